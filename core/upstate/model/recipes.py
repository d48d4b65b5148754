"""Modules that a few written keys describe, such as a voted group with its channels."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from upstate.model.blocks import Module


class Recipe(NamedTuple):
    """How a module and its components were made, so that a what-if can change those keys.

    Args:
        make: Gives the module from its name and the keys.
        keys: The keys and their values, as they were written.
        known: All the keys that `make` accepts.
    """

    make: Callable[..., Module]
    keys: Mapping[str, Any]
    known: tuple[str, ...]
