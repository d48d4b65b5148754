"""Limits on time, memory and cores, and the one call by which long work respects them."""

from __future__ import annotations

import copy
import functools
import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

from upstate.errors import LimitError, MemoryLimitError, ModelError, TimeLimitError
from upstate.runtime import machine

if TYPE_CHECKING:
    from concurrent.futures import Executor

_UNITS = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}
_asked_at: ContextVar[float | None] = ContextVar("when a result was asked for more", default=None)
F = TypeVar("F", bound=Callable[..., Any])


class Budget:
    """The time, memory and cores that a query may use. The clock starts when the budget is made.

    Args:
        timeout: The time limit in seconds. By default there is none.
        max_memory: The memory limit, in bytes or as a text such as "2GB". By default it is half of
            the machine's memory.
        jobs: The number of cores to use, by default all.
        progress: A function that is called with a few words whenever the work enters a new stage.
        executor: An executor of `concurrent.futures`, which then runs samples, slices and batches
            of models. The memory limit holds for each of its tasks.

    >>> Budget(timeout=60, max_memory="1MB").spend(memory=2e6)
    Traceback (most recent call last):
    upstate.errors.MemoryLimitError: the memory limit of 1 MB was reached
    """

    def __init__(
        self,
        timeout: float | None = None,
        max_memory: int | str | None = None,
        jobs: int | None = None,
        progress: Callable[[str], None] | None = None,
        executor: Executor | None = None,
    ) -> None:
        if timeout is not None and not timeout > 0:
            raise ModelError(f"timeout must be a positive number of seconds, not {timeout}")
        if jobs is not None and jobs < 1:
            raise ModelError(f"jobs must be at least 1, not {jobs}")
        self.timeout = math.inf if timeout is None else timeout
        self.max_memory = machine.memory() // 2 if max_memory is None else parse_size(max_memory)
        self.jobs = jobs or machine.cores()
        self.executor = executor
        self.evaluations = 1  # how often the compiled system is expected to be evaluated
        self._progress = progress
        self._deadline = time.monotonic() + self.timeout
        self._held = [0.0]  # the bytes last reported, which a race shows
        self._meters: tuple[Callable[[float], None], ...] = ()

    def spend(self, work: float = 0, memory: float = 0) -> None:
        """Report `work` done since the last call, and the bytes now needed. Raises at a limit.

        A unit of work is about a microsecond on one core. Count it, never measure it: races are
        decided on these figures, and must end the same way on every run.
        """
        if time.monotonic() > self._deadline and self.remaining <= 0:
            raise TimeLimitError(f"the time limit of {self.timeout:g} s was reached")
        if memory > self.max_memory:
            raise MemoryLimitError(
                f"the memory limit of {format_size(self.max_memory)} was reached"
            )
        if memory:
            self._held[0] = memory
        for meter in self._meters:
            meter(work)

    @property
    def remaining(self) -> float:
        """The seconds that are left."""
        asked_at = _asked_at.get()
        renewed = -math.inf if asked_at is None else asked_at + self.timeout
        return max(self._deadline, renewed) - time.monotonic()

    def report(self, stage: str) -> None:
        """Say what is being worked on."""
        if self._progress:
            self._progress(stage)

    def share(
        self,
        *,
        max_memory: int | None = None,
        jobs: int | None = None,
        evaluations: int | None = None,
        meter: Callable[[float], None] | None = None,
        held: list[float] | None = None,
    ) -> Self:
        """A part of this budget, with the same deadline.

        `meter` is called with all work that is spent on the part. `held` is a list of one number,
        which is set to the memory that was last reported.
        """
        part = copy.copy(self)
        part._held = held or self._held
        part.max_memory = max_memory or self.max_memory
        part.evaluations = evaluations or self.evaluations
        part.jobs = jobs or self.jobs
        part._meters = (*self._meters, meter) if meter else self._meters
        return part

    def capped(self, work: float) -> Self:
        """A part of this budget that raises `LimitError` after that much `work`. See `Trial`."""

        def meter(spent: float) -> None:
            nonlocal work
            work -= spent
            if work < 0:
                raise LimitError("computing it would take too long")

        return self.share(meter=meter)

    def sooner(self, share: float) -> Self:
        """A part of this budget that ends after that `share` of the time that is left."""
        part = copy.copy(self)
        part.timeout = share * self.timeout
        part._deadline = time.monotonic() + share * self.remaining
        return part

    def portable(self) -> Budget:
        """A budget of one core and the remaining time, for another process to call `renewed` on."""
        return Budget(max(self.remaining, 1e-3), self.max_memory, 1)

    def __copy__(self) -> Self:
        part = type(self).__new__(type(self))
        vars(part).update(vars(self))
        return part

    def __getstate__(self) -> dict[str, Any]:
        """Pickle only the limits. The executor and the callbacks belong to this process."""
        left = {"_deadline": self._deadline - time.monotonic()}
        return vars(self) | left | {"executor": None, "_progress": None, "_meters": ()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _deadline=time.monotonic() + state["_deadline"])

    def renewed(self) -> Budget:
        """The same limits, with the clock started again."""
        return Budget(self.timeout, self.max_memory, self.jobs)


@contextmanager
def one_clock() -> Iterator[None]:
    """Restart the time limit of every budget once, for all `on_demand` calls in a `with` block."""
    asked_at = _asked_at.get()
    token = _asked_at.set(time.monotonic() if asked_at is None else asked_at)
    try:
        yield
    finally:
        _asked_at.reset(token)


def on_demand(function: F) -> F:
    """Mark a method by which a result computes more after its query has returned.

    Each call of `function` gets the budget's time limit anew, so that a result can still be printed
    long after its query.

    >>> import attrs
    >>> @attrs.frozen
    ... class Details:
    ...     budget: Budget
    ...     @on_demand
    ...     def compute(self):
    ...         self.budget.spend(100)  # the time since the query does not count here
    ...         return "done"
    >>> Details(Budget(timeout=60)).compute()
    'done'
    """

    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        if _asked_at.get() is not None:
            return function(*arguments, **options)
        with one_clock():
            return function(*arguments, **options)

    return cast(F, call)


def parse_size(size: int | str) -> int:
    """Bytes in a size such as "512M" or "1.5 GB". Units are powers of 1024.

    >>> parse_size("1.5 KB")
    1536
    """
    match = re.fullmatch(r"\s*(\d+\.?\d*(?:e\+?\d+)?)\s*([kmgt]?)(?:i?b)?\s*", str(size).lower())
    count = float(match[1]) * _UNITS[match[2]] if match else 0
    if not 1 <= count < math.inf:
        raise ModelError(f'"{size}" is not a memory size. Write it like 512MB or 2GB.')
    return int(count)


def format_size(size: float) -> str:
    """A number of bytes as a text such as "1.5 GB"."""
    unit = max(
        (unit for unit in _UNITS if _UNITS[unit] <= size), key=_UNITS.__getitem__, default=""
    )
    return f"{size / _UNITS[unit]:.4g} {unit.upper()}B"
