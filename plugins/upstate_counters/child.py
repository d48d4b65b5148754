"""A counter cannot be interrupted, prints as it likes, and may crash. So it runs in a child."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from upstate import Budget, PluginError
from upstate.errors import optional
from upstate_toolkit.runtime.isolation import isolated

T = TypeVar("T")


def in_child(module: str, work: Callable[[], T], budget: Budget) -> T:
    """Run `work`, which uses that `module` of the extra, silently and within the budget."""
    budget.spend()
    try:
        return isolated(partial(_silently, module, work), budget)
    except PluginError as error:
        raise PluginError(f"{module} failed: {error}") from None


def _silently(module: str, work: Callable[[], T]) -> T:
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(nowhere, stream)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a crash leaves no file
    optional(module, "counters")  # only here: a process that has loaded d4 complains at its exit
    return work()
