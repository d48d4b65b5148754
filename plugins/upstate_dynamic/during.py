"""The laws of the pieces into which a phased mission splits a component."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from upstate import TIME, Exponential, Law
from upstate.model.quantities import Value
from upstate.plugin import Scenario
from upstate_dynamic.program import Unrepaired, exponential_stages
from upstate_toolkit.laws import InSeries


@attrs.frozen
class During(Unrepaired):
    """The probability of failing between `start` and `end`, given survival until `start`.

    The component follows `law`. Before the start it was switched off for the time `idle`, and did
    not age meanwhile.
    """

    law: Law
    start: float
    end: float
    idle: float = 0.0

    @classmethod
    def of(cls, law: Law, start: float, end: float, idle: float = 0.0) -> Law:
        """Make the law of a piece. If the piece covers all time, that is `law` itself."""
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
    """A clock: it is up until `start`, and down afterwards."""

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
    """The law of a unit whose rate differs between phases: its `pieces` in series."""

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
