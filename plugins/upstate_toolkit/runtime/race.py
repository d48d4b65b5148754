"""Run several attempts side by side, and take the one that needs the least work.

Each attempt has a thread and a clock, which advances by the work that it reports. The cores go to
the attempts whose clocks are furthest behind. The winner is the one that finishes at the earliest
clock, so neither the number of cores nor the load on the machine can change it.
"""

from __future__ import annotations

import contextvars
import math
import threading
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import attrs

from upstate.dispatch.backend import Attempt
from upstate.errors import LimitError, MemoryLimitError, TimeLimitError, UnsupportedError
from upstate.runtime.budget import Budget, format_size
from upstate.runtime.trial import Trial
from upstate.structure import Structure

SHARED_MEMORY = 5 * 2**30  # for all attempts together; those that run out go again alone
_TURN = 4000.0  # the least work between two changes of thread
_NEWS, _SHOWN = 0.5, 3  # seconds between two reports, and the attempts in each
_LEAD = 1.15  # how far an attempt may run ahead of those that wait
_SET_UP, _SET_UP_AN_ARC = 3000, 10  # units of work; `benchmarks/race_weights.py` measures them


@attrs.frozen
class Delayed:
    """The `run` of an attempt whose clock starts at `delay`. Until then, it costs nothing."""

    run: Callable[[Budget], Any]
    delay: float

    def __call__(self, budget: Budget) -> Any:
        return self.run(budget)


def delay_of(attempt: Attempt) -> float:
    """The clock at which an `attempt` starts."""
    return attempt.run.delay if isinstance(attempt.run, Delayed) else 0.0


class Outcome(NamedTuple):
    """The winner's number and result, and a sentence on how the race went."""

    winner: int
    representation: Any
    account: str


class _Beaten(BaseException):
    """Unwinds an attempt that can no longer win."""


