"""Independent tasks, on the budget's cores or on its executor."""

from __future__ import annotations

import contextvars
from collections.abc import Callable, Iterable
from typing import TypeVar

from upstate.budget import Budget
from upstate.errors import LimitError

T = TypeVar("T")
R = TypeVar("R")
_BUNDLES = 64


def in_threads(work: Callable[[T, Budget], R], tasks: Iterable[T], budget: Budget) -> list[R]:
    """`work(task, share)` for each task, which should release the GIL. An error stops them all."""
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


def distribute(work: Callable[[T, Budget], R], tasks: Iterable[T], budget: Budget) -> list[R]:
    """Like `in_threads`, but on the budget's executor if it has one. Then `work` must pickle.

    Tasks go in a few bundles, since `work` travels with each. Results keep the tasks' order, so
    sums over them have the same digits wherever they were computed.
    """
    tasks = list(tasks)
    if budget.executor is None:
        return in_threads(work, tasks, budget)
    from concurrent.futures import FIRST_EXCEPTION, wait

    step = -(-len(tasks) // _BUNDLES) or 1
    bundles = (tasks[start : start + step] for start in range(0, len(tasks), step))
    futures = [
        budget.executor.submit(_run_bundle, work, bundle, budget.portable()) for bundle in bundles
    ]
    try:
        pending = set(futures)
        while pending:
            budget.spend()
            done, pending = wait(pending, 0.1, FIRST_EXCEPTION)
            for future in done:
                future.result()
        return [result for future in futures for result in future.result()]
    finally:
        for future in futures:
            future.cancel()


def _run_bundle(work: Callable[[T, Budget], R], tasks: list[T], limits: Budget) -> list[R]:
    budget = limits.renewed()
    return [work(task, budget) for task in tasks]
