"""Phased missions, as they are written."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import attrs

from upstate import Block, Exponential, ModelError, Module, Operand, all_of
from upstate.model.quantities import Value, plain_number
from upstate.plugin import Op, suggestion
from upstate_dynamic.gates import DynamicBehaviour
from upstate_toolkit.editing.edits import written_components


class MissionPhase(NamedTuple):
    """One phase of a mission.

    Args:
        needs: The block that must be up throughout the phase.
        duration: The length of the phase.
        rates: The failure rates, by name, of components that fail at another rate in this phase.
        name: By default the phases are numbered.
    """

    needs: Operand
    duration: float
    rates: Mapping[str, Any] | None = None
    name: str = ""


@attrs.frozen
class Mission(DynamicBehaviour):
    """The argument of a mission's gate, whose inputs are the blocks that the phases need.

    For each phase it has a name, a duration, and the laws of the components with a rate of their
    own.
    """

    names: tuple[str, ...]
    durations: tuple[float, ...]
    laws: tuple[tuple[tuple[str, Exponential], ...], ...]

    @property
    def symbol(self) -> str:
        return "PHASES"

    @property
    def duration(self) -> float:
        return math.fsum(self.durations)

    @property
    def values_used(self) -> list[Value]:
        return [law.rate for own in self.laws for _, law in own]

    @property
    def is_phased(self) -> bool:
        """Whether it has more than one phase."""
        return len(self.durations) > 1

    @property
    def starts(self) -> list[float]:
        return [0.0, *accumulate(self.durations[:-1])]

    @property
    def rated(self) -> set[str]:
        """The components to which some phase gives a rate."""
        return {name for own in self.laws for name, _ in own}

    def without_rates(self) -> Mission:
        return attrs.evolve(self, laws=((),) * len(self.laws))

    def acted_on(self, inputs: Sequence[Block]) -> Sequence[Block]:
        return [block for needs in inputs for block in needs.walk() if block.name in self.rated]

    def describe(self, inputs: Sequence[str]) -> dict[str, Any]:
        rates = ({name: law.rate for name, law in own} or None for own in self.laws)
        rows = zip(self.names, self.durations, inputs, rates, strict=True)
        return {
            "phases": [
                dict(zip(("name", "duration", "needs", "rates"), row, strict=True)) for row in rows
            ]
        }


def phased_mission(*phases: MissionPhase) -> Module:
    """A mission that succeeds if each of the `phases` has what it needs throughout.

    Nothing is repaired. The default time is the end of the last phase. If you ask for a later time,
    the last phase continues until then.

    >>> from upstate import Component, reliability
    >>> a, b = Component("a", rate=1e-3), Component("b", rate=1e-3)
    >>> mission = phased_mission(MissionPhase(a | b, 100), MissionPhase(a & b, 50))
    >>> round(reliability(mission).reliability, 6)
    0.740818
    """
    phases = tuple(_by_names(MissionPhase(*phase)) for phase in phases)
    needs = all_of(*(phase.needs for phase in phases))
    names = tuple(phase.name or f"phase {number}" for number, phase in enumerate(phases, 1))
    durations = tuple(plain_number(phase.duration, "a duration") for phase in phases)
    if not phases or len(set(names)) < len(names) or min(durations) <= 0:
        raise ModelError("a mission needs phases, each with its own name and a positive duration")
    known = written_components(needs.walk())
    unknown = [name for phase in phases for name in phase.rates or () if name not in known]
    if unknown:
        name = unknown[0]
        raise ModelError(f'no phase needs a component "{name}".{suggestion(name, known)}')
    laws = tuple(
        tuple((n, Exponential(rate)) for n, rate in (p.rates or {}).items()) for p in phases
    )
    return Module(Op.DYNAMIC, needs.inputs, Mission(names, durations, laws), fault=True)


def _by_names(phase: MissionPhase) -> MissionPhase:
    """Key the phase's rates by name, where the user gave the components themselves."""
    rates = {getattr(key, "name", key): rate for key, rate in (phase.rates or {}).items()}
    return phase._replace(rates=rates)
