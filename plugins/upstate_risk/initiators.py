"""Initiators that are the failure of a system. One that is repaired has a failure frequency."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from upstate import Budget, Model, ModelError, UnsupportedError
from upstate.evaluation.cases import state_probabilities
from upstate.plugin import DOWN, Array, Scenario, suggestion
from upstate_analysis.time.frequency import down_and_frequency
from upstate_analysis.time.system import TimedSystem
from upstate_formats.lexicon.units import unit_named
from upstate_toolkit.lowering.flatten import Flat

UNITS = ("per hour", "per day", "per week", "per month", "per year")


def checked_unit(unit: str) -> str:
    if unit not in UNITS:
        hint = suggestion(unit, UNITS) or f" There are: {', '.join(UNITS)}."
        raise ModelError(f'"{unit}" is no unit of frequency.{hint}')
    return unit


class InitiatingSystem:
    """A system whose failure is an initiating event.

    The probability that it is down is a factor of each term of its sequences. If the system is
    repaired (`recovers`), that probability is an unavailability, and its failure frequency must be
    used instead.
    """

    def __init__(
        self, model: Model, name: str, event: str, unit: str | None, budget: Budget
    ) -> None:
        self._name, self._event, self._unit = name, event, unit
        self._system = TimedSystem(model[event], None, budget)
        self.recovers = any(law.recovers for law in self._system.laws)

    def check(self, flat: Flat, terms: Iterable[str]) -> None:
        """Raise an error unless the system's failure frequency can be used in those `terms`."""
        what = f'the initiator "{self._name}" is a system that is repaired'
        if self._unit is None:
            raise ModelError(
                f"{what}, so its failure frequency counts and not its unavailability. Give the "
                'unit of the frequencies: frequency = "per year" under [plant.units], or risk '
                '--unit "per year". The rates of components are then taken to be per hour.'
            )
        if not self._system.monotone:
            raise UnsupportedError(f"{what} and has negation, so it has no failure frequency")
        own, nodes = flat.nodes[self._event], [flat.nodes[term] for term in terms]
        shared = _variables(flat, [own], None) & _variables(flat, nodes, own)
        shared -= flat.certain.keys()
        if shared:
            part = flat.components[min(shared)].name
            raise UnsupportedError(f'{what}, and shares "{part}" with its sequences')

    def frequency(self, scenario: Scenario, size: int) -> Array:
        """The failure frequency. For a system that is never repaired, it is the unreliability."""
        return self._down_and_frequency(scenario, size)[1]

    def factor(self, scenario: Scenario, size: int) -> Array:
        """The failure frequency divided by the probability that the system is down."""
        down, frequency = self._down_and_frequency(scenario, size)
        if ((down == 0) & (frequency > 0)).any():
            raise ModelError("it cannot be down at this time. Give a later --time.")
        return np.asarray(frequency / np.where(down > 0, down, 1))

    def _down_and_frequency(self, scenario: Scenario, size: int) -> tuple[Array, Array]:
        system = self._system
        p = state_probabilities(system.question.flat, scenario, size)
        if not self.recovers:
            down = system.compiled.probabilities(p, scenario.budget)[DOWN]
            return down, down
        down, frequency = down_and_frequency(system, p, scenario)
        unit = unit_named(str(self._unit))
        assert unit, "`check` has asked for a unit"
        return down, frequency * float(unit.size)


def _variables(flat: Flat, nodes: Iterable[int], avoided: int | None) -> set[int]:
    """The variables below some nodes, on paths that do not pass through the node `avoided`."""
    first, found = flat.structure.variables, {*nodes} - {avoided}
    for node, gate in reversed([*flat.structure.numbered()]):
        if node in found:
            found.update(each for each in gate.inputs if each != avoided)
    return {node for node in found if node is not None and node < first}
