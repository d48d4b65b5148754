"""Independent tasks on the budget's cores, for work that releases the GIL."""

from __future__ import annotations

import contextvars
from collections.abc import Callable, Iterable
from typing import TypeVar

from upstate.budget import Budget
from upstate.errors import LimitError

T = TypeVar("T")
R = TypeVar("R")


def in_threads(work: Callable[[T, Budget], R], tasks: Iterable[T], budget: Budget) -> list[R]:
    """`work(task, share)` for each task, in order. An error or Ctrl-C stops all the others."""
    tasks = list(tasks)
    threads = min(budget.jobs, len(tasks))
    if threads < 2:
        return [work(task, budget) for task in tasks]
    from concurrent.futures import ThreadPoolExecutor, as_completed

    stopped = False

    def meter(_: float) -> None:
        if stopped:
            raise LimitError("another task has failed")

    share = budget.share(max_memory=budget.max_memory // threads, jobs=1, meter=meter)
    pool = ThreadPoolExecutor(threads)
    try:
        futures = [pool.submit(contextvars.copy_context().run, work, t, share) for t in tasks]
        for future in as_completed(futures):
            future.result()
        return [future.result() for future in futures]
    finally:
        stopped = True
        pool.shutdown(cancel_futures=True)
