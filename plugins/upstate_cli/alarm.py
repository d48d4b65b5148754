"""A time limit for code that takes no budget, such as a reader."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from upstate.errors import TimeLimitError


@contextmanager
def interrupting(seconds: float | None) -> Iterator[None]:
    """Only the main thread can be interrupted, and only where the system has timers."""
    possible = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )
    if seconds is None or not possible:
        yield
        return

    def ring(*_: object) -> None:
        raise TimeLimitError(f"the time limit of {seconds:g} s was reached while reading the model")

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
