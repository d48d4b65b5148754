"""Run work that may hang or crash in a process of its own, within a budget."""

from __future__ import annotations

import os
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import attrs

from upstate.budget import Budget
from upstate.errors import MemoryLimitError, PluginError, UpstateError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

T = TypeVar("T")
_PR_SET_PDEATHSIG = 1


@attrs.frozen
class Finished(Generic[T]):
    """What the work returned, and the most memory that it added to its process, in bytes."""

    value: T
    peak_memory: int


def isolated(work: Callable[[], T], budget: Budget) -> Finished[T]:
    """Call `work` in a child process, which is killed as soon as the budget says stop.

    The result is pickled; on systems other than Linux, `work` is too.
    """
    import multiprocessing

    import psutil

    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(work, sender))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the child needs no other thread
        process.start()
    sender.close()
    watched = psutil.Process(process.pid)

    def family() -> list[psutil.Process]:
        with suppress(psutil.Error):
            return [watched, *watched.children(recursive=True)]
        return []

    try:
        while not receiver.poll(0.05):
            budget.spend()
        baseline, peak = receiver.recv(), 0
        while not receiver.poll(0.05):
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss - baseline for p in family()))
            budget.spend(memory=peak)
        error, value, final = receiver.recv()
    except EOFError:
        process.join(1)
        raise PluginError(f"its process died with exit code {process.exitcode}") from None
    finally:
        for member in family():
            with suppress(psutil.Error):
                member.kill()
        process.join()
        receiver.close()
    if error is not None:
        raise error
    return Finished(value, max(peak, final - baseline))


def _child(work: Callable[[], object], sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends this process
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    sender.send(_peak_memory())
    try:
        sender.send((None, work(), _peak_memory()))
    except UpstateError as error:
        sender.send((error, None, 0))
    except MemoryError:
        sender.send((MemoryLimitError("the machine is out of memory"), None, 0))
    except Exception as error:
        sender.send((PluginError(f"{type(error).__name__}: {error}"), None, 0))
    os._exit(0)


def _peak_memory() -> int:
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024
