"""The laws of the pieces of a mission."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from upstate import TIME, Exponential, Law
from upstate.model.quantities import Value
from upstate.plugin import InSeries, Scenario
from upstate_dynamic.program import Unrepaired, exponential_stages


@attrs.frozen
class During(Unrepaired):
    """That a component under `law` fails between `start` and `end`, if it has not before.

    It was switched off, and did not age, for the time `idle` before the start.
    """

    law: Law
    start: float
    end: float
    idle: float = 0.0

    @classmethod
    def of(cls, law: Law, start: float, end: float, idle: float = 0.0) -> Law:
        """The law itself, where the phase has no ends."""
        return law if (start, end) == (0, math.inf) else cls(law, start, end, idle)

    def at(self, scenario: Scenario) -> Sequence[Any]:
        time = np.clip(scenario.value(TIME), self.start, self.end)
        if isinstance(self.law, Exponential) and exponential_stages(self.law):
            return self.law.at(scenario.at(time - self.start))
        down, up = self.law.at(scenario.at(time - self.idle))
        if not self.start:
            return down, up
        was_down, was_up = self.law.at(scenario.at(np.full_like(time, self.start - self.idle)))
        lost = np.where(was_down < was_up, down - was_down, was_up - up)
        divisor = np.where(was_up > 0, was_up, 1)
        return np.maximum(lost, 0) / divisor, np.where(was_up > 0, up / divisor, 1)

    @property
    def values_used(self) -> list[Value]:
        return [TIME, *self.law.values_used]

    @property
    def bends(self) -> list[float]:
        own = [time + self.idle for time in self.law.bends if self.idle]
        return [*own, self.start, self.end] if self.end < math.inf else [*own, self.start]

    def extremes(self) -> tuple[Law, Law] | None:
        ends = self.law.extremes()
        return ends and (attrs.evolve(self, law=ends[0]), attrs.evolve(self, law=ends[1]))


@attrs.frozen
class Begun(Unrepaired):
    """Down once `start` has passed."""

    start: float

    def at(self, scenario: Scenario) -> Sequence[Any]:
        begun = np.asarray(scenario.value(TIME) > self.start, float)
        return begun, 1 - begun

    @property
    def values_used(self) -> list[Value]:
        return [TIME]

    @property
    def bends(self) -> list[float]:
        return [self.start]


@attrs.frozen
class Phased(InSeries):
    """A unit whose rate is another in some phases: all its `pieces` together."""

    pieces: tuple[Law, ...]

    @property
    def modes(self) -> Sequence[Law]:
        return self.pieces

    @property
    def values_used(self) -> list[Value]:
        return [value for piece in self.pieces for value in piece.values_used]

    def extremes(self) -> tuple[Law, Law] | None:
        ends = self._extremes_within()
        return ends and (Phased(ends[0]), Phased(ends[1]))
