"""Lower phased missions by the transformation of Esary and Ziehms.

Each component becomes a series of independent pieces, one for each phase. In phase j the component
is up if its first j pieces are up.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import attrs

from upstate import (
    Block,
    Component,
    Exponential,
    Law,
    Lifetime,
    Module,
    UnsupportedError,
    Weibull,
    all_of,
)
from upstate.errors import warn
from upstate.model.blocks import walk_all
from upstate.model.dynamics import acting_on, asked_block, own_blocks
from upstate.model.laws import Computed, Fixed, Held, Interval
from upstate.model.model import unused_name
from upstate.model.options import Options
from upstate.model.wrappers import Copies, Share
from upstate.plugin import Draft, Lowered, Need, Op, Origin, Role, replaced
from upstate_dynamic.during import Begun, During, Phased
from upstate_dynamic.gates import Dynamic, Flagged
from upstate_dynamic.kinds import Kind
from upstate_dynamic.phases import Mission
from upstate_toolkit.editing.edits import edited, written_components

_COHERENT = (Op.AND, Op.OR, Op.ATLEAST, Op.NETWORK)
_OTHER_GATES = {Op.NOT: "a negation", Op.THRESHOLD: "a part with more states"}
_ONE_UNIT = (Fixed, Interval, Computed, Exponential, Weibull, Lifetime)


def without_missions(draft: Draft) -> Lowered:
    """Replace each mission by static gates. Outside it, a component is all its pieces in series."""
    missions, foreign = _missions(draft)
    _check_that_nothing_acts_on(missions, draft)
    edits = {name: keys for each in missions for name, keys in _rates_as_laws(each).items()}
    if edits:
        draft = attrs.evolve(draft, top=edited(draft.top, edits))
        missions, _ = _missions(draft)
    pieces, given = _Pieces(), dict[Block, Block]()
    firsts = [_first_of(each, missions) for each in missions]
    for first in dict.fromkeys(firsts):
        made = pieces.mission(first)
        given |= {each: made for each, own in zip(missions, firsts, strict=True) if own is first}
    inner = [block for each in missions for needs in each.inputs for block in needs.walk()]
    made_of = replaced([draft.top, *inner], lambda p: pieces.whole.get(p.name, p), given=given)
    phased = [each for each in missions if len(each.inputs) > 1]
    needed = (block for mission in phased for block in _needed_blocks(mission))
    modules = [block.name for block in needed if block.name and not isinstance(block, Component)]
    return Lowered(
        made_of[draft.top],
        [made_of[block] for block in inner if block.name],
        pieces.origins,
        [*modules, *pieces.whole],
        Need(0) if phased else Need.ALL,
        f"the phases of {_title(phased[0])}" if phased else "",
        omitted=foreign,
    )


def _missions(draft: Draft) -> tuple[list[Module], list[str]]:
    """Return the missions that apply to the system, and the names that cannot be asked about.

    A mission applies if the system contains it, or is a part of it. Other missions in the file may
    use the same components in another way. The names are those of such missions, and of the blocks
    above them.
    """
    every = [module for module in draft.special if isinstance(module.arg, Mission)]
    gates = [module for module in draft.special if isinstance(module.arg, Dynamic)]
    asked = own_blocks(draft.top)
    wanted = [b for block in draft.blocks if block.name in draft.wanted for b in own_blocks(block)]
    reached = acting_on([*asked, *wanted], gates)
    own = [mission for mission in every if mission in reached]
    used = written_components(reached).keys()
    if {*own}.isdisjoint(asked):
        rating = [m for m in every if m not in own and not used.isdisjoint(m.arg.rated)]
        own += [m for m in rating if asked_block(draft.top) in m.walk()] or rating
    in_phases = written_components(b for mission in own for b in mission.walk()).keys()
    foreign: set[Block] = {
        mission
        for mission in every
        if mission not in own
        and (
            not in_phases.isdisjoint(written_components(mission.walk()))
            or not used.isdisjoint(mission.arg.rated)
        )
    }
    for block in draft.blocks if foreign else ():
        if not foreign.isdisjoint(block.inputs) and block not in reached:
            foreign.add(block)
    return own, [block.name for block in foreign if block.name]


def _first_of(mission: Module, missions: list[Module]) -> Module:
    """The first mission that equals this one. Pickling can make two objects of one mission."""
    alike = (each for each in missions if (each.name, each.arg) == (mission.name, mission.arg))
    return next(alike) if mission.name else mission


def _needed_blocks(mission: Module) -> list[Block]:
    """The blocks that the phases need, except those that lie only below a held module."""
    needs = Module(Op.AND, mission.inputs)
    return list(needs.walk(lambda block: block.held is None))[:-1]


def _check_that_nothing_acts_on(missions: list[Module], draft: Draft) -> None:
    """Refuse other dynamic gates on a mission's components: they would couple the pieces."""
    owners: dict[str, Module] = {}
    for mission in missions:
        first = _first_of(mission, missions)
        for name in _parts(mission.walk()):
            if owners.setdefault(name, first) is not first:
                raise UnsupportedError(f'"{name}" is in two phased missions')
    for gate in draft.special:
        if isinstance(gate.arg, Dynamic):
            is_dependency = gate.arg.kind is Kind.DEPENDENCY
            acted_on = gate.arg.acted_on(gate.inputs) if is_dependency else gate.inputs
            if names := owners.keys() & _parts(walk_all(acted_on)):
                raise UnsupportedError(
                    f'"{min(names)}" cannot be both in a phased mission and under a '
                    f"{gate.arg.symbol} gate"
                )
    flagged = {
        b for gate in draft.special if isinstance(gate.arg, Flagged) for b in gate.inputs[1:]
    }
    for mission in missions:
        if both := [block.name for block in _needed_blocks(mission) if block in flagged]:
            raise UnsupportedError(
                f'an event tree\'s flag on "{both[0]}" would change {_title(mission)}. That is '
                "supported only if the flag applies to the whole system."
            )


