"""Components with diagnostics, and with tests that miss failures, take time or do harm."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from upstate import TIME, Exponential, Law, ModelError, PeriodicTest, Quantity, Repairable
from upstate.plugin import (
    Array,
    InSeries,
    Scenario,
    Schedule,
    Value,
    after_repair,
    depends,
    plain_number,
)
from upstate_safety import IDEAL_TEST

_SHARES = (
    "test_coverage",
    "partial_coverage",
    "test_available",
    "test_failure",
    "test_detection",
    "repair_failure",
)
_NEEDS = {
    "overhaul_interval": "test_coverage",
    "partial_interval": "partial_coverage",
    "partial_coverage": "partial_interval",
    "detected_mttr": "detected_rate",
    **dict.fromkeys(
        ("first_test", "test_coverage", "partial_interval", *IDEAL_TEST), "test_interval"
    ),
}
_UP, _HIDDEN, _IN_REPAIR = range(3)
_FOREVER = 2.0**200  # tests


@attrs.frozen(kw_only=True)
class ImperfectTest(PeriodicTest):
    """Open-PSA's periodic test in full. A unit is up, down unnoticed, or in repair."""

    test_duration: Value
    test_available: Value
    test_rate: Value
    test_failure: Value
    test_detection: Value
    repair_failure: Value

    def at(self, scenario: Scenario) -> Sequence[Any]:
        return self._solved(scenario)[:2]

    def failure_frequency(self, scenario: Scenario) -> Any:
        return self._solved(scenario)[2] if self.schedules else None

    @property
    def schedules(self) -> list[Schedule]:
        starts, duration = super().schedules, float(Scenario().value(self.test_duration))
        return [*starts, *(own._replace(first=own.first + duration) for own in starts if duration)]

    def _solved(self, scenario: Scenario) -> tuple[Any, Any, Any]:
        """Down, up, and the frequency of failure."""
        rate, duration = (
            scenario.within(self.rate, "rate"),
            scenario.within(self.test_duration, "test_duration"),
        )
        interval = scenario.within(self.interval, "interval")
        first = interval if self.first is None else scenario.within(self.first, "the first test")
        if np.any(duration > interval):
            raise ModelError("a test cannot take longer than the test_interval")
        tests, since = self.in_cycle(scenario, first, interval)
        counts = np.full(np.shape(since), _FOREVER) if tests is None else tests

        cycle = self._test(scenario, duration) @ self._service(scenario, interval - duration)
        state = self._service(scenario, first)[..., _UP : _UP + 1, :]
        left = np.maximum(counts - 1, 0)
        places: Any = ...
        if cycle.ndim == state.ndim == 2 and left.size > 1:  # many times share their count
            left, places = np.unique(left, return_inverse=True)
        while left.any():
            state = np.where((left % 2 == 1)[..., None, None], state @ cycle, state)
            cycle, left = cycle @ cycle, left // 2
            cycle = cycle / cycle.sum(axis=-1, keepdims=True)
        state = state[places] if state.ndim > 2 else state

        is_tested = (counts > 0) & (since <= duration) & (duration > 0)
        testing = self._test(scenario, np.minimum(since, duration))
        now = (state @ testing @ self._service(scenario, np.maximum(since - duration, 0)))[
            ..., 0, :
        ]
        now = np.where((counts > 0)[..., None], now, self._service(scenario, since)[..., _UP, :])
        # Of what is up during a test, some is being tested, and some is back from repair.
        under_test = is_tested * state[..., 0, _UP] * testing[..., _UP, _UP]
        others = np.where(
            is_tested, state[..., 0, _IN_REPAIR] * testing[..., _IN_REPAIR, _UP], now[..., _UP]
        )
        serving = under_test * (scenario.value(self.test_available) != 0)
        down = now[..., _HIDDEN] + now[..., _IN_REPAIR] + (under_test - serving)
        return down, others + serving, others * rate + serving * scenario.value(self.test_rate)

    def _service(self, scenario: Scenario, time: Any) -> Array:
        """The matrix `[..., from, to]` of so much time between tests."""
        exposure = scenario.value(self.rate) * time
        return _matrix(
            (np.exp(-exposure), -np.expm1(-exposure), 0), (0, 1, 0), self._mending(scenario, time)
        )

    def _test(self, scenario: Scenario, time: Any) -> Array:
        """That of so much of a test."""
        harm, found = (
            scenario.within(getattr(self, k), k, 1) for k in ("test_failure", "test_detection")
        )
        exposure = scenario.within(self.test_rate, "test_rate") * time
        failed = harm - (1 - harm) * np.expm1(-exposure)
        from_up = (1 - harm) * np.exp(-exposure), (1 - found) * failed, found * failed
        return _matrix(from_up, (0, 1 - found, found), self._mending(scenario, time))

    def _mending(self, scenario: Scenario, time: Any) -> tuple[Any, Any, Any]:
        """Where a unit in repair is after that time."""
        rate, botched = (
            scenario.value(self.rate),
            scenario.within(self.repair_failure, "repair_failure", 1),
        )
        if self.repair_rate is None:
            waiting, ended = 1.0 * (time <= 0), 1.0 * (time > 0)
            up, again = ended * np.exp(-rate * time), -np.expm1(-rate * time)
        else:
            repair_rate = scenario.within(self.repair_rate, "repair rate")
            waiting, ended = np.exp(-repair_rate * time), -np.expm1(-repair_rate * time)
            down, up = after_repair(rate, repair_rate, time)
            again = np.maximum(down - waiting, 0)
        return (1 - botched) * up, botched * ended + (1 - botched) * again, waiting


def _matrix(*rows: Sequence[Any]) -> Array:
    entries = np.broadcast_arrays(*(entry for row in rows for entry in row))
    return np.stack(entries, axis=-1).reshape(*entries[0].shape, 3, 3).astype(float)


@attrs.frozen
class Channel(InSeries):
    """Its dangerous failures, by what finds them: diagnostics, a partial test, the proof test, or
    only an overhaul. `data` has the keys of the model file."""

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
            mending = 1 / data["detected_mttr"] if "detected_mttr" in data else data["repair_rate"]
            modes.append(Repairable(data["detected_rate"], mending, time=time))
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
            modes.append(mode(partly * rate, step, _first_partial(first, step), restart))
        if "overhaul_interval" in data:
            modes.append(mode((1 - covered) * rate, data["overhaul_interval"], None, restart))
        elif covered != 1:
            modes.append(Exponential((1 - covered) * rate, time))
        if (covered, partly) == (1, 0):
            return [*modes, mode(rate, interval, first, flaws)]
        if "test_rate" in flaws:  # the other modes go on during a test
            flaws["test_rate"] -= (1 - covered + partly) * rate
        return [*modes, mode((covered - partly) * rate, interval, first, flaws)]


def _first_partial(first: Value | None, step: Value) -> Value | None:
    """So that each proof test is a partial one too."""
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
    if "partial_interval" in data:
        count = means["test_interval"] / means["partial_interval"]
        if not math.isclose(count, round(count), rel_tol=1e-13):
            raise ModelError("the test_interval must be a whole multiple of the partial_interval")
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
    if not isinstance(law, ImperfectTest):
        return law.data if isinstance(law, Channel) else None
    first = law.interval if law.first is None else law.first
    own = {"rate": law.rate, "repair_rate": law.repair_rate, "test_interval": law.interval}
    return own | {"first_test": first} | {key: getattr(law, key) for key in IDEAL_TEST}
