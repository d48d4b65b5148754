"""The longest proof test interval with which a safety function still meets its target."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from decimal import ROUND_FLOOR, Context
from functools import cache
from itertools import count
from typing import Any

import attrs

from upstate import Budget, Component, Law, LimitError, ModelError, UnsupportedError, UpstateWarning
from upstate.errors import warn
from upstate.model.laws import laws_in
from upstate.model.wrappers import Copies, Share
from upstate.plugin import Backend, Meaning, Result, Scenario, Table
from upstate.results.meaning import LONG_RUN
from upstate.results.tables import Brief, labelled
from upstate_analysis.time.system import TimedSystem
from upstate_safety import bands
from upstate_safety.imperfect import ImperfectTest
from upstate_safety.query import CAVEAT, about_the_long_run, mission, pfd_avg
from upstate_toolkit.editing.edits import edited, written_components
from upstate_toolkit.evaluation.compiled import System

_SCALED = ("test_interval", "first_test", "partial_interval")
_STEP = 2**0.5  # from one interval that is tried to the next
# The most tests in a mission. In the long run, the largest factor by which an interval may change.
_MOST_TESTS = 20_000
_PRECISION, _DIGITS = 1e-9, 6
_Times = Mapping[str, Mapping[str, Any]]  # for each component, some keys


@attrs.frozen
class LongestInterval(Result):
    """The longest test `intervals` that meet a target, and the `pfd_avg` that they give.

    They are the model's intervals times `factor`, which is infinite if no test is needed. If
    `is_met` is false, no interval meets the target, and these are the best that were found.
    `interval` is set if all the intervals are equal.

    `settings` has every time that changes, including those of partial and first tests, in the form
    that `what_if` takes. These times are rounded down, and still meet the target.
    """

    top: str
    target: float
    is_met: bool
    factor: float
    interval: float | None
    intervals: Mapping[str, float]
    pfd_avg: float
    labels: Mapping[str, str] = attrs.Factory(dict)
    settings: Mapping[str, float] = attrs.Factory(dict)
    _meaning: Meaning = Meaning("test interval", unit="hours")

    def tables(self) -> list[Table]:
        goal = f"a PFDavg of {self.target:g}"
        if not self.is_met:
            title = f"NO test interval brings {self.top} to {goal}. The nearest:"
        elif math.isinf(self.factor):
            title = f"{self.top} meets {goal} even if these components are never tested:"
        else:
            title = f"The longest test intervals with which {self.top} meets {goal}:"
        keys = [k for k in _SCALED if any(f"{n}.{k}" in self.settings for n in self.intervals)]
        rows = [
            (name, *(_in_full(self.settings.get(f"{name}.{key}")) for key in keys))
            for name in self.intervals
        ]
        note = (
            f"These are {self.factor:.6g} times the intervals in the model, and give a PFDavg of "
            f"{self.pfd_avg:.6g}."
        )
        notes = [f"{note} Times are in hours, and rounded down.", CAVEAT]
        table = Table(("component", *(key.replace("_", " ") for key in keys)), rows, title, notes)
        return [labelled(table, self.labels)]


def _in_full(time: float | None) -> Brief | None:
    return None if time is None else Brief(time, repr(time).removesuffix(".0"))


def longest_test_interval(
    system: System,
    target: float | None = None,
    backend: str | Backend | None = None,
    *,
    sil: int | None = None,
    vary: Iterable[str] = (),
    time: float | None = None,
    long_run: bool = False,
    budget: Budget | None = None,
) -> LongestInterval:
    """Find the longest proof test intervals with which a safety function meets a target.

    All intervals are multiplied by one factor, and so are the times of first and partial tests.

    Args:
        target: The highest PFDavg that is allowed.
        sil: In the place of a target, the SIL to reach in low demand mode.
        vary: The components or modules whose tests may change. By default all may.
        time: The length of the mission. By default the model's mission time.
        long_run: Use the average in the long run, in the place of that over the mission.

    >>> valve = Component("valve", rate=2e-6, test_interval=8760)
    >>> round(longest_test_interval(valve, sil=2, long_run=True).interval)
    10067
    """
    if (target is None) == (sil is None) or sil not in (None, 1, 2, 3, 4):
        raise ModelError("give either a target, or a SIL from 1 to 4")
    most = bands.PFD_LIMITS[sil - 1] if sil else target or 0
    if not 0 < most < 1:
        raise ModelError(f"the target must be a probability between 0 and 1, not {target}")
    timed = TimedSystem(system, backend, budget)
    end, flat = mission(timed, time, long_run), timed.question.flat
    tested = _tested(timed)
    varied = _varied(timed, tested, [vary] if isinstance(vary, str) else list(vary))
    if end is None and len(varied) < len(tested):
        raise UnsupportedError(
            "with --long-run, all test intervals must vary together. Leave out --vary, or "
            "average over a mission with --time."
        )
    tests = {part.name: _tests(part) for part in varied}
    for note in about_the_long_run(timed) if long_run else ():
        warn(note)
    intervals = {name: float(Scenario().value(own["test_interval"])) for name, own in tests.items()}

    @cache
    def average(factor: float) -> float:
        return pfd_with(
            {name: {k: factor * v for k, v in own.items()} for name, own in tests.items()}
        )

    def pfd_with(edits: _Times) -> float:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UpstateWarning)  # each factor would repeat them
            changed = edited(timed.question.system, edits)
            compiled = timed.compiled.for_system(changed, timed.question.budget)
        return pfd_avg(TimedSystem(compiled, None, timed.question.budget), end)

    def result(factor: float, at: float) -> LongestInterval:
        found = {name: factor * interval for name, interval in intervals.items()}
        same = max(found.values()) if len({*intervals.values()}) == 1 else None
        labels = {name: flat.labels[name] for name in found if name in flat.labels}
        is_met, period = average(at) < most, LONG_RUN if end is None else (0.0, end)
        for digits in range(_DIGITS, 18):  # tests that do harm may need more
            times = _rounded(tests, factor, digits)
            if not is_met or math.isinf(factor) or pfd_with(times) < most:
                break
        return LongestInterval(
            timed.question.top,
            most,
            is_met,
            factor,
            same,
            found,
            average(at),
            labels,
            {f"{name}.{key}": time for name, own in times.items() for key, time in own.items()},
            Meaning("test interval", end, period, "hours"),
        )

    laws = [*laws_in(part.law for part in varied)]
    plans = [plan for law in laws for plan in law.schedules]
    soonest = min(plan.first or plan.interval for plan in plans)
    high = _MOST_TESTS if end is None else _STEP * end / min(soonest, *intervals.values())
    least = 1 / _MOST_TESTS if end is None else end / _MOST_TESTS / min(p.interval for p in plans)
    try:
        if average(high) < most:
            return result(high if end is None else math.inf, high)
        factor = _longest(average, most, max([least, *map(_share_under_test, laws)]), high)
    except LimitError as error:
        if long_run and any("overhaul_interval" in part.written for part in varied):
            advice = (
                "an overhaul_interval does not grow with the test intervals. Average over a "
                "mission with --time."
            )
            raise type(error)(f"{error}: {advice}") from None
        raise
    return result(factor, factor)


def _rounded(tests: _Times, factor: float, digits: int) -> _Times:
    """The times of the `tests`, multiplied by a `factor` and rounded down to some `digits`.

    The shortest time is rounded. The others keep their ratios to it.
    """
    value = Scenario().value
    times = {name: {k: float(value(t)) for k, t in own.items()} for name, own in tests.items()}
    least = min(time for own in times.values() for time in own.values() if time)
    unit = float(Context(digits, ROUND_FLOOR).create_decimal(repr(factor * least)))
    return {
        name: {key: time and float(f"{unit * (time / least):.15g}") for key, time in own.items()}
        for name, own in times.items()
    }


def _longest(average: Callable[[float], float], most: float, least: float, high: float) -> float:
    """The greatest factor whose `average` is below `most`, or else the one with the least average.

    The average is not monotone in the factor. Tests that cause failures make it rise again at short
    intervals, and it varies as tests enter the mission. So the search steps down from `high` until
    it is well past the best factor, and then bisects. The factor 1 is always one of the steps.
    """
    tried = [high]
    for power in count(math.ceil(math.log(high, _STEP)) - 1, -1):
        tried.append(max(min(least, 1), _STEP**power))
        now, best = average(tried[-1]), min(tried, key=average)
        if now < most or tried[-1] <= min(least, 1) or (power <= 0 and now > 2 * average(best)):
            break
    if average(best) >= most:
        from scipy.optimize import minimize_scalar

        around = max(best / _STEP, tried[-1]), min(best * _STEP, high)
        between = minimize_scalar(average, bounds=around, options={"xatol": 1e-3 * best}).x
        best = min(best, float(between), key=average)
    if average(best) >= most:
        return best
    low, high = best, min(factor for factor in tried if factor > best)
    while high > low * (1 + _PRECISION):
        middle = (low + high) / 2
        low, high = (middle, high) if average(middle) < most else (low, middle)
    return low


def _share_under_test(law: Law) -> float:
    """The share of the time that tests take. With a smaller factor, the tests would overlap."""
    if not isinstance(law, ImperfectTest):
        return 0
    return float(Scenario().value(law.test_duration / law.interval)) * (1 + _PRECISION)


def _tested(system: TimedSystem) -> dict[str, Component]:
    """The written components with periodic tests that the system's variables come from."""
    flat, blocks = system.question.flat, list(system.question.system.block.walk())
    groups = dict.fromkeys(group for block in blocks if (group := getattr(block, "group", None)))
    parts = written_components(blocks) | {m.name: m for group in groups for m in group.members}
    used = (name for each in flat.components for name in flat.record.origin(each.name).components)
    found = (parts[name] for name in dict.fromkeys(used) if name in parts)
    members = {member.name for group in groups for member in group.members}
    found = (part.released() if part.name in members else part for part in found)
    return {part.name: part for part in found if any(law.schedules for law in laws_in([part.law]))}


def _varied(system: TimedSystem, tested: dict[str, Component], names: list[str]) -> list[Component]:
    """The components whose tests may change: those under the `names`, or else all."""
    flat = system.question.flat
    named = written_components(block for name in names for block in flat.block(name).walk())
    if not (found := [part for name, part in tested.items() if name in named or not names]):
        raise ModelError("there is no component with a test_interval to vary")
    return found


def _tests(part: Component) -> dict[str, Any]:
    """The keys of a component that say when it is tested, with their values."""
    law = part.law
    while isinstance(law, Share | Copies):
        law = law.law
    data = law.as_data() or {}
    if "test_interval" not in data:
        raise UnsupportedError("a periodic test within an expression cannot be varied")
    return {key: data[key] for key in _SCALED if key in data}