def _parts(blocks: Iterable[Block]) -> set[str]:
    return {block.name for block in blocks if isinstance(block, Component)}


def _rates_as_laws(mission: Module) -> dict[str, dict[str, Law]]:
    """Return edits that put the phases' rates into the laws of components that get no pieces.

    A share, copies or a common-cause group then applies to that law as it does to any other.
    """
    plan: Mission = mission.arg
    pieced = (
        {block for block in _needed_blocks(mission) if _is_plain(block)} if plan.is_phased else ()
    )
    members = {block.name for block in mission.walk() if getattr(block, "group", None)}
    edits = {}
    for name, part in written_components(mission.walk()).items():
        law = part.released().law if name in members else part.law  # shared causes ignore holds
        if name in plan.rated and part not in pieced and not isinstance(law, Held | Options):
            laws = [each for own in _laws(name, _unit(law), plan) for each in own]
            edits[name] = {"law": laws[0] if len(laws) == 1 else Phased(tuple(laws))}
    return edits


def _unit(law: Law) -> Law:
    while isinstance(law, Share | Copies):
        law = law.law
    return law


def _is_plain(block: Block) -> bool:
    return isinstance(block, Component) and isinstance(block.law, _ONE_UNIT)


def _laws(name: str, law: Law, plan: Mission) -> list[list[Law]]:
    """For each phase, the laws of a component's pieces.

    A fixed probability is that of being down from the start. If the first phase also gives a rate,
    that phase therefore has two laws.
    """
    if law.recovers:
        raise UnsupportedError(f'"{name}" can recover, and a phased mission has no repair')
    rates = [dict(own).get(name) for own in plan.laws]
    if any(rates) and not isinstance(law, _ONE_UNIT):
        raise UnsupportedError(
            f'a phase gives "{name}" a rate, but that works only for a single unit with a '
            "probability or a lifetime"
        )
    laws, idle = [], 0.0
    for rate, start, end in zip(rates, plan.starts, [*plan.starts[1:], math.inf], strict=True):
        laws.append([During.of(rate or law, start, end, idle)])
        idle += end - start if getattr(rate, "rate", None) == 0 else 0
    if _ages(law) and any(getattr(rate, "rate", 0) != 0 for rate in rates[:-1]) and not all(rates):
        message = (
            f'"{name}" goes on ageing by its own lifetime distribution during a phase that gives '
            "it a rate. Later phases without a rate start from that greater age."
        )
        warn(message)
    return [[*laws[0], law], *laws[1:]] if rates[0] and not law.timed else laws


def _ages(law: Law) -> bool:
    return law.timed and not isinstance(law, Exponential)


class _Pieces:
    """Splits components into pieces. `whole` has each such component as its pieces in series."""

    def __init__(self) -> None:
        self.whole: dict[str, Block] = {}
        self.origins: dict[str, Origin] = {}

    def mission(self, mission: Module) -> Module:
        """The mission as plain gates."""
        plan: Mission = mission.arg
        pieces: dict[str, list[Block]] = {}
        for block in _needed_blocks(mission):
            if isinstance(block, Module) and block.op not in _COHERENT:
                other = _OTHER_GATES.get(block.op, f"the operation {block.op}")
                raise UnsupportedError(
                    f"a phase takes and, or, votes and networks, but not {other}"
                )
            if isinstance(block, Component) and block.held is None and block.name not in pieces:
                pieces[block.name] = self._of(block, plan)
        phases = list(mission.inputs)
        for number, needs in enumerate(mission.inputs if plan.is_phased else ()):
            parts = (block for block in needs.walk() if block.name in pieces)
            so_far: dict[Block, Block] = {
                part: all_of(*pieces[str(part.name)][: number + 1]) for part in parts
            }
            phases[number] = replaced([needs], lambda part: part, names=False, given=so_far)[needs]
            if number:
                name = f"{plan.names[number]} of {mission.name or 'the mission'} has begun"
                phases[number] |= self._variable(name, Begun(plan.starts[number]), Role.CLOCK)
        return attrs.evolve(mission, op=Op.AND, inputs=tuple(phases), arg=None)

    def _of(self, part: Component, plan: Mission) -> list[Block]:
        """Return the component's piece for each phase. With one phase, it stays as it is."""
        is_rated = _is_plain(part) and plan.is_phased
        laws = _laws(part.name, part.law, plan if is_rated else plan.without_rates())
        if not plan.is_phased:
            return [part]
        pieces: list[Block] = []
        for phase, own in zip(plan.names, laws, strict=True):
            names = f"{part.name} in {phase}", f"{part.name} at the start"
            made = [
                self._variable(*pair, Role.PIECE, part) for pair in zip(names, own, strict=False)
            ]
            pieces.append(made[0] if len(made) == 1 else all_of(*made))
        series = all_of(*pieces).named(part.name)
        self.whole[part.name] = attrs.evolve(series, label=part.label, test_cost=part.test_cost)
        return pieces

    def _variable(self, name: str, law: Law, role: Role, part: Component | None = None) -> Block:
        name = unused_name(name, self.origins)
        self.origins[name] = Origin(role, () if part is None else (part.name,))
        return Component(name, law=law, label="" if part is None else part.label)


def _title(mission: Module) -> str:
    return f'the mission "{mission.name}"' if mission.name else "a mission"
