"""Periodic tests that miss failures, take time or do harm."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from upstate import ModelError, PeriodicTest
from upstate.model.lifetimes import after_repair
from upstate.model.quantities import Value
from upstate.plugin import Array, Scenario, Schedule

UP, _HIDDEN, _IN_REPAIR = range(3)
FOREVER = 2.0**200  # the number of tests that stands for the long run


@attrs.frozen
class ImperfectTest(PeriodicTest):
    """Open-PSA's periodic test in full. A unit is up, down unnoticed, or in repair."""

    test_duration: Value = attrs.field(kw_only=True)
    test_available: Value = attrs.field(kw_only=True)
    test_rate: Value = attrs.field(kw_only=True)
    test_failure: Value = attrs.field(kw_only=True)
    test_detection: Value = attrs.field(kw_only=True)
    repair_failure: Value = attrs.field(kw_only=True)

    def at(self, scenario: Scenario) -> Sequence[Any]:
        down, up, _ = self._solved(scenario)
        return down, up

    def failure_frequency(self, scenario: Scenario) -> Any:
        if not self.schedules:
            return None
        _, _, frequency = self._solved(scenario)
        return frequency

    @property
    def schedules(self) -> list[Schedule]:
        starts, duration = super().schedules, float(Scenario().value(self.test_duration))
        return [*starts, *(own._replace(first=own.first + duration) for own in starts if duration)]

    def _solved(self, scenario: Scenario) -> tuple[Any, Any, Any]:
        """The probabilities of being down and of being up, and the failure frequency."""
        rate, duration = (
            scenario.within(self.rate, "rate"),
            scenario.within(self.test_duration, "test_duration"),
        )
        interval = scenario.within(self.interval, "interval")
        first = interval if self.first is None else scenario.within(self.first, "the first test")
        if np.any(duration > interval):
            raise ModelError("a test cannot take longer than the test_interval")
        tests, since = self.in_cycle(scenario, first, interval)
        counts = np.full(np.shape(since), FOREVER) if tests is None else tests

        cycle = self._test(scenario, duration) @ self._service(scenario, interval - duration)
        state = self._service(scenario, first)[..., UP : UP + 1, :]
        state = after_steps(state, cycle, np.maximum(counts - 1, 0))

        is_tested = (counts > 0) & (since <= duration) & (duration > 0)
        testing = self._test(scenario, np.minimum(since, duration))
        now = (state @ testing @ self._service(scenario, np.maximum(since - duration, 0)))[
            ..., 0, :
        ]
        now = np.where((counts > 0)[..., None], now, self._service(scenario, since)[..., UP, :])
        # A unit that is up during a test is either being tested, or has come back from repair.
        under_test = is_tested * state[..., 0, UP] * testing[..., UP, UP]
        others = np.where(
            is_tested, state[..., 0, _IN_REPAIR] * testing[..., _IN_REPAIR, UP], now[..., UP]
        )
        serving = under_test * (scenario.value(self.test_available) != 0)
        down = now[..., _HIDDEN] + now[..., _IN_REPAIR] + (under_test - serving)
        return down, others + serving, others * rate + serving * scenario.value(self.test_rate)

    def _service(self, scenario: Scenario, time: Any) -> Array:
        """The transition matrix `[..., from, to]` for a `time` in service between tests."""
        exposure = scenario.value(self.rate) * time
        return _matrix(
            (np.exp(-exposure), -np.expm1(-exposure), 0),
            (0, 1, 0),
            self._after_repair_time(scenario, time),
        )

    def _test(self, scenario: Scenario, time: Any) -> Array:
        """The transition matrix from the start of a test until a `time` into it."""
        test_failure, found = (
            scenario.within(getattr(self, k), k, 1) for k in ("test_failure", "test_detection")
        )
        exposure = scenario.within(self.test_rate, "test_rate") * time
        failed = test_failure - (1 - test_failure) * np.expm1(-exposure)
        from_up = (1 - test_failure) * np.exp(-exposure), (1 - found) * failed, found * failed
        return _matrix(from_up, (0, 1 - found, found), self._after_repair_time(scenario, time))

    def _after_repair_time(self, scenario: Scenario, time: Any) -> tuple[Any, Any, Any]:
        """The probabilities that a unit in repair is up, down unnoticed or in repair a `time`
        later.
        """
        rate, repair_failure = (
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
        return (
            (1 - repair_failure) * up,
            repair_failure * ended + (1 - repair_failure) * again,
            waiting,
        )


def after_steps(state: Array, step: Array, counts: Any) -> Array:
    """Multiply `state[..., row, state]` by the matrix `step` to the power `counts`."""
    left, places = np.asarray(counts), ...
    if step.ndim == state.ndim == 2 and left.size > 1:  # many times share their count
        left, places = np.unique(left, return_inverse=True)  # type: ignore[assignment]
    while left.any():
        state = np.where((left % 2 == 1)[..., None, None], state @ step, state)
        step, left = step @ step, left // 2
        step = step / step.sum(axis=-1, keepdims=True)
    return state[places] if state.ndim > 2 else state


def _matrix(*rows: Sequence[Any]) -> Array:
    entries = np.broadcast_arrays(*(entry for row in rows for entry in row))
    return np.stack(entries, axis=-1).reshape(*entries[0].shape, 3, 3).astype(float)
