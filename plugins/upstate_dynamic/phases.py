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
from upstate_dynamic.gates import Solved
from upstate_toolkit.editing.edits import written_components


class MissionPhase(NamedTuple):
    """For its `duration`, what it `needs` must be up.

    `rates` has, by name, the components that fail at another rate meanwhile. Phases without a
    `name` are numbered.
    """

    needs: Operand
    duration: float
    rates: Mapping[str, Any] | None = None
    name: str = ""


@attrs.frozen
class Mission(Solved):
    """For each input, which is what a phase needs: its name, its duration, and its own laws."""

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
    """Up while what each of the `phases` needs has been up all through it. Nothing is repaired.

    Its time is by default the end of the last phase. If a later time is asked for, that goes on.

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
    for name in (name for phase in phases for name in phase.rates or () if name not in known):
        raise ModelError(f'no phase needs a component "{name}".{suggestion(name, known)}')
    laws = tuple(
        tuple((n, Exponential(rate)) for n, rate in (p.rates or {}).items()) for p in phases
    )
    return Module(Op.DYNAMIC, needs.inputs, Mission(names, durations, laws), fault=True)


def _by_names(phase: MissionPhase) -> MissionPhase:
    """A component may stand for its name among the rates."""
    rates = {getattr(key, "name", key): rate for key, rate in (phase.rates or {}).items()}
    return phase._replace(rates=rates)
