"""A channel's dangerous failures, by what finds them: diagnostics, tests or an overhaul."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs

from upstate import TIME, Exponential, Law, ModelError, PeriodicTest, Quantity, Repairable
from upstate.model.quantities import Value, depends, plain_number
from upstate.plugin import Scenario
from upstate_safety.imperfect import ImperfectTest
from upstate_safety.keys import IDEAL_TEST
from upstate_safety.uneven import UnevenTest
from upstate_toolkit.laws import InSeries

_SHARES = (
    "test_coverage",
    "partial_coverage",
    "test_available",
    "test_failure",
    "test_detection",
    "repair_failure",
)
_MOST_UNEVEN = 5000  # partial tests between two proof tests
_NEEDS = {
    "overhaul_interval": "test_coverage",
    "partial_interval": "partial_coverage",
    "partial_coverage": "partial_interval",
    "detected_mttr": "detected_rate",
    **dict.fromkeys(
        ("first_test", "test_coverage", "partial_interval", *IDEAL_TEST), "test_interval"
    ),
}


@attrs.frozen
class Channel(InSeries):
    """The law of a channel, which has one failure mode for each way in which failures are found.

    A dangerous failure is found by diagnostics, by a partial test, by the proof test, or only by an
    overhaul. `data` has the keys of the model file.
    """

    items: tuple[tuple[str, Value], ...]
    time: Value = attrs.field(default=TIME, repr=False)

    @property
    def data(self) -> dict[str, Any]:
        return dict(self.items)

    @property
    def values_used(self) -> list[Value]:
        return [value for value in (*self.data.values(), self.time) if isinstance(value, Quantity)]

    @cached_property
    def modes(self) -> Sequence[Law]:
        data, time = self.data, self.time
        rate, repair = data["rate"], data.get("repair_rate")
        modes: list[Law] = []
        if "detected_rate" in data:
            detected_repair_rate = (
                1 / data["detected_mttr"] if "detected_mttr" in data else data["repair_rate"]
            )
            modes.append(Repairable(data["detected_rate"], detected_repair_rate, time=time))
        if "test_interval" not in data:
            return [*modes, Exponential(rate, time)]
        interval, first = data["test_interval"], data.get("first_test")
        covered, partly = data.get("test_coverage", 1.0), data.get("partial_coverage", 0.0)
        flaws = {key: data[key] for key in IDEAL_TEST if key in data}
        restart = {key: value for key, value in flaws.items() if key == "repair_failure"}

        def mode(own: Value, every: Value, start: Value | None, flawed: dict[str, Any]) -> Law:
            if not flawed:
                return PeriodicTest(own, every, start, repair, time)
            flawed = IDEAL_TEST | {"test_rate": own} | flawed
            return ImperfectTest(own, every, start, repair, time, **flawed)

        if "partial_interval" in data:
            step = data["partial_interval"]
            if _fits(step, interval):
                modes.append(mode(partly * rate, step, _first_partial(first, step), restart))
            else:
                ideal: dict[str, Any] = IDEAL_TEST | {"test_rate": 0.0, "step": step} | restart
                modes.append(UnevenTest(partly * rate, interval, first, repair, time, **ideal))
        if "overhaul_interval" in data:
            modes.append(mode((1 - covered) * rate, data["overhaul_interval"], None, restart))
        elif covered != 1:
            modes.append(Exponential((1 - covered) * rate, time))
        if (covered, partly) == (1, 0):
            return [*modes, mode(rate, interval, first, flaws)]
        if "test_rate" in flaws:  # the other modes go on during a test
            flaws["test_rate"] -= (1 - covered + partly) * rate
        return [*modes, mode((covered - partly) * rate, interval, first, flaws)]


def _fits(step: Value, interval: Value) -> bool:
    """Whether the `interval` is a whole multiple of the `step`."""
    count = float(Scenario().value(interval) / Scenario().value(step))
    return math.isclose(count, round(count), rel_tol=1e-13)


def _first_partial(first: Value | None, step: Value) -> Value | None:
    """The time of the first partial test, such that each proof test falls on a partial test."""
    if first is None:
        return None
    if isinstance(first, Quantity) or isinstance(step, Quantity):
        return Quantity("mod", (first, step))
    return first % step


def build(key: str, value: Any, **further: Any) -> Channel:
    data = {name: _checked(name, each) for name, each in {**further, key: value}.items()}
    for time, rate in (("mttf", "rate"), ("mttr", "repair_rate")):
        if time in data and rate in data:
            raise ModelError(f"give {time} or {rate}, not both")
        if time in data:
            data[rate] = 1 / data.pop(time)
    for name, needed in [(key, "rate"), *_NEEDS.items()]:
        if name in data and needed not in data:
            raise ModelError(f"{name} needs a {needed}")
    if "detected_rate" in data and data.keys().isdisjoint(["detected_mttr", "repair_rate"]):
        raise ModelError("detected_rate needs an mttr, or a detected_mttr")
    means = {name: float(Scenario().value(each)) for name, each in data.items()}
    if means.get("partial_coverage", 0) > means.get("test_coverage", 1):
        raise ModelError("a partial test cannot find more than the proof test")
    if "partial_interval" in data and not _fits(data["partial_interval"], data["test_interval"]):
        count = means["test_interval"] / means["partial_interval"]
        if not 1 < count < _MOST_UNEVEN:
            raise ModelError(
                "the test_interval must be a whole multiple of the partial_interval, or between 1 "
                f"and {_MOST_UNEVEN} times as long"
            )
    others = (1 - means.get("test_coverage", 1) + means.get("partial_coverage", 0)) * means["rate"]
    if means.get("test_rate", others) < others:
        raise ModelError(
            f"test_rate cannot be below {others:g}: the failures that are left to partial tests "
            "or an overhaul go on during a proof test"
        )
    if means.get("test_duration", 0) > means.get("test_interval", 0):
        raise ModelError("a test cannot take longer than the test_interval")
    if means.get("test_available", 0) not in (0, 1):
        raise ModelError("test_available is true or false")
    return Channel(tuple(sorted(data.items())))


def _checked(name: str, value: Any) -> Value:
    if name == "test_available" and isinstance(value, bool):
        return float(value)
    if depends(value, "time"):
        raise ModelError(f"{name} cannot change with time here")
    checked = value if isinstance(value, Quantity) else plain_number(value, name)
    mean = Scenario().within(checked, name, 1 if name in _SHARES else math.inf)
    if not mean and name.endswith(("interval", "mttf", "mttr")):
        raise ModelError(f"{name} must be positive")
    return checked


def describe(law: Law) -> dict[str, Any] | None:
    if type(law) is not ImperfectTest:
        return law.data if isinstance(law, Channel) else None
    first = law.interval if law.first is None else law.first
    own = {"rate": law.rate, "repair_rate": law.repair_rate, "test_interval": law.interval}
    return own | {"first_test": first} | {key: getattr(law, key) for key in IDEAL_TEST}
