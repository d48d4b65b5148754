"""Phased missions. A component is one independent piece for each phase (Esary and Ziehms)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import attrs
import numpy as np

from upstate import (
    TIME,
    Block,
    Component,
    Exponential,
    Law,
    Lifetime,
    ModelError,
    Module,
    Operand,
    UnsupportedError,
    Weibull,
    all_of,
)
from upstate.plugin import (
    Computed,
    Fixed,
    Held,
    Op,
    Scenario,
    Value,
    plain_number,
    replaced,
    suggestion,
)
from upstate_dynamic.gates import Dynamic, Kind, Solved
from upstate_dynamic.program import Unrepaired, exponential_stages

_COHERENT = (Op.AND, Op.OR, Op.ATLEAST, Op.NETWORK)
_ONE_UNIT = (Fixed, Computed, Exponential, Weibull, Lifetime)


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
    phases = tuple(MissionPhase(*phase) for phase in phases)
    needs = all_of(*(phase.needs for phase in phases))
    names = tuple(phase.name or f"phase {number}" for number, phase in enumerate(phases, 1))
    durations = tuple(plain_number(phase.duration, "a duration") for phase in phases)
    if not phases or len(set(names)) < len(names) or min(durations) <= 0:
        raise ModelError("a mission needs phases, each with its own name and a positive duration")
    known = {block.name for block in needs.walk() if isinstance(block, Component)}
    for name in (name for phase in phases for name in phase.rates or () if name not in known):
        raise ModelError(f'no phase needs a component "{name}".{suggestion(name, known)}')
    laws = tuple(
        tuple((n, Exponential(rate)) for n, rate in (p.rates or {}).items()) for p in phases
    )
    return Module(Op.DYNAMIC, needs.inputs, Mission(names, durations, laws), fault=True)


@attrs.frozen
class During(Unrepaired):
    """That a component under `law` fails between `start` and `end`, if it has not before."""

    law: Law
    start: float
    end: float

    def at(self, scenario: Scenario) -> Sequence[Any]:
        time = np.clip(scenario.value(TIME), self.start, self.end)
        if isinstance(self.law, Exponential) and exponential_stages(self.law):
            return self.law.at(scenario.at(time - self.start))
        down, up = self.law.at(scenario.at(time))
        if not self.start:
            return down, up
        was_down, was_up = self.law.at(scenario.at(np.full_like(time, self.start)))
        lost = np.where(was_down < was_up, down - was_down, was_up - up)
        divisor = np.where(was_up > 0, was_up, 1)
        return np.maximum(lost, 0) / divisor, np.where(was_up > 0, up / divisor, 1)

    @property
    def values_used(self) -> list[Value]:
        return [TIME, *self.law.values_used]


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


class Unphased(NamedTuple):
    """`others` are the named blocks within missions, as they are at the time that is asked for."""

    top: Block
    hidden: Sequence[str] = ()
    others: Sequence[Block] = ()


def without_phases(top: Block) -> Unphased:
    """Outside its mission, a component stands for all its pieces in series."""
    missions = [b for b in top.walk() if isinstance(b, Module) and isinstance(b.arg, Mission)]
    if not missions:
        return Unphased(top)
    _check_that_nothing_acts_on(missions, top)
    given, whole, hidden = dict[Block, Block](), dict[str, Block](), list[str]()
    for mission in missions:
        given[mission], parts, clocks = _static(mission)
        if shared := parts.keys() & whole.keys():
            raise UnsupportedError(f'"{min(shared)}" is in two phased missions')
        whole |= parts
        hidden += clocks
    inner = [block for mission in missions for each in mission.inputs for block in each.walk()]
    made = replaced([top, *inner], lambda part: whole.get(part.name, part), given=given)
    return Unphased(made[top], hidden, [made[block] for block in inner if block.name])


def _check_that_nothing_acts_on(missions: list[Module], top: Block) -> None:
    """A component's pieces are independent only while no other gate can hasten or delay it."""
    phased = {block.name for m in missions for block in m.walk() if isinstance(block, Component)}
    for gate in top.walk():
        if isinstance(gate, Module) and isinstance(gate.arg, Dynamic):
            acted_on = gate.inputs[1:] if gate.arg.kind is Kind.DEPENDENCY else gate.inputs
            if names := phased & {block.name for each in acted_on for block in each.walk()}:
                raise UnsupportedError(
                    f'"{min(map(str, names))}" cannot be both in a phased mission and under a '
                    f"{gate.arg.symbol} gate"
                )


def _pieces(part: Component, plan: Mission, starts: list[float]) -> list[Block]:
    """One for each phase. A fixed probability is that of being down from the start."""
    if part.law.recovers:
        raise UnsupportedError(f'"{part.name}" can recover, and a phased mission has no repair')
    own = [None if isinstance(part.law, Held) else dict(laws).get(part.name) for laws in plan.laws]
    if any(own) and not isinstance(part.law, _ONE_UNIT):
        raise UnsupportedError(
            f'a phase gives "{part.name}" a rate, but its law is not that of one plain unit'
        )
    spans = zip(plan.names, own, starts, [*starts[1:], math.inf], strict=True)
    pieces: list[Block] = [
        Component(f"{part.name} in {phase}", law=During(law or part.law, *span), label=part.label)
        for phase, law, *span in spans
    ]
    if own[0] and not part.law.timed:
        pieces[0] &= Component(f"{part.name} at the start", law=part.law, label=part.label)
    return pieces


def _static(mission: Module) -> tuple[Module, dict[str, Block], list[str]]:
    """The mission as gates; each of its components as it is now; and the names of its clocks."""
    plan: Mission = mission.arg
    starts = [0.0, *accumulate(plan.durations[:-1])]
    pieces: dict[str, list[Block]] = {}
    whole: dict[str, Block] = {}
    for block in (block for each in mission.inputs for block in each.walk()):
        if isinstance(block, Module) and block.op not in _COHERENT:
            raise UnsupportedError(f"a phase takes and, or, votes and networks, not {block.op}")
        if not isinstance(block, Component) or block.name in pieces:
            continue
        pieces[block.name] = _pieces(block, plan, starts)
        series = all_of(*pieces[block.name]).named(block.name)
        whole[block.name] = attrs.evolve(series, label=block.label, test_cost=block.test_cost)

    phases, clocks = [], []
    for number, (name, start, needs) in enumerate(
        zip(plan.names, starts, mission.inputs, strict=True), 1
    ):
        parts = (block for block in needs.walk() if isinstance(block, Component))
        so_far: dict[Block, Block] = {part: all_of(*pieces[part.name][:number]) for part in parts}
        phase = replaced([needs], lambda part: part, names=False, given=so_far)[needs]
        if start:
            clocks.append(f"{name} of {mission.name or 'the mission'} has begun")
            phase |= Component(clocks[-1], law=Begun(start))
        phases.append(phase)
    return attrs.evolve(mission, op=Op.AND, inputs=tuple(phases), arg=None), whole, clocks
