"""Event trees in Python."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import attrs

import upstate
from upstate import Block, Component, LimitError, Model, ModelError, Operand, Quantity
from upstate.model.dynamics import asked_block
from upstate.model.gates import fault_gate
from upstate.model.model import unused_name
from upstate.model.plant import AccidentSequence, Initiator, Plant, Term
from upstate.model.quantities import plain_number
from upstate.plugin import Op, Scenario, located, suggestion
from upstate_risk.coverage import SequencePath, warn_unless_partition
from upstate_risk.flags import Flags
from upstate_risk.initiators import checked_unit

FAILS, SUCCEEDS = "fails", "succeeds"
_STATES = {"down": 0, "up": 1}
_MAX_SEQUENCES, _MAX_TRANSFERS = 200_000, 100


class Branch(NamedTuple):
    """One path through an event tree.

    Args:
        path: The steps in order. A step is a system with "down" or "up", or a name with the
            probability of taking this branch there, as a number or a quantity.
        end_state: The name of the outcome.
        transfer: In the place of an end state, the name of the event tree where the path goes on.
    """

    path: Mapping[Any, Any]
    end_state: str | None = None
    transfer: str | None = None


class EventTree(NamedTuple):
    """The sequences that may follow an initiating event.

    Args:
        sequences: A `Branch` for the name of each sequence.
        initiator: The name of the initiating event. A tree without one is reached by transfers.
        flags: Blocks that are "down" or "up" in this tree, and in those that it transfers to.
    """

    sequences: Mapping[str, Branch]
    initiator: str | None = None
    flags: Mapping[Any, str] = {}


def plant(
    initiators: Mapping[str, Any],
    event_trees: Mapping[str, EventTree],
    groups: Mapping[str, Iterable[str]] | None = None,
    unit: str | None = None,
) -> Model:
    """Build a model for `risk` from event trees. Its tops are their sequences.

    A sequence that goes on in another tree is named after both its parts, like "LOOP-3:SBO-2".

    Args:
        initiators: The frequency of each initiating event, as a number or a quantity.
        event_trees: An `EventTree` for the name of each tree.
        groups: For the name of each group, the end states that belong to it.
        unit: The unit of the frequencies, such as "per year".

    >>> from upstate import Component, risk
    >>> pump = Component("pump", unreliability=0.25)
    >>> ways = {"ok": Branch({pump: "up"}, "safe"), "dry": Branch({pump: "down"}, "damage")}
    >>> risk(plant({"leak": 2}, {"cooling": EventTree(ways, "leak")})).end_states
    {'safe': 1.5, 'damage': 0.5}
    """
    systems = [
        key for tree in event_trees.values() for key in _keys(tree) if isinstance(key, Operand)
    ]
    whole = upstate.Module(Op.AND, tuple(system.block for system in systems))
    blocks = {
        block.name: block for block in whole.walk() if block.name and block is asked_block(block)
    }
    starts = {name: initiator(name, value) for name, value in initiators.items()}
    model = with_event_trees(Model(blocks, (), context_is_known=True), starts, event_trees)
    model = with_groups(model, groups or {})
    return (model if unit is None else with_unit(model, unit)).with_context()


def initiator(name: str, frequency: Any) -> Initiator:
    with located(None, f'initiator "{name}"'):
        return Initiator(_checked(frequency, "a frequency", math.inf))


def with_event_trees(
    model: Model,
    initiators: Mapping[str, Initiator],
    trees: Mapping[str, EventTree],
    listed: Sequence[AccidentSequence] = (),
) -> Model:
    """Add the sequences of the `trees` to a model, and those `listed`, whose blocks it has."""
    expansion = _Expansion(model, trees)
    for name, tree in trees.items():
        if tree.initiator is not None and tree.initiator not in initiators:
            hint = suggestion(tree.initiator, initiators)
            raise ModelError(
                f'event tree "{name}": there is no initiator "{tree.initiator}".{hint}'
            )
    sequences = [
        expansion.sequence(name, tree.initiator, initiators[tree.initiator].event, way)
        for name, tree in trees.items()
        if tree.initiator is not None
        for way in expansion.ways(name, _History())
    ]
    for name in trees:
        if name not in expansion.entered:
            raise ModelError(
                f'the event tree "{name}" has no initiator, and no transfer leads to it'
            )
    flagging = expansion.flags.flagging
    for each in (*sequences, *listed):
        event, *other_events = {initiators[term.initiator].event for term in each.terms} or {None}
        is_a_term = any(term.when == each.name for term in each.terms)
        if event and not other_events and each.name in flagging.blocks and not is_a_term:
            pair = flagging.blocks[event], flagging.blocks[each.name]
            flagging.blocks[each.name] = expansion.flags.given(*pair)
    return attrs.evolve(
        model,
        blocks=flagging.blocks,
        tops=tuple(each.name for each in sequences) or model.tops,
        plant=Plant(initiators, (*sequences, *listed)),
        variants={**model.variants, **flagging.variants},
    )


def with_groups(model: Model, groups: Mapping[str, Iterable[str]]) -> Model:
    """Add groups of end states. A member is an end state, a sequence or an earlier group."""
    assert model.plant
    meanings: dict[str, list[str]] = {}
    for each in model.plant.sequences:
        meanings.setdefault(each.end_state, []).append(each.name)
    end_states = set(meanings)
    meanings = {each.name: [each.name] for each in model.plant.sequences} | meanings
    for name, members in groups.items():
        if name in end_states:
            raise ModelError(f'the group "{name}" has the name of an end state')
        listed = [members] if isinstance(members, str) else list(members)
        for member in listed:
            if member not in meanings:
                hint = suggestion(member, meanings)
                raise ModelError(f'group "{name}": there is no end state "{member}".{hint}')
        meanings[name] = list(dict.fromkeys(n for member in listed for n in meanings[member]))
    found = {name: tuple(meanings[name]) for name in groups}
    return attrs.evolve(model, plant=attrs.evolve(model.plant, groups=found))


def with_unit(model: Model, unit: str) -> Model:
    assert model.plant
    return attrs.evolve(model, plant=attrs.evolve(model.plant, unit=checked_unit(unit)))


class _History(NamedTuple):
    """All that has happened since the initiator."""

    trees: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    flags: Mapping[Block, int] = {}
    conditions: tuple[Block, ...] = ()
    factors: tuple[Any, ...] = ()
    route: tuple[tuple[str, str], ...] = ()
    end_state: str = ""


class _Expansion:
    """Follows the paths of event trees through their transfers, and builds a block for each."""

    def __init__(self, model: Model, trees: Mapping[str, EventTree]) -> None:
        keys = (key for tree in trees.values() for key in _keys(tree) if isinstance(key, Operand))
        unnamed = tuple(key.block for key in keys if not key.block.name)
        self.flags, self._trees = Flags(dict(model.blocks), unnamed), trees
        self.entered: set[str] = set()
        self._count = 0
        self._checked: set[object] = set()

    def ways(self, name: str, before: _History) -> Iterator[_History]:
        if name in before.trees or len(before.trees) > _MAX_TRANSFERS:
            raise ModelError(f"the transfers do not end: {' -> '.join((*before.trees, name))}")
        self.entered.add(name)
        tree = self._trees[name]
        if not tree.sequences:
            raise ModelError(f'the event tree "{name}" has no sequences')
        with located(None, f'event tree "{name}"'):
            own = {_binary(key): _STATES[_state(key, s)] for key, s in tree.flags.items()}
        before = before._replace(trees=(*before.trees, name), flags={**before.flags, **own})
        for title, branch in tree.sequences.items():
            with located(None, f'sequence "{title}"'):
                way = self._along(branch, before._replace(names=(*before.names, title)))
            if branch.transfer is None:
                yield way._replace(end_state=str(branch.end_state))
            else:
                yield from self.ways(branch.transfer, way)
        if (key := (name, frozenset(before.flags.items()))) not in self._checked:
            self._checked.add(key)
            with suppress(ModelError):  # a branch's probability may depend on the time
                paths = [_path(title, branch) for title, branch in tree.sequences.items()]
                warn_unless_partition(name, paths, partial(self.flags.under, before.flags))

    def sequence(self, tree: str, start: str, event: str | None, way: _History) -> AccidentSequence:
        blocks, name = self.flags.flagging.blocks, ":".join(way.names)
        self._count += 1
        if self._count > _MAX_SEQUENCES:
            raise LimitError(f"the transfers expand to more than {_MAX_SEQUENCES} sequences")
        if name in blocks:
            name = unused_name(f"{tree}.{name}", blocks)
        factor: Any = math.prod(way.factors, start=1.0)
        blocks[name] = fault_gate(Op.AND, way.conditions).named(name)
        when = name
        if way.factors or event:
            when, joint = unused_name(f"{name}#1", blocks), [blocks[event]] if event else []
            blocks[when] = fault_gate(Op.AND, (*joint, *way.conditions)).named(when)
        if way.factors:
            taken = Component(unused_name(f"{name}#branches", blocks), unreliability=factor)
            blocks[taken.name] = taken
            blocks[name] = fault_gate(Op.AND, (*way.conditions, taken)).named(name)
        terms = (Term(start, when, factor),)
        return AccidentSequence(name, tree, way.end_state, terms, (way.route,))

    def _along(self, branch: Branch, way: _History) -> _History:
        if (branch.end_state is None) == (branch.transfer is None):
            raise ModelError("it needs either an end state or a transfer")
        if branch.transfer is not None and branch.transfer not in self._trees:
            hint = suggestion(branch.transfer, self._trees)
            raise ModelError(f'there is no event tree "{branch.transfer}".{hint}')
        for key, value in branch.path.items():
            if isinstance(key, str):
                factor = _checked(value, f'the probability of "{key}"', 1)
                shown = factor.name or "taken" if isinstance(factor, Quantity) else f"{factor:g}"
                way = way._replace(factors=(*way.factors, factor), route=(*way.route, (key, shown)))
                continue
            block, fails = self.flags.under(way.flags, _binary(key)), _state(key, value) == "down"
            step = key.block.name or "a system", FAILS if fails else SUCCEEDS
            condition = block if fails else fault_gate(Op.NOT, (block,))
            way = way._replace(conditions=(*way.conditions, condition), route=(*way.route, step))
        return way


def _path(name: str, branch: Branch) -> SequencePath:
    steps = branch.path.items()
    states = {_binary(key): _STATES[state] for key, state in steps if not isinstance(key, str)}
    chances = (float(Scenario().value(value)) for key, value in steps if isinstance(key, str))
    return SequencePath(name, states, math.prod(chances))


def _keys(tree: EventTree) -> Sequence[Any]:
    return [*tree.flags, *(key for branch in tree.sequences.values() for key in branch.path)]


def _binary(system: object) -> Block:
    if not isinstance(system, Operand) or system.block.states != 2:
        raise ModelError(f"expected a block with two states, not {system!r}")
    return asked_block(system.block)


def _state(system: Operand, state: object) -> str:
    if not isinstance(state, str) or state not in _STATES:
        raise ModelError(f'"{system.block.name or "a system"}" is "down" or "up", not {state!r}')
    return state


def _checked(value: Any, what: str, most: float) -> Any:
    if not isinstance(value, Quantity):
        value = plain_number(value, what)
        Scenario().within(value, what, most)
    return value
