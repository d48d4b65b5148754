"""A stretch of time, in smooth pieces: a mission, or one period of the long run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from upstate.arrays import Array, Integers
from upstate.errors import LimitError, ModelError
from upstate.evaluation.cases import checked_times
from upstate.model.laws import Schedule
from upstate.model.lifetimes import SAME_MOMENT, PeriodicTest
from upstate.model.quantities import Phase, Scenario
from upstate_analysis.time.system import TimedSystem

# A system that is the same at these three times has reached its steady state. Their ratios are
# irrational, so that a periodic law does not look steady.
_LATE = np.array([1e300, 1e300 / math.pi, 1e300 / math.e])
_MOST_IN_A_PERIOD, _MOST_IN_A_MISSION = 5000, 200_000  # tests


class Horizon(NamedTuple):
    """A stretch of time, cut into pieces on which all laws are smooth.

    `rate` is the fastest rate at which a law changes after a test. With `forever`, the pieces are
    one period of the long run.
    """

    starts: Array
    lengths: Array
    rate: float
    forever: bool = False

    @classmethod
    def mission(cls, system: TimedSystem, end: float) -> Horizon:
        """The horizon from time 0 to `end`."""
        plans = {(first, interval) for first, interval, _ in system.schedules}
        if sum((end - first) / interval for first, interval in plans) > _MOST_IN_A_MISSION:
            raise LimitError(
                f"the mission has more than {_MOST_IN_A_MISSION} tests. Give a shorter --time."
            )
        moments = [np.zeros(1), *(np.arange(first, end, interval) for first, interval in plans)]
        moments.append(np.array([time for time in system.bends if time < end]))
        return cls(*_pieces(np.concatenate(moments), end), _fastest(system.schedules))

    @classmethod
    def long_run(cls, system: TimedSystem) -> Horizon:
        """One common period of all periodic tests, in the steady state."""
        tests = (law for law in system.all_laws if isinstance(law, PeriodicTest) and law.timed)
        if not all(test.schedules for test in tests):
            raise LimitError(
                "the long-run average cannot be computed for a periodic test whose data change "
                "with time"
            )
        starts, lengths = (
            _cycle(system.schedules) if system.schedules else (np.zeros(1), np.ones(1))
        )
        phase = Phase(starts[:1], lengths[:1] / 2)
        ends = system.under(lambda s: Scenario(_LATE[s], forever=True, phase=phase), len(_LATE))
        if not np.allclose(ends, ends[:, :1], rtol=1e-12, atol=1e-250):
            raise LimitError("the availability does not settle to a long-run value")
        return cls(starts, lengths, _fastest(system.schedules), forever=True)

    def sides(self) -> Array:
        """Times to draw: just before and just after each test, and while its repairs end."""
        settling = np.array([0.5, 1, 2, 4]) / self.rate if self.rate else np.empty(0)
        since = np.column_stack(
            [SAME_MOMENT * self.starts, np.tile(settling, (len(self.starts), 1))]
        )
        times = (self.starts[:, None] + since)[since < self.lengths[:, None]]
        return np.unique(np.concatenate([self.starts, times]))

    def scenario(self, pieces: Integers, since: Array) -> Scenario:
        """The scenario for the moments that lie `since` after the starts of those `pieces`."""
        if self.forever:
            late = np.full(len(since), _LATE[0])
            return Scenario(late, forever=True, phase=Phase(self.starts[pieces], since))
        return Scenario(self.starts[pieces] + since)


def length_of(time: Any, instead: str = "") -> float:
    """Check that `time` is one positive mission time. `instead` is appended to the error."""
    end = checked_times(time)
    if end is None or end.ndim or not end > 0:
        raise ModelError(f"an average needs one positive mission time: give --time{instead}")
    return float(end)


def _fastest(schedules: Sequence[Schedule]) -> float:
    return max((schedule.rate for schedule in schedules), default=0.0)


def _pieces(moments: Array, end: float) -> tuple[Array, Array]:
    """The starts and lengths of the pieces. Moments that differ only by rounding are merged."""
    moments = np.unique(moments)
    starts = moments[np.diff(moments, append=end) > SAME_MOMENT * moments]
    return starts, np.diff(starts, append=end)


def _cycle(schedules: Sequence[Schedule]) -> tuple[Array, Array]:
    """The starts and lengths of the pieces in one common period of the `schedules`."""
    plans = {(interval, first % interval) for first, interval, _ in schedules}
    shortest = min(interval for interval, _ in plans)
    ratios = [Fraction(each / shortest).limit_denominator(_MOST_IN_A_PERIOD) for each, _ in plans]
    multiple = math.lcm(*(ratio.numerator for ratio in ratios))
    fits = all(
        math.isclose(ratio, interval / shortest, rel_tol=SAME_MOMENT / 10)
        for ratio, (interval, _) in zip(ratios, plans, strict=True)
    )
    if not fits or sum(multiple / ratio for ratio in set(ratios)) > _MOST_IN_A_PERIOD:
        raise LimitError(
            f"the test intervals repeat only after more than {_MOST_IN_A_PERIOD} tests, which is "
            "too many for a long-run average"
        )
    moments = np.concatenate(
        [
            first + interval * np.arange(int(multiple / ratio))
            for ratio, (interval, first) in zip(ratios, plans, strict=True)
        ]
    )
    return _pieces(moments, moments.min() + shortest * multiple)
