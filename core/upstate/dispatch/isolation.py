"""Run work that may hang or crash in a process of its own, within a budget."""

from __future__ import annotations

import os
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from upstate.budget import Budget
from upstate.errors import MemoryLimitError, PluginError, UpstateError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

T = TypeVar("T")
_PR_SET_PDEATHSIG = 1


def isolated(work: Callable[[], T], budget: Budget) -> T:
    """Call `work` in a child process, which is killed as soon as the budget says stop.

    The result is pickled; on systems other than Linux, `work` is too.
    """
    from multiprocessing import Pipe

    import psutil

    receiver, sender = Pipe(duplex=False)
    child = psutil.Process(_start(work, sender))
    sender.close()

    def family() -> list[psutil.Process]:
        with suppress(psutil.Error):
            return [child, *child.children(recursive=True)]
        return []

    try:
        while not receiver.poll(0.05):
            budget.spend()
        baseline, used = receiver.recv(), 0
        while not receiver.poll(0.05):
            with suppress(psutil.Error):
                used = sum(process.memory_info().rss - baseline for process in family())
            budget.spend(memory=used)
        error, value = receiver.recv()
    except EOFError:
        raise PluginError(f"its process died with exit code {child.wait()}") from None
    finally:
        for member in family():
            with suppress(psutil.Error):
                member.kill()
        child.wait()
        receiver.close()
    if error is not None:
        raise error
    result: T = value
    return result


def _start(work: Callable[[], object], sender: Connection[Any, Any]) -> int:
    if sys.platform != "linux":
        from multiprocessing import get_context

        process = get_context("spawn").Process(target=_child, args=(work, sender))
        process.start()
        return process.pid or 0
    # Not through multiprocessing, which forbids children to the workers of pools and clusters.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the child needs no other thread
        pid = os.fork()
    if not pid:
        _child(work, sender)
    return pid


def _child(work: Callable[[], object], sender: Connection[Any, Any]) -> None:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends this
        if sys.platform == "linux":
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        sender.send(peak_memory())
        sender.send((None, work()))
    except UpstateError as error:
        sender.send((error, None))
    except MemoryError:
        sender.send((MemoryLimitError("the machine is out of memory"), None))
    except Exception as error:
        sender.send((PluginError(f"{type(error).__name__}: {error}"), None))
    finally:
        os._exit(0)


def peak_memory() -> int:
    """The most bytes that this process, or a child that has ended, has held."""
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    import resource

    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return peak if sys.platform == "darwin" else peak * 1024
