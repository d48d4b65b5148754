"""How does the system fare over time?"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.budget import Budget
from upstate.dispatch.backend import Backend
from upstate.errors import LimitError, ModelError, UnsupportedError
from upstate.model.laws import Fixed, Law, Share
from upstate.model.lifetimes import PeriodicTest
from upstate.model.quantities import Quantity, Scenario
from upstate.queries.coherence import coherence
from upstate.queries.compiled import Question, System
from upstate.queries.gains import refine
from upstate.queries.inputs import checked_times, state_probabilities
from upstate.queries.quadrature import integral
from upstate.representations.passes import Passes
from upstate.tables import Result, Table, cell, plain

_OCTAVES = np.exp2(np.arange(-80, 1000, dtype=np.float64))
_MAX_TESTS = 5000
_ENTRIES = 2**22


class Course:
    """A compiled system as a function of time."""

    def __init__(
        self, system: System, backend: str | Backend | None, budget: Budget | None
    ) -> None:
        self.question = Question.about(system, backend, None, budget).exactly()
        flat = self.question.flat
        self._laws = [flat.components[variable].law for variable in flat.varying]
        self._compiled = self.question.expecting(100).compiled(flat.certain)

    def at(self, times: Array, forever: bool = False) -> Array:
        """`[down or up, time]`."""
        states = np.hstack(
            [
                self._compiled.probabilities(p, self.question.budget)
                for p, _ in self._slices(times, forever)
            ]
        )
        return np.array([states[DOWN], states[UP:].sum(axis=0)])

    def _slices(self, times: Array, forever: bool = False) -> Any:
        flat = self.question.flat
        step = max(1, _ENTRIES // (1 + len(flat.components)))
        for start in range(0, len(times) or 1, step):
            scenario = Scenario(some := times[start : start + step], forever=forever)
            yield state_probabilities(flat, scenario, len(some)), scenario

    @cached_property
    def monotone(self) -> bool:
        question = self.question
        return (
            question.flat.structure.monotone
            or coherence(question.system, budget=question.budget).monotone
        )

    @cached_property
    def recovers(self) -> bool:
        """Whether being up at a time is less than having been up until then."""
        timed = any(law.timed for law in self._laws)
        return any(law.recovers for law in self._laws) or (timed and not self.monotone)

    def mttf(self) -> float:
        self._require_lifetime("MTTF")
        times, up = self._octaves()
        most = up * times  # no octave can add more than this
        if most[-1] > 1e-13 * most.max():
            if most[-1] < 0.99 * most[-100]:
                raise LimitError("the reliability falls too slowly for the MTTF to be computed")
            return math.inf
        matters = np.flatnonzero(most > 1e-16 * most.max())
        if not len(matters):
            return 0.0
        return integral(
            lambda t: self.at(t)[UP], np.array([0, *times[matters[0] : matters[-1] + 2]])
        )

    def _octaves(self) -> tuple[Array, Array]:
        """Times that double, and the reliability. Once that is 0, no law is asked for more."""
        found: list[Array] = []
        for some in np.split(_OCTAVES, range(80, 160, 8)):
            found.append(self.at(some)[UP])
            if not found[-1][-1]:
                break
        up = np.concatenate(found)
        return _OCTAVES[: len(up)], up

    def time_to(self, level: float) -> float:
        self._require_lifetime("time at which the reliability falls to a level")
        down, up = Fixed.from_reliability(level).values
        times = np.array([0, *self._octaves()[0]])
        for _ in range(12):
            found = self.at(times)
            fallen = found[DOWN] >= down if down < up else found[UP] <= up
            if not fallen.any():
                return math.inf
            if (first := int(fallen.argmax())) == 0:
                break
            if not level and found[UP, first - 1] < 1e-290:  # it only seems to reach 0
                return math.inf
            times = np.linspace(times[first - 1], times[first], 33)
        return float(times[0] if fallen[0] else times[-1])

    def long_run(self) -> tuple[float, float]:
        """Down and up in the end; with periodic tests, on average over their common period."""
        tests = [law for law in self._within if isinstance(law, PeriodicTest) and law.timed]
        if not tests:
            ends = self.at(np.array([1e300, 1e300 / math.pi, 1e300 / math.e]), forever=True)
            if not np.allclose(ends, ends[:, :1], rtol=1e-12, atol=1e-250):
                raise LimitError("the availability does not settle")
            return float(ends[DOWN, 0]), float(ends[UP, 0])
        means = Scenario()
        intervals = [float(means.value(test.interval)) for test in tests]
        ratios = [
            Fraction(interval / intervals[0]).limit_denominator(10**6) for interval in intervals
        ]
        period = intervals[0] * math.lcm(*(ratio.numerator for ratio in ratios))
        if sum(period / interval for interval in set(intervals)) > _MAX_TESTS:
            raise LimitError(f"the test intervals repeat only after more than {_MAX_TESTS} tests")
        moments = [
            np.arange(
                0 if test.first is None else means.value(test.first) % interval, period, interval
            )
            for test, interval in zip(tests, intervals, strict=True)
        ]
        for test, after in zip(
            tests, [*moments], strict=True
        ):  # a repair is over too soon to be hit
            if test.repair_rate is not None and (mends := float(means.value(test.repair_rate))):
                moments += [(after + delay / mends) % period for delay in (4, 32)]
        edges = np.unique(np.concatenate([[0, period], *moments]))
        down, up = (
            integral(lambda t, s=state: self.at(t, forever=True)[s], edges, smooth=True) / period  # type: ignore[misc]
            for state in (DOWN, UP)
        )
        return down, up

    def frequency(self, times: Array) -> Array:
        """Each component's failure frequency, times the probability that it is critical."""
        question, tree = self.question, self._compiled.compilation.tree
        if not self.monotone:
            raise UnsupportedError(
                "a non-coherent system also fails by repairs: it has no frequency"
            )
        found = []
        for p, scenario in self._slices(times):
            steps = np.eye(question.flat.structure.gates[-1].states)[:, UP : UP + 1]
            gains = Passes(tree, p, question.budget).downward(
                steps[:, :0], steps, partial(refine, question)
            )
            found.append(np.zeros(p.shape[2]))
            for variable, law in zip(question.flat.varying, self._laws, strict=True):
                if (own := law.failure_frequency(scenario)) is None or law.states > 2:
                    name = question.flat.components[variable].name
                    raise UnsupportedError(f'the law of "{name}" does not give a failure frequency')
                critical = gains[tree.rows[variable][UP], 0]
                found[-1] += critical * np.where(critical > 0, own, 0)
        return np.concatenate(found)

    @cached_property
    def _within(self) -> list[Law]:
        """The components' laws, and the laws that those are made from."""
        laws = list(self._laws)
        for law in laws:
            laws += [inner] if isinstance(inner := getattr(law, "law", None), Law) else []
            quantities = (value for value in law.values_used if isinstance(value, Quantity))
            laws += [q.args[0] for value in quantities for q in value.nodes() if q.op == "law"]
        return laws

    @cached_property
    def no_lifetime(self) -> str | None:
        """Why the curve is not that of a time to failure, if it is not."""
        if self.recovers:
            return (
                "this system can be up again after it was down, so only its availability is known"
            )
        if any(isinstance(law, Share) and law.timed for law in self._within):
            return "shares of a probability, as for common causes, hold only while it is small"
        return None

    def _require_lifetime(self, what: str) -> None:
        if self.no_lifetime:
            raise UnsupportedError(f"{self.no_lifetime}: no {what} follows")


