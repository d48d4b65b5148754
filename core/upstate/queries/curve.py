"""The curve over time, and the figures that sum it up.

Each component's law gives the probabilities of its states at a time t. The reliability R(t) and the
unreliability Q(t) are those of `reliability` for these probabilities. If the system can be up again
after it was down, they are its availability and unavailability, and it has no MTTF. Then

    the MTTF                         the integral of R(t) from 0 to infinity
    the time to a level r            the least t with R(t) <= r
    the mean unreliability up to T   the integral of Q(t) from 0 to T, divided by T
    the long-run availability        the limit of the mean of R as T grows
    the failure frequency            the sum of B_i(t) w_i(t) over the components

where w_i is a component's own failure frequency, and B_i is its Birnbaum measure. That sum holds
only for a coherent system, which no repair can bring down.

A route returns a `Course`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.dispatch.backend import Backend
from upstate.dispatch.reference import REFERENCE
from upstate.dispatch.routes import routed
from upstate.errors import LimitError, ModelError, UnsupportedError
from upstate.evaluation.cases import checked_times, state_probabilities
from upstate.evaluation.enumeration import StateSpace
from upstate.evaluation.variables import Variables
from upstate.lowering.needs import Need
from upstate.model.blocks import Operand
from upstate.model.laws import Fixed, Law, Schedule, laws_in
from upstate.model.lifetimes import PeriodicTest
from upstate.model.quantities import Scenario
from upstate.model.wrappers import Share
from upstate.queries.reliability import Reliability, reliability
from upstate.results.charts import Lines
from upstate.results.meaning import Meaning
from upstate.results.result import Result, plain
from upstate.results.tables import Table, cell
from upstate.runtime.budget import Budget, on_demand
from upstate.runtime.trial import Trial

NEEDS = Need.PROBABILITY
_FLAT = 0.01  # below this unreliability, the reliability would be drawn as a flat line
_ENTRIES = 2**22  # probabilities of components that are held at once
_CASES = 2**13  # at once; more would only take memory
_REACH = 1000  # times are tried from 2 to the power of minus this, to 2 to the power of this
_OCTAVES = np.exp2(np.arange(-_REACH, _REACH + 1.0))
_LATE = np.array([1e300, 1e300 / math.pi])
_TOLERANCE = 1e-11


def curve(
    system: Operand,
    backend: str | Backend | None = None,
    *,
    until: float | None = None,
    points: int = 101,
    level: float | None = None,
    budget: Budget | None = None,
) -> Curve:
    """At `points` times from 0 `until` (the mission time by default), in one batch.

    With a `level`, it also shows the time at which the reliability falls to that.

    >>> from upstate import Component
    >>> found = curve(Component("lamp", mttf=1000), until=2000, points=3)
    >>> found.reliability.round(4).tolist(), round(found.mttf)
    ([1.0, 0.3679, 0.1353], 1000)
    """
    course = _course(system, backend, budget)
    return _curve(course, evenly(course.time(until), points), level)


def mttf(
    system: Operand, backend: str | Backend | None = None, *, budget: Budget | None = None
) -> float:
    """The mean time to failure: infinite if it may never fail, and refused if it can recover.

    For Markov blocks, alone or in series with the rest, it is that to the first failure.

    >>> from upstate import Component
    >>> round(mttf(Component("a", mttf=100) | Component("b", mttf=100)), 9)
    150.0
    """
    course = _course(system, backend, budget)
    return (course.until_failure or course).mttf()


def time_to_reliability(
    system: Operand,
    level: float,
    backend: str | Backend | None = None,
    *,
    budget: Budget | None = None,
) -> float:
    """The first time at which the reliability is down to `level`.

    >>> from upstate import Component
    >>> round(time_to_reliability(Component("lamp", mttf=1000), 0.9), 2)
    105.36
    """
    return _course(system, backend, budget).time_to(level)


def long_run_availability(
    system: Operand, backend: str | Backend | None = None, *, budget: Budget | None = None
) -> float:
    """The share of the time that the system is up, in the end.

    >>> from upstate import Component
    >>> round(long_run_availability(Component("pump", mttf=990, mttr=10)), 9)
    0.99
    """
    return _course(system, backend, budget).long_run()[UP]


def failure_frequency(
    system: Operand,
    time: Any = None,
    backend: str | Backend | None = None,
    *,
    budget: Budget | None = None,
) -> Any:
    """The expected failures per unit of time of a coherent system, at one time or at an array.

    Args:
        time: One time or an array. By default the model's mission time.

    >>> from upstate import Component
    >>> pump = Component("pump", rate=0.001, mttr=10)
    >>> round(float(failure_frequency(pump, time=5000)), 8)
    0.0009901
    """
    course = _course(system, backend, budget)
    if (times := checked_times(course.time(time))) is None:
        raise ModelError("a failure frequency needs a time. Give time= or a mission_time.")
    return course.frequency(times.ravel()).reshape(times.shape)[()]


def _course(system: Operand, backend: str | Backend | None, budget: Budget | None) -> Course:
    budget = budget or Budget()
    course: Course | None = routed("curve", Course, system, backend, budget)
    return course or _Enumerated(StateSpace(system, None, budget))


def _curve(course: Course, times: Array, level: float | None) -> Curve:
    top, quantity = course.top, "availability" if course.recovers else "reliability"
    if any(law.extremes() for law in course.laws):
        ends = course.intervals(times)
        return Curve(top, quantity, times, None, None, course, level, intervals=ends)
    states = course.states(lambda some: Scenario(times[some]), len(times))
    levels = states[:DOWN:-1].cumsum(axis=0)[::-1]
    several = levels if len(levels) > 1 else None
    return Curve(top, quantity, times, levels[0], states[DOWN], course, level, several)


def evenly(until: float | None, points: int) -> Array:
    """The times of a curve."""
    if (end := checked_times(until)) is None or points % 1 or not 2 <= points <= 10**7:
        raise ModelError("a curve needs an end time (--until), and from 2 to 10 million points")
    return np.linspace(0, float(end), int(points))


class Course(ABC):
    """A system as a function of time.

    The figures that sum it up follow the formulas at the top of this file. A route may replace
    each by a faster method.
    """

    def __init__(self, top: str, variables: Variables, budget: Budget) -> None:
        self.top, self.variables, self.budget = top, variables, budget
        self.laws = [variables.components[variable].law for variable in variables.varying]

    @abstractmethod
    def time(self, given: Any) -> Any:
        """The time that was `given`, or else the model's mission time."""

    @abstractmethod
    def probabilities(self, p: Array) -> Array:
        """The system's probabilities `[state, case]`, for `p[component, state, case]`."""

    @abstractmethod
    def intervals(self, times: Array) -> Reliability:
        """Its probabilities at those `times`, where components have intervals."""

    @property
    def monotone(self) -> bool:
        """Whether no failure can bring the system up."""
        return self.variables.monotone

    @property
    def until_failure(self) -> Self | None:
        """If the system recovers: the same up to its first failure, where that is known."""
        return None

    @property
    def extremes(self) -> tuple[Self, Self] | None:
        """If components have intervals: the system at its worst and at its best, where known."""
        return None

    def at(self, times: Array) -> Array:
        """`[down or up, time]`."""
        return self.under(lambda some: Scenario(times[some]), len(times))

    def under(self, scenario: Callable[[slice], Scenario], cases: int) -> Array:
        """`[down or up, case]`, given the scenario of any run of the cases."""
        states = self.states(scenario, cases)
        return np.array([states[DOWN], states[UP:].sum(axis=0)])

    def states(self, scenario: Callable[[slice], Scenario], cases: int) -> Array:
        """`[state, case]`, likewise."""
        batches = self.batches(scenario, cases)
        return np.hstack([self.probabilities(p) for p, _ in batches])

    def batches(
        self, scenario: Callable[[slice], Scenario], cases: int
    ) -> Iterator[tuple[Array, Scenario]]:
        """The components' probabilities in runs of cases, each with its scenario."""
        step = max(1, min(_CASES, _ENTRIES // (1 + len(self.variables.components))))
        for start in range(0, cases or 1, step):
            some = scenario(slice(start, start + step))
            some.budget = self.budget
            yield state_probabilities(self.variables, some, min(step, cases - start)), some

    @cached_property
    def recovers(self) -> bool:
        """Whether being up at a time is less than having been up until then."""
        timed = any(law.timed for law in self.laws)
        return any(law.recovers for law in self.laws) or (timed and not self.monotone)

    @cached_property
    def all_laws(self) -> list[Law]:
        """The components' laws, and the laws that those are made from."""
        return laws_in(self.laws)

    @cached_property
    def schedules(self) -> list[Schedule]:
        """Of all periodic tests."""
        return sorted({schedule for law in self.all_laws for schedule in law.schedules})

    @cached_property
    def bends(self) -> list[float]:
        """The other times at which some law is not smooth."""
        return sorted({time for law in self.all_laws for time in law.bends if time > 0})

    @cached_property
    def no_lifetime(self) -> str | None:
        """Why the curve is not that of a time to failure, if it is not."""
        if self.recovers:
            return (
                "this system can be up again after it was down, so only its availability is known"
            )
        if any(isinstance(law, Share) and law.timed for law in self.all_laws):
            return (
                "a failure probability is split into fractions (by a share or a common-cause "
                "group), which is valid only at early times, while that probability is small"
            )
        return None

    def require_lifetime(self, what: str) -> None:
        """Refuse to give `what`, unless the curve is that of a time to failure."""
        if self.no_lifetime:
            raise UnsupportedError(f"there is no {what}, because {self.no_lifetime}")

    def require_coherence(self) -> None:
        """Refuse to give a failure frequency, unless no repair can bring the system down."""
        if not self.monotone:
            raise UnsupportedError(
                "the failure frequency of a non-coherent system is not computed, "
                "because a repair can also bring it down"
            )

    def mttf(self) -> float:
        """The mean time to failure."""
        self.require_lifetime("MTTF")
        areas = self.at(_OCTAVES)[UP] * _OCTAVES  # no octave can add more than this
        if areas[-1] <= _TOLERANCE**2 * areas.max():
            starts = _OCTAVES[areas > _TOLERANCE**2 * areas.max()]
            return self._integral(UP, np.unique([0, *starts, *2 * starts, *self.bends]))
        if areas[-1] < 0.99 * areas[-2]:
            raise LimitError("the reliability falls too slowly for the MTTF to be computed")
        return math.inf

    def time_to(self, level: float) -> float:
        """The first time at which the reliability is down to `level`."""
        from scipy.optimize import bisect

        self.require_lifetime("time at which the reliability falls to a level")
        if level == 0:
            raise UnsupportedError("the level must be above 0: a tiny reliability is rounded to 0")
        limit_down, limit_up = Fixed.from_reliability(level).values

        def side(exponent: float) -> int:
            down, up = self.at(np.exp2([exponent]))[:, 0]
            has_fallen = down >= limit_down if limit_down < limit_up else up <= limit_up
            return 1 if has_fallen else -1

        if side(-_REACH) == side(_REACH):
            return 0.0 if side(_REACH) > 0 else math.inf
        return float(np.exp2(bisect(side, -_REACH, _REACH, xtol=1e-14)))

    def mean_unreliability(self, end: float) -> float:
        """The mean of the unreliability from time 0 to the `end`."""
        tests = (np.arange(first, end, interval) for first, interval, _ in self.schedules)
        jumps = np.unique(np.concatenate([[0, end], self.bends, *tests]).clip(0, end))
        # Each piece is cut finer towards its start, where repairs end and a young law bends most.
        shares = _OCTAVES[(_OCTAVES > _TOLERANCE) & (_OCTAVES < 1)]
        finer = jumps[:-1, None] + np.diff(jumps)[:, None] * shares
        return self._integral(DOWN, np.union1d(jumps, finer)) / end

    def long_run(self) -> list[float]:
        """The shares of the time that the system is down and up, in the end."""
        if any(isinstance(law, PeriodicTest) or law.schedules for law in self.all_laws):
            raise UnsupportedError('the backend "reference" has no long run with periodic tests')
        ends = self.under(lambda some: Scenario(_LATE[some], forever=True), len(_LATE))
        if not np.allclose(ends, ends[:, :1], rtol=_TOLERANCE, atol=0):
            raise LimitError("the availability does not settle to a long-run value")
        return [float(share) for share in ends[:, 0]]

    def frequency(self, times: Array) -> Array:
        """The expected failures per unit of time, at each of the `times`."""
        raise UnsupportedError("this backend gives no failure frequency")

    def sides(self, end: float) -> Array:
        """Further times up to the `end` that a chart needs: on both sides of each test."""
        tests = [np.arange(first, end, interval) for first, interval, _ in self.schedules]
        return np.outer(np.concatenate(tests), [1, 1 + _TOLERANCE]).ravel()

    def _integral(self, state: int, edges: Array) -> float:
        """That of the probability of a `state`. All the pieces are integrated side by side."""
        from scipy.integrate import quad

        def summed(share: float) -> float:
            return float(np.diff(edges) @ self.at(edges[:-1] + share * np.diff(edges))[state])

        area, _, _, *failure = quad(summed, 0, 1, epsabs=0, epsrel=_TOLERANCE, full_output=True)
        if failure:
            raise LimitError("the integral over time does not converge")
        return float(area)


def own_frequencies(course: Course, scenario: Scenario) -> Iterator[tuple[int, Any]]:
    """Each variable that changes with time, with its own failure frequency in a `scenario`."""
    variables = course.variables
    for variable, law in zip(variables.varying, course.laws, strict=True):
        own = law.failure_frequency(scenario)
        if own is None or (law.states > 2 and law.timed):
            source = variables.record.source(variables.components[variable].name)
            raise UnsupportedError(f"no failure frequency can be computed from {source}")
        yield variable, own


class _Enumerated(Course):
    def __init__(self, space: StateSpace) -> None:
        super().__init__(space.top, space, space.budget)
        self._space = space

    def time(self, given: Any) -> Any:
        return self._space.time if given is None else given

    def probabilities(self, p: Array) -> Array:
        return self._space.probabilities(p)

    def intervals(self, times: Array) -> Reliability:
        return reliability(self._space.system, REFERENCE, time=times, budget=self.budget)

    @cached_property
    def monotone(self) -> bool:
        states = self._space.with_holds().astype(int)
        return all((np.diff(states, axis=axis) >= 0).all() for axis in range(states.ndim))

    def frequency(self, times: Array) -> Array:
        self.require_coherence()
        space, scenario, found = self._space, Scenario(times), np.zeros(len(times))
        p = state_probabilities(space, scenario, len(times))
        for variable, own in own_frequencies(self, scenario):
            name = space.components[variable].name
            critical = (space.forced({name: DOWN}) == DOWN) & (space.forced({name: UP}) > DOWN)
            with np.errstate(invalid="ignore"):
                found += space.mean(critical, p) * own
        return found


@attrs.frozen(eq=False, repr=False)
class Curve(Result):
    """`quantity` is "availability" if the system can recover, and then there is no `mttf`.

    With more states, `availabilities[level - 1]` is the curve of that state or a better one.
    Components with intervals give `reliability_interval` and `unreliability_interval`, each with
    a curve for either end, and no single curve. So do the figures that sum it up.
    """

    top: str
    quantity: str
    times: Array
    reliability: Array | Any
    unreliability: Array | Any
    _course: Course
    _level: float | None
    _availabilities: Array | None = None
    _intervals: Reliability | None = None
    is_indexed = True

    @property
    def meaning(self) -> Meaning:
        end = float(self.times[-1])
        return Meaning(self.quantity, end, (0.0, end))

    @property
    def missing(self) -> dict[str, str]:
        """For each figure that does not exist: why."""
        reasons = {"mttf": self._course.no_lifetime, "failure_frequency": self._frequency[1]}
        if self._intervals:
            keys = ("mttf", "failure_frequency", "mean_unreliability")
            return dict.fromkeys(keys, "it is not computed where a probability is an interval")
        return {key: reason for key, reason in reasons.items() if reason}

    @property
    def availabilities(self) -> Array | None:
        return self._availabilities

    @property
    def reliability_interval(self) -> tuple[Array, Array] | None:
        return getattr(self._intervals, "reliability_interval", None)

    @property
    def unreliability_interval(self) -> tuple[Array, Array] | None:
        return getattr(self._intervals, "unreliability_interval", None)

    @cached_property
    @on_demand
    def mttf(self) -> float | None:
        return None if self._intervals or self._course.no_lifetime else self._course.mttf()

    @cached_property
    @on_demand
    def mean_unreliability(self) -> float | None:
        """The average over the curve's time, which does not depend on its points."""
        if self._intervals:
            return None
        with Trial(self._course.budget):
            end = float(self.times[-1])
            return self._course.mean_unreliability(end) if end else float(self.unreliability[0])
        return None

    @property
    def failure_frequency(self) -> Array | None:
        return self._frequency[0]

    @cached_property
    @on_demand
    def _frequency(self) -> tuple[Array | None, str | None]:
        """The failure frequency, or else why there is none."""
        try:
            return None if self._intervals else self._course.frequency(self.times), None
        except UnsupportedError as error:
            return None, str(error)

    @cached_property
    @on_demand
    def _summary(self) -> dict[str, Any]:
        summary = {"mean_unreliability": self.mean_unreliability, "mttf": self.mttf}
        if self._intervals:
            return summary | self._summary_of_ends()
        if (first := self._course.until_failure) and not first.no_lifetime:
            summary["mean_time_to_first_failure"] = first.mttf()
        if self._course.recovers:
            summary["long_run_availability"] = None
            with suppress(ModelError), Trial(self._course.budget):
                down, up = self._course.long_run()
                summary |= {"long_run_availability": up, "long_run_unavailability": down}
        if self._level is not None:
            summary["time_to_level"] = self._course.time_to(self._level)
        return summary

    def _summary_of_ends(self) -> dict[str, Any]:
        if not (ends := self._course.extremes):
            return {}
        worst, best = (_curve(each, self.times, self._level)._summary for each in ends)
        known = (key for key in worst if None not in (worst[key], best.get(key)))
        return {f"{key}_interval": tuple(sorted((worst[key], best[key]))) for key in known}

    def to_dict(self) -> dict[str, Any]:
        more: dict[str, Any] = plain({"failure_frequency": self.failure_frequency} | self._summary)
        if self._intervals:
            keys = ("reliability_interval", "unreliability_interval", "exact")
            more |= {key: plain(getattr(self._intervals, key)) for key in keys}
        if self.availabilities is not None:
            more["availabilities"] = plain(self.availabilities)
        return super().to_dict() | more | {"missing": self.missing}

    def tables(self) -> list[Table]:
        columns = {"time": self.times, **self._lines(UP), **self._lines(DOWN)}
        if self.failure_frequency is not None:
            columns["failure frequency"] = self.failure_frequency
        columns |= dict([*self._levels.items()][1:])
        rows = list(zip(*(column.tolist() for column in columns.values()), strict=True))
        notes = [
            f"{key.replace('_', ' ').replace('reliability', self.quantity)}: {cell(value)}"
            for key, value in self._summary.items()
            if value is not None
        ]
        if self._intervals and not self._intervals.exact:
            notes.append("Each interval contains the true range, but may be wider than it.")
        if self._course.no_lifetime and not self._course.recovers:
            notes.append(f"There is no MTTF, because {self._course.no_lifetime}.")
        return [Table([*columns], rows, self.top, notes)]

    def _lines(self, state: int) -> dict[str, Array]:
        """The curve of being in that state, or the two ends of it, by their headings."""
        name = self.quantity if state == UP else f"un{self.quantity}"
        if ends := (self.unreliability_interval, self.reliability_interval)[state]:
            return {f"{name} from": ends[0], f"{name} to": ends[1]}
        return {name: (self.unreliability, self.reliability)[state]}

    @property
    def _levels(self) -> dict[str, Array]:
        curves = () if self.availabilities is None else self.availabilities
        return {f"state {level} or better": each for level, each in enumerate(curves, 1)}

    @on_demand
    def chart(self) -> Lines:
        if curves := self._lines(UP) if self._intervals else self._levels:
            lines = {
                n: [*zip(self.times.tolist(), y.tolist(), strict=True)] for n, y in curves.items()
            }
            return Lines(lines, "time", self.quantity)
        times, down, up = self.times, self.unreliability, self.reliability
        if self._course.schedules and times[-1]:
            times = np.unique([*times, *self._course.sides(times[-1])])
            down, up = self._course.at(times)
        shows_down = down.max() < _FLAT or bool(self._course.schedules)
        points = zip(times.tolist(), (down if shows_down else up).tolist(), strict=True)
        return Lines({"": [*points]}, "time", f"un{self.quantity}" if shows_down else self.quantity)

    def section(self) -> list[object]:
        return [self.chart(), *self.tables()[0].notes]

    def __repr__(self) -> str:
        return f"<Curve of the {self.quantity} of {self.top!r} at {len(self.times)} times>"
