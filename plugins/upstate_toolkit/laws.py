"""A base class for the laws of components that have several failure modes."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

from upstate.arrays import UP
from upstate.model.laws import Law
from upstate.model.quantities import Scenario


class InSeries(Law):
    """The law of a component that is down when any of its independent failure modes is down."""

    __slots__ = ()

    @property
    @abstractmethod
    def modes(self) -> Sequence[Law]:
        """The law of each failure mode."""

    @property
    def made_from(self) -> Sequence[Law]:
        return self.modes

    def at(self, scenario: Scenario) -> Sequence[Any]:
        down, up = 0.0, 1.0
        for own_down, own_up in (mode.at(scenario) for mode in self.modes):
            down, up = down + up * own_down, up * own_up
        return down, up

    def failure_frequency(self, scenario: Scenario) -> Any:
        frequency, up = 0.0, 1.0
        for mode in self.modes:
            if (own := mode.failure_frequency(scenario)) is None:
                return None
            own_up = mode.at(scenario)[UP]
            frequency, up = frequency * own_up + own * up, up * own_up
        return frequency

    @property
    def timed(self) -> bool:
        return any(mode.timed for mode in self.modes)

    @property
    def recovers(self) -> bool:
        return any(mode.recovers for mode in self.modes)