def race(attempts: Sequence[Attempt], budget: Budget, head_start: float = 0) -> Outcome:
    """Run `attempts` at the same task side by side, and return the one that needs least work.

    Args:
        head_start: The first attempt runs alone for so many units of work. If it finishes within
            them, there is no race.

    >>> def method(work, budget):
    ...     budget.spend(work)
    ...     return f"solved in {work} units"
    >>> slow, quick = Attempt("slow", partial(method, 900)), Attempt("quick", partial(method, 20))
    >>> race([slow, quick], Budget())
    Outcome(winner=1, representation='solved in 20 units', account='quick finished ahead of slow')
    """
    if len(attempts) == 1:
        return Outcome(0, attempts[0].run(budget), f"{attempts[0].label} was the only candidate")
    share = budget.share(max_memory=min(budget.max_memory, SHARED_MEMORY) // len(attempts), jobs=1)
    if head_start and (quick := _sprint(attempts[0], share, head_start)) is not None:
        return Outcome(0, quick, f"{attempts[0].label} was tried first, and finished at once")

    track = _Track(attempts, budget.jobs)
    track.run(share)
    if track.result is not None:
        _, winner = track.best
        return Outcome(winner, track.result, track.account())
    for number, attempt in enumerate(attempts):
        if isinstance(track.failures[number], MemoryLimitError):
            with Trial(budget) as alone:
                result = attempt.run(alone.budget)
                return Outcome(number, result, f"{attempt.label} needed all the memory")
            assert alone.failure
            if isinstance(alone.failure, UnsupportedError):
                raise alone.failure
            track.failures[number] = alone.failure
    reasons = dict.fromkeys(str(track.failures[number]) for number in range(len(attempts)))
    memory = all(isinstance(error, MemoryLimitError) for error in track.failures.values())
    raise (MemoryLimitError if memory else LimitError)("; ".join(reasons))


def _sprint(attempt: Attempt, budget: Budget, allowed: float) -> Any:
    """Run one attempt alone. Return None if it does not finish within the `allowed` work."""
    with Trial(budget, allowed) as trial:
        return attempt.run(trial.budget)
    return None


class _Track:
    """The state of one race: a thread and a clock for each attempt, and whose turn it is."""

    def __init__(self, attempts: Sequence[Attempt], cores: int) -> None:
        self.attempts = attempts
        self.clocks = [delay_of(attempt) for attempt in attempts]
        self.best = (math.inf, 0)  # the clock and the number of the best finisher so far
        self.result: Any = None
        self.failures: dict[int, Exception] = {}
        self._fatal: BaseException | None = None
        self._waiting = set(range(len(attempts)))
        self._idle_cores = cores
        self._ended: set[int] = set()
        self._held = [[0.0] for _ in attempts]
        self._turn_ends = [0.0] * len(attempts)
        self._changed = threading.Condition()

    def run(self, budget: Budget) -> None:
        threads = [
            threading.Thread(target=contextvars.copy_context().run, args=(self._lane, n, budget))
            for n in range(len(self.attempts))
        ]
        try:
            for thread in threads:
                thread.start()
            with self._changed:  # not join: once interrupted, that takes a thread for finished
                while not self._changed.wait_for(lambda: len(self._ended) == len(threads), _NEWS):
                    budget.report(self._standings())
        except BaseException as interruption:
            self._abort(interruption)
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()
        if self._fatal:
            traceback.clear_frames(self._fatal.__traceback__)  # they hold the attempt's memory
            raise self._fatal

    def account(self) -> str:
        clock, winner = self.best
        others = [
            attempt.label
            + (f" ({self.failures[n]})" if n in self.failures and self.clocks[n] < clock else "")
            for n, attempt in enumerate(self.attempts)
            if n != winner and clock >= delay_of(attempt)
        ]
        return f"{self.attempts[winner].label} finished ahead of {'; '.join(others)}"

    def _standings(self) -> str:
        """The attempts that have been given the most work, and their sizes."""
        running = [n for n in range(len(self.attempts)) if n not in self.failures]
        running.sort(key=lambda n: -self.clocks[n] / self.attempts[n].handicap)
        sizes = (f"{self.attempts[n].label} {format_size(self._held[n][0])}" for n in running)
        return f"racing {', '.join(islice(sizes, _SHOWN))}"

    def _lane(self, number: int, budget: Budget) -> None:
        """The thread of one attempt."""
        try:
            with self._changed:
                self._await_turn(number)
            result = self.attempts[number].run(
                budget.share(meter=partial(self._advance, number), held=self._held[number])
            )
            with self._changed:
                if (self.clocks[number], number) < self.best:
                    self.best, self.result = (self.clocks[number], number), result
        except _Beaten as beaten:
            if beaten.args[0] is not self:  # this whole race is an attempt in another
                self._abort(beaten)
        except TimeLimitError as error:
            self._abort(error)
        except (LimitError, UnsupportedError) as error:
            self.failures[number] = error.with_traceback(None)  # the frames hold its memory
        except MemoryError:
            self.failures[number] = MemoryLimitError("the machine is out of memory")
        except BaseException as error:
            self._abort(error)
        finally:
            with self._changed:
                self._idle_cores += number not in self._waiting
                self._waiting.discard(number)
                self._ended.add(number)
                self._changed.notify_all()

    def _advance(self, number: int, work: float) -> None:
        """Move an attempt's clock on. Stop the attempt if it has lost; pause it if it leads."""
        self.clocks[number] += work * self.attempts[number].handicap
        if (self.clocks[number], number) > self.best:
            raise _Beaten(self)
        if self.clocks[number] > self._turn_ends[number]:
            with self._changed:
                self._idle_cores += 1
                self._waiting.add(number)
                self._changed.notify_all()
                self._await_turn(number)

    def _await_turn(self, number: int) -> None:
        while (self.clocks[number], number) <= self.best:
            is_next = number == min(self._waiting, key=lambda n: (self.clocks[n], n))
            if self._idle_cores and is_next and self._is_due(number):
                self._idle_cores -= 1
                self._waiting.remove(number)
                self._turn_ends[number] = self.clocks[number] * _LEAD + _TURN
                self._changed.notify_all()
                return
            self._changed.wait()
        raise _Beaten(self)

    def _is_due(self, number: int) -> bool:
        """An idle core does not start a delayed attempt while the others may still be quick."""
        delay = delay_of(self.attempts[number])
        others = (
            clock for n, clock in enumerate(self.clocks) if n != number and n not in self._ended
        )
        return all(clock >= delay for clock in others) or self.clocks[number] > delay

    def _abort(self, cause: BaseException) -> None:
        with self._changed:
            self.best, self._fatal = (-math.inf, 0), self._fatal or cause
            self._changed.notify_all()


def head_start(structure: Structure) -> float:
    """The units of work that it costs to set up a race for a `structure`.

    An attempt that needs less than this should run alone.

    >>> from upstate import Component
    >>> from upstate.plugin import flatten
    >>> pumps = Component("a", reliability=0.9) | Component("b", reliability=0.9)
    >>> head_start(flatten(pumps).structure)
    3020
    """
    return _SET_UP + _SET_UP_AN_ARC * structure.arcs
