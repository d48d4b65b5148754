"""Independent tasks, on the budget's cores or on its executor."""

from __future__ import annotations

import contextvars
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

from upstate.errors import LimitError, TimeLimitError
from upstate.runtime.budget import Budget

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")
R = TypeVar("R")
_BUNDLES = 64
_POLL = 0.1  # seconds


def in_threads(work: Callable[[T, Budget], R], tasks: Iterable[T], budget: Budget) -> list[R]:
    """Call `work(task, share)` for each of the `tasks` in threads. Return the results in order.

    `share` is the task's part of the budget. An error in one task stops them all. The threads save
    time only if `work` releases the GIL.

    >>> in_threads(lambda task, share: task**2, [1, 2, 3], Budget(jobs=2))
    [1, 4, 9]
    """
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

    The `tasks` are sent in a few bundles, since a copy of `work` travels with each. The results
    keep the order of the tasks, so a sum over them has the same digits wherever they were computed.

    >>> from concurrent.futures import ThreadPoolExecutor
    >>> with ThreadPoolExecutor(2) as pool:
    ...     distribute(lambda task, share: task**2, [1, 2, 3], Budget(executor=pool))
    [1, 4, 9]
    """
    tasks = list(tasks)
    if budget.executor is None:
        return in_threads(work, tasks, budget)
    step = math.ceil(len(tasks) / _BUNDLES) or 1
    bundles = (tasks[start : start + step] for start in range(0, len(tasks), step))
    calls = [(work, bundle, budget.portable()) for bundle in bundles]
    results = dict(as_finished(budget.executor, _run_bundle, calls, budget.spend))
    return [result for number in range(len(calls)) for result in results[number]]


def as_finished(
    executor: Executor,
    function: Callable[..., R],
    calls: Sequence[tuple[object, ...]],
    check: Callable[[], None],
) -> Iterator[tuple[int, R]]:
    """Yield the index and the result of each of the `calls` of `function`, as it finishes.

    `check` is called regularly during the wait, and may raise an error to end it.
    """
    from concurrent.futures import FIRST_COMPLETED, wait

    numbers: dict[Future[R], int] = {}
    try:
        for number, arguments in enumerate(calls):
            numbers[executor.submit(function, *arguments)] = number
        while numbers:
            done = wait(numbers, _POLL, FIRST_COMPLETED).done
            for future in done or [future for future in numbers if future.cancelled()]:
                yield numbers.pop(future), future.result()
            if numbers:
                check()
    except TimeLimitError as error:
        if len(numbers) < len(calls):
            raise
        raise TimeLimitError(f"{error}, and no task has come back. Are there workers?") from None
    except Exception as error:
        if _is_loss(error):
            cause = f"{type(error).__name__}: {error}".rstrip(": ")
            raise LimitError(f"a worker or the scheduler was lost ({cause})") from None
        raise
    finally:
        for future in numbers:
            future.cancel()


def _is_loss(error: Exception) -> bool:
    """Whether an error comes from the executor, and not from the work."""
    from concurrent.futures import BrokenExecutor, CancelledError

    from_dask = type(error).__module__.startswith(("distributed", "asyncio"))
    return from_dask or isinstance(error, BrokenExecutor | CancelledError | OSError)


def _run_bundle(work: Callable[[T, Budget], R], tasks: list[T], limits: Budget) -> list[R]:
    budget = limits.renewed()
    return [work(task, budget) for task in tasks]
