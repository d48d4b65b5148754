"""Run work that may hang or crash in a process of its own, within a budget."""

from __future__ import annotations

import os
import pickle
import queue
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import IO, TYPE_CHECKING, Any, NamedTuple, TypeVar

from upstate.errors import MemoryLimitError, PluginError, UpstateError
from upstate.runtime.budget import Budget

if TYPE_CHECKING:
    import psutil

T = TypeVar("T")
_PR_SET_PDEATHSIG = 1
_POLL = 0.05  # seconds between two looks at the budget
# Not through multiprocessing, which would run the user's main module again, and which forbids
# children to the workers of pools and clusters.
_BOOTSTRAP = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"import {__name__}; {__name__}._serve()"
)


class _Child(NamedTuple):
    pid: int
    messages: IO[bytes]
    wait: Callable[[], object]  # returns the exit code


def isolated(work: Callable[[], T], budget: Budget) -> T:
    """Run `work` in a child process, and return its result.

    Args:
        work: A function without arguments. Its result is pickled. On systems other than Linux, so
            is the function itself.
        budget: The child is killed at the time limit, or when it and its own children together
            exceed the memory limit.

    >>> isolated(os.getpid, Budget(timeout=60)) == os.getpid()
    False
    """
    child = _forked(work) if sys.platform == "linux" else _spawned(work)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    listener = threading.Thread(target=_listen, args=(child.messages, inbox), daemon=True)
    listener.start()

    def received(baseline: float) -> Any:
        while True:
            with suppress(queue.Empty):
                return inbox.get(timeout=_POLL)
            budget.spend(memory=_memory(child.pid, baseline))

    try:
        baseline = received(float("inf"))
        outcome = None if baseline is None else received(baseline)
    finally:
        _kill(child.pid)
        code = child.wait()
        listener.join(timeout=1)
    if outcome is None:
        raise PluginError(f"its process died with exit code {code}")
    error, value = outcome
    if error is not None:
        raise error
    result: T = value
    return result


def _listen(messages: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    """Pass on the child's two messages: its initial memory, and the outcome. None if it died."""
    with messages:
        try:
            inbox.put(pickle.load(messages))
            inbox.put(pickle.load(messages))
        except (EOFError, OSError, pickle.UnpicklingError):
            inbox.put(None)
        except Exception as error:
            inbox.put((PluginError(f"its result cannot be read: {error}"), None))


def _family(pid: int) -> list[psutil.Process]:
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    return []


def _memory(pid: int, baseline: float) -> float:
    import psutil

    with suppress(psutil.Error):
        return sum(member.memory_info().rss - baseline for member in _family(pid))
    return 0


def _kill(pid: int) -> None:
    import psutil

    for member in _family(pid):
        with suppress(psutil.Error):
            member.kill()


def _forked(work: Callable[[], object]) -> _Child:
    reading, writing = os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the child needs no other thread
        pid = os.fork()
    if not pid:
        _answer(work, writing)
    os.close(writing)
    return _Child(
        pid, os.fdopen(reading, "rb"), lambda: os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    )


def _spawned(work: Callable[[], object]) -> _Child:
    import subprocess
    import tempfile

    import cloudpickle

    with tempfile.TemporaryFile() as task:
        pickle.dump(sys.path, task)
        try:
            cloudpickle.dump(work, task)
        except (pickle.PicklingError, TypeError) as error:
            raise PluginError(f"it cannot be sent to another process: {error}") from None
        task.seek(0)
        command = [sys.executable, "-c", _BOOTSTRAP]
        process = subprocess.Popen(command, stdin=task, stdout=subprocess.PIPE)
    assert process.stdout
    return _Child(process.pid, process.stdout, process.wait)


def _serve() -> None:
    """The main function of a spawned child. What the work prints goes to standard error."""
    messages = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    _answer(pickle.load(sys.stdin.buffer), messages)


def _answer(work: Callable[[], object], descriptor: int) -> None:
    """Do the work in the child, send both messages to the parent, and end the child."""
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends this
        if sys.platform == "linux":
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with os.fdopen(descriptor, "wb") as messages:
            messages.write(pickle.dumps(peak_memory()))
            messages.flush()
            messages.write(_outcome(work))
    finally:
        os._exit(0)


def _outcome(work: Callable[[], object]) -> bytes:
    failure: Exception
    try:
        return pickle.dumps((None, work()))
    except UpstateError as error:
        failure = error
    except MemoryError:
        failure = MemoryLimitError("the machine is out of memory")
    except Exception as error:
        failure = PluginError(f"{type(error).__name__}: {error}")
    return pickle.dumps((failure, None))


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
