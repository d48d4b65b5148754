"""A status line on standard error, for work that lasts, when a person is watching."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE = 0.7  # seconds; quicker commands neither show the line nor pay for importing rich


@contextmanager
def progress() -> Iterator[Callable[[str], None] | None]:
    """A function that sets the line's text, or None if standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    stage = ["reading"]
    finished = threading.Event()
    display = threading.Thread(target=_show, args=(stage, finished), daemon=True)
    display.start()
    try:
        yield lambda text: stage.__setitem__(0, text)
    finally:
        finished.set()
        display.join()


def _show(stage: list[str], finished: threading.Event) -> None:
    start = time.monotonic()
    if finished.wait(_PATIENCE):
        return
    import psutil
    from rich.console import Console
    from rich.text import Text

    from upstate.results.tables import printable
    from upstate.runtime.budget import format_size

    process = psutil.Process()
    with Console(stderr=True).status("") as status:
        while not finished.wait(0.1):
            used = f"{time.monotonic() - start:.0f} s, {format_size(process.memory_info().rss)}"
            status.update(Text(f"{printable(stage[0])} ({used})"))
