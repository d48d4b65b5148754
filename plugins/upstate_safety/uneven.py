"""Partial tests whose interval does not divide the proof test interval."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from upstate.model.quantities import Value
from upstate.plugin import Array, Scenario, Schedule
from upstate_safety.imperfect import FOREVER, UP, ImperfectTest, after_steps

_ROUNDING = 1e-14
_AS_NEW = np.array([[1.0, 0.0, 0.0]])  # the probabilities of: up, down unnoticed, in repair


@attrs.frozen
class UnevenTest(ImperfectTest):
    """A failure mode that is tested at each proof test, and every `step` after it, in no time."""

    step: Value = attrs.field(kw_only=True)

    @property
    def timing(self) -> list[Value]:
        return [*super().timing, self.step]

    @property
    def schedules(self) -> list[Schedule]:
        return [
            plan._replace(first=plan.first + offset if self.first else offset or plan.first)
            for plan in super().schedules
            for offset in self._offsets(plan.interval)
        ]

    @property
    def bends(self) -> list[float]:
        """The partial tests before the first proof test."""
        return [] if self.first is None else self._offsets(float(Scenario().value(self.first)))

    def _offsets(self, span: float) -> list[float]:
        step = float(Scenario().value(self.step))
        return [count * step for count in range(math.ceil(span / step))]

    def _solved(self, scenario: Scenario) -> tuple[Any, Any, Any]:
        interval = scenario.within(self.interval, "interval")
        first = interval if self.first is None else scenario.within(self.first, "the first test")
        tests, since = self.in_cycle(scenario, first, interval)
        counts = np.full(np.shape(since), FOREVER) if tests is None else tests
        test, new = self._test(scenario, 0.0), _AS_NEW
        state = self._through(scenario, new, first, first) @ test
        cycle = self._through(scenario, np.eye(3), interval, interval) @ test
        state = after_steps(state, cycle, np.maximum(counts - 1, 0))
        state = np.where((counts > 0)[..., None, None], state, new)
        age = since if tests is None else since + tests * interval + first
        now = self._through(scenario, state, since, age)[..., 0, :]
        up = now[..., UP]
        return now[..., UP + 1 :].sum(axis=-1), up, up * scenario.value(self.rate)

    def _through(self, scenario: Scenario, state: Array, span: Any, age: Any) -> Array:
        """The state after a `span` of service with partial tests, before any test at its end."""
        step = scenario.within(self.step, "partial_interval")
        count = np.maximum(np.ceil((span - _ROUNDING * age) / step) - 1, 0)
        cycle = self._service(scenario, step) @ self._test(scenario, 0.0)
        return after_steps(state, cycle, count) @ self._service(scenario, span - count * step)
