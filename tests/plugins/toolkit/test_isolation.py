"""What goes wrong in a child process comes back as one of our errors."""

import os
import threading

import pytest

import upstate
from upstate import Budget
from upstate.plugin import isolated


class Unreadable:
    def __reduce__(self):
        return int, ("no number",)


def raising(error):
    def work():
        raise error

    return work


@pytest.mark.parametrize(
    ("work", "kind", "message"),
    [
        (raising(upstate.ModelError("as it was")), upstate.ModelError, "as it was"),
        (raising(MemoryError()), upstate.MemoryLimitError, "out of memory"),
        (raising(KeyError("k")), upstate.PluginError, "KeyError: 'k'"),
        (threading.Lock, upstate.PluginError, "cannot pickle"),
        (Unreadable, upstate.PluginError, "its result cannot be read"),
        (lambda: os._exit(7), upstate.PluginError, "died with exit code"),
    ],
)
def test_a_failure(work, kind, message):
    with pytest.raises(kind, match=message):
        isolated(work, Budget())
