"""The curve over time, and the figures that sum it up."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.dispatch.backend import Backend
from upstate.errors import LimitError, ModelError, TimeLimitError, UnsupportedError
from upstate.evaluation.cases import checked_times
from upstate.model.quantities import Scenario
from upstate.results.charts import Lines
from upstate.results.meaning import Meaning
from upstate.results.result import Result, plain
from upstate.results.tables import Table, cell
from upstate.runtime.budget import Budget, on_demand
from upstate_analysis.reliability.query import reliability
from upstate_analysis.reliability.result import Reliability
from upstate_analysis.time import lifetime
from upstate_analysis.time.average import Average
from upstate_analysis.time.frequency import frequency
from upstate_analysis.time.horizon import Horizon
from upstate_analysis.time.system import TimedSystem, evenly
from upstate_toolkit.evaluation.compiled import System

_FLAT = 0.01  # below this unreliability, the reliability would be drawn as a flat line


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
    _system: TimedSystem = attrs.field(alias="course")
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
        reasons = {"mttf": self._system.no_lifetime, "failure_frequency": self._frequency[1]}
        if self._intervals:
            keys = ("mttf", "failure_frequency", "mean_unreliability")
            return dict.fromkeys(keys, "the data have intervals")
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
        return None if self._intervals or self._system.no_lifetime else lifetime.mean(self._system)

    @cached_property
    @on_demand
    def mean_unreliability(self) -> float | None:
        """The average over the curve's time, which does not depend on its points."""
        if self._intervals:
            return None
        try:
            if not (end := float(self.times[-1])):
                return float(self.unreliability[0])
            return float(Average.of(self._system, Horizon.mission(self._system, end)).means[DOWN])
        except TimeLimitError:
            raise
        except LimitError:
            return None

    @property
    def failure_frequency(self) -> Array | None:
        return self._frequency[0]

    @cached_property
    @on_demand
    def _frequency(self) -> tuple[Array | None, str | None]:
        """It, or else why there is none."""
        try:
            return None if self._intervals else frequency(self._system, self.times), None
        except UnsupportedError as error:
            return None, str(error)

    @cached_property
    @on_demand
    def _summary(self) -> dict[str, Any]:
        summary = {"mean_unreliability": self.mean_unreliability, "mttf": self.mttf}
        if self._intervals:
            return summary | self._summary_of_ends()
        if (first := self._system.until_failure) and not first.no_lifetime:
            summary["mean_time_to_first_failure"] = lifetime.mean(first)
        if self._system.recovers:
            try:
                down, up = _long_run(self._system)
                summary |= {"long_run_availability": up, "long_run_unavailability": down}
            except TimeLimitError:
                raise
            except (LimitError, ModelError):
                summary |= {"long_run_availability": None}
        if self._level is not None:
            summary["time_to_level"] = lifetime.time_to(self._system, self._level)
        return summary

    def _summary_of_ends(self) -> dict[str, Any]:
        if not (ends := self._system.extremes):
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
            notes.append("Each interval encloses the truth, and may be wider.")
        if self._system.no_lifetime and not self._system.recovers:
            notes.append(f"no MTTF: {self._system.no_lifetime}")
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
        if self._system.schedules and times[-1]:
            times = np.unique([*times, *Horizon.mission(self._system, times[-1]).sides()])
            down, up = self._system.at(times)
        shows_down = down.max() < _FLAT or bool(self._system.schedules)
        points = zip(times.tolist(), (down if shows_down else up).tolist(), strict=True)
        return Lines({"": [*points]}, "time", f"un{self.quantity}" if shows_down else self.quantity)

    def section(self) -> list[object]:
        return [self.chart(), *self.tables()[0].notes]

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
    timed = TimedSystem(system, backend, budget)
    return _curve(timed, evenly(timed.question.time(until), points), level)


def _curve(timed: TimedSystem, times: Array, level: float | None) -> Curve:
    top, quantity = timed.question.top, "availability" if timed.recovers else "reliability"
    if any(law.extremes() for law in timed.laws):
        ends = reliability(timed.compiled, time=times, budget=timed.question.budget)
        return Curve(top, quantity, times, None, None, timed, level, intervals=ends)
    states = timed.states(lambda some: Scenario(times[some]), len(times))
    levels = states[:DOWN:-1].cumsum(axis=0)[::-1]
    several = levels if len(levels) > 1 else None
    return Curve(top, quantity, times, levels[0], states[DOWN], timed, level, several)


def _long_run(system: TimedSystem) -> list[float]:
    """The shares of the time that the system is down and up."""
    means: list[float] = Average.of(system, Horizon.long_run(system)).means.tolist()
    return means


def mttf(
    system: System, backend: str | Backend | None = None, *, budget: Budget | None = None
) -> float:
    """The mean time to failure: infinite if it may never fail, and refused if it can recover.

    For Markov blocks, alone or in series with the rest, it is that to the first failure.

    >>> from upstate import Component
    >>> round(mttf(Component("a", mttf=100) | Component("b", mttf=100)), 9)
    150.0
    """
    timed = TimedSystem(system, backend, budget)
    return lifetime.mean(timed.until_failure or timed)


def time_to_reliability(
    system: System,
    level: float,
    backend: str | Backend | None = None,
    *,
    budget: Budget | None = None,
) -> float:
    """The first time at which the reliability is down to `level`."""
    return lifetime.time_to(TimedSystem(system, backend, budget), level)


def long_run_availability(
    system: System, backend: str | Backend | None = None, *, budget: Budget | None = None
) -> float:
    """The share of the time that the system is up, in the end."""
    return _long_run(TimedSystem(system, backend, budget))[UP]


def failure_frequency(
    system: System,
    time: Any = None,
    backend: str | Backend | None = None,
    *,
    budget: Budget | None = None,
) -> Any:
    """The expected failures per unit of time of a coherent system, at one time or at an array.

    Args:
        time: One time or an array. By default the model's mission time.
    """
    timed = TimedSystem(system, backend, budget)
    if (times := checked_times(timed.question.time(time))) is None:
        raise ModelError("a failure frequency needs a time")
    return frequency(timed, times.ravel()).reshape(times.shape)[()]