@attrs.frozen(eq=False, repr=False)
class Curve(Result):
    """`quantity` is "availability" if the system can recover, and then there is no `mttf`."""

    top: str
    quantity: str
    times: Array
    reliability: Array
    unreliability: Array
    _course: Course
    _level: float | None

    @cached_property
    def mttf(self) -> float | None:
        return None if self._course.no_lifetime else self._course.mttf()

    @cached_property
    def failure_frequency(self) -> Array | None:
        try:
            return self._course.frequency(self.times)
        except UnsupportedError:
            return None

    @cached_property
    def _summary(self) -> dict[str, float | None]:
        summary = {"mttf": self.mttf}
        if self._course.recovers:
            try:
                down, up = self._course.long_run()
                summary |= {"long_run_availability": up, "long_run_unavailability": down}
            except (LimitError, ModelError):
                summary |= {"long_run_availability": None}
        if self._level is not None:
            summary["time_to_level"] = self._course.time_to(self._level)
        return summary

    def to_dict(self) -> dict[str, Any]:
        more: dict[str, Any] = plain({"failure_frequency": self.failure_frequency} | self._summary)
        return super().to_dict() | more

    def tables(self) -> list[Table]:
        columns = [self.times, self.reliability, self.unreliability, self.failure_frequency]
        rows = list(
            zip(*(column.tolist() for column in columns if column is not None), strict=True)
        )
        header = ("time", self.quantity, f"un{self.quantity}", "failure frequency")
        notes = [
            f"{key.replace('_', ' ')}: {cell(value)}"
            for key, value in self._summary.items()
            if value is not None
        ]
        if self._course.no_lifetime and not self._course.recovers:
            notes.append(f"no MTTF: {self._course.no_lifetime}")
        return [Table(header[: len(rows[0])], rows, self.top, notes)]

    def __repr__(self) -> str:
        return f"<Curve of the {self.quantity} of {self.top!r} at {len(self.times)} times>"


def curve(
    system: System,
    backend: str | Backend | None = None,
    *,
    until: float | None = None,
    points: int = 101,
    level: float | None = None,
    budget: Budget | None = None,
) -> Curve:
    """At `points` times from 0 `until` (the mission time by default), in one batch.

    With a `level`, it also shows the time at which the reliability falls to that.
    """
    course = Course(system, backend, budget)
    end = checked_times(course.question.time(until))
    if end is None or not 2 <= points <= 10**7:
        raise ModelError("a curve needs a time to go --until, and from 2 to 10 million points")
    times = np.linspace(0, float(end), points)
    down, up = course.at(times)
    quantity = "availability" if course.recovers else "reliability"
    return Curve(course.question.top, quantity, times, up, down, course, level)


def mttf(
    system: System, backend: str | Backend | None = None, *, budget: Budget | None = None
) -> float:
    """The mean time to failure: infinite if it may never fail, and refused if it can recover.

    >>> from upstate import Component
    >>> round(mttf(Component("a", mttf=100) | Component("b", mttf=100)), 9)
    150.0
    """
    return Course(system, backend, budget).mttf()


def time_to_reliability(
    system: System,
    level: float,
    backend: str | Backend | None = None,
    *,
    budget: Budget | None = None,
) -> float:
    """The first time at which the reliability is down to `level`."""
    return Course(system, backend, budget).time_to(level)


def long_run_availability(
    system: System, backend: str | Backend | None = None, *, budget: Budget | None = None
) -> float:
    """The share of the time that the system is up, in the end."""
    return Course(system, backend, budget).long_run()[UP]


def failure_frequency(
    system: System,
    time: Any = None,
    backend: str | Backend | None = None,
    *,
    budget: Budget | None = None,
) -> Any:
    """The expected failures per unit of time of a coherent system, at one time or at an array."""
    course = Course(system, backend, budget)
    if (times := checked_times(course.question.time(time))) is None:
        raise ModelError("a failure frequency needs a time")
    return course.frequency(times.ravel()).reshape(times.shape)[()]
