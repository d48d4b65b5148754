"""The availability in the end; with periodic tests, on average over their common period."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial

import numpy as np

from upstate.arrays import DOWN, UP, Array, Integers
from upstate.errors import LimitError
from upstate.model.lifetimes import SAME_MOMENT, PeriodicTest
from upstate.model.quantities import TIME, Phase, Scenario, depends
from upstate.queries.time.quadrature import integral
from upstate.queries.time.system import TimedSystem

# If all is the same at these times, it has settled. No period fits the distances between them.
_LATE = np.array([1e300, 1e300 / math.pi, 1e300 / math.e])
_MAX_TESTS = 5000  # in one common period
_GRADING = 8.0  # from one panel after a test to the next, the length grows by this factor


def long_run(system: TimedSystem) -> tuple[float, float]:
    """The shares of the time that the system is down and up."""
    tests = [law for law in system.all_laws if isinstance(law, PeriodicTest) and law.timed]
    for test in tests:
        if test.time is not TIME or sum(depends(v, "time") for v in test.values_used) > 1:
            raise LimitError("a periodic test whose data change with time has no known long run")
    period, moments = _cycle(tests) if tests else (1.0, np.zeros(1))
    lengths = np.diff(moments, append=moments[0] + period)

    def at(late: Array, test: Array, since: Array) -> Array:
        def scenario(some: slice) -> Scenario:
            return Scenario(late[some], forever=True, phase=Phase(test[some], since[some]))

        return system.under(scenario, len(late))

    ends = at(_LATE, np.full(len(_LATE), moments[0]), np.full(len(_LATE), lengths[0] / 2))
    if not np.allclose(ends, ends[:, :1], rtol=1e-12, atol=1e-250):
        raise LimitError("the availability does not settle")
    if not tests:
        return float(ends[DOWN, 0]), float(ends[UP, 0])

    starts, lows, highs = _panels(moments, lengths, _fastest(tests))

    def chance(state: int, panels: Integers, since: Array) -> Array:
        found: Array = at(np.full(len(since), _LATE[0]), starts[panels], since)[state]
        return found

    down, up = (integral(partial(chance, state), lows, highs, smooth=True) for state in (DOWN, UP))
    return down / period, up / period


def _cycle(tests: list[PeriodicTest]) -> tuple[float, Array]:
    """The common period, and the times within it at which anything is tested."""
    means = Scenario()
    schedules = set()
    for test in tests:
        interval = float(means.value(test.interval))
        first = 0.0 if test.first is None else float(means.value(test.first)) % interval
        schedules.add((interval, first))
    shortest = min(interval for interval, _ in schedules)
    ratios = [Fraction(each / shortest).limit_denominator(_MAX_TESTS) for each, _ in schedules]
    multiple = math.lcm(*(ratio.numerator for ratio in ratios))
    fits = all(
        math.isclose(ratio, interval / shortest, rel_tol=SAME_MOMENT / 10)
        for ratio, (interval, _) in zip(ratios, schedules, strict=True)
    )
    if not fits or sum(multiple / ratio for ratio in set(ratios)) > _MAX_TESTS:
        raise LimitError(f"the test intervals repeat only after more than {_MAX_TESTS} tests")
    moments = np.unique(
        np.concatenate(
            [
                first + interval * np.arange(int(multiple / ratio))
                for ratio, (interval, first) in zip(ratios, schedules, strict=True)
            ]
        )
    )
    period = shortest * multiple
    apart = np.diff(moments, append=moments[0] + period) > SAME_MOMENT * moments / 10
    return period, moments[apart]


def _fastest(tests: list[PeriodicTest]) -> float:
    """No peak after a test dies away at a greater rate than this."""
    means = Scenario()
    rates = (rate for test in tests for rate in (test.rate, test.repair_rate) if rate is not None)
    return sum(float(means.value(rate)) for rate in rates)


def _panels(moments: Array, lengths: Array, rate: float) -> tuple[Array, Array, Array]:
    """For each: its test, and its ends as times since. They shrink towards the test's peak."""
    panels = []
    for moment, high in zip(moments.tolist(), lengths.tolist(), strict=True):
        while high * rate > 1:
            panels.append((moment, high / _GRADING, high))
            high /= _GRADING
        panels.append((moment, 0.0, high))
    starts, lows, highs = np.array(panels).T
    return starts, lows, highs
