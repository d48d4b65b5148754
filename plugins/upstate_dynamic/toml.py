"""The section [dynamic] of the model file, and the key `markov` of a component."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import attrs

from upstate import Block, Module
from upstate_dynamic import gates
from upstate_dynamic.phases import MissionPhase, phased_mission
from upstate_toolkit.files import Definitions
from upstate_toolkit.files.entry import Entry

_GATES: dict[str, tuple[Callable[..., Module], tuple[str, ...]]] = {
    "priority_and": (gates.priority_and, ("strict",)),
    "priority_or": (gates.priority_or, ("strict",)),
    "spare": (gates.spare, ("dormancy",)),
    "dependents": (gates.dependency, ("trigger", "probability")),
    "sequence": (gates.sequence, ()),
    "mutual_exclusion": (gates.mutual_exclusion, ()),
    "phases": (phased_mission, ()),
    "flagged": (gates.flagged, ("flags",)),
}


def define(definitions: Definitions[Block], name: str, entry: Entry) -> None:
    """Add the gate that one `entry` of the section [dynamic] describes."""
    options = [option for _, own in _GATES.values() for option in own]
    kinds = _GATES.keys() & entry.table([*_GATES, *options, "label"]).keys()
    if len(kinds) != 1:
        raise entry.error(f"give one of {', '.join(_GATES)}")
    kind = kinds.pop()
    make, own = _GATES[kind]
    fields = entry.table([kind, *own, "label"])
    label = fields.pop("label").of(str) if "label" in fields else ""
    listed = fields.pop(kind)
    inputs = [listed] if kind == "flagged" else list(listed.items())
    if kind == "phases":
        phases = [_phase(each) for each in inputs]
        inputs, make = [phase["needs"] for phase in phases], partial(_mission, definitions, phases)
    elif kind == "dependents":
        if "trigger" not in fields:
            raise entry.error("dependents need a trigger")
        inputs.insert(0, fields.pop("trigger"))
    elif kind == "flagged":
        flags = fields.pop("flags").table() if "flags" in fields else {}
        inputs += [state._replace(data=flag) for flag, state in flags.items()]
        make = partial(_flagged, [*map(_state, flags.values())])
    elif kind == "spare" and not inputs:
        raise entry.error("a spare gate needs a primary")
    given = {
        key: value.of(bool) if key == "strict" else value.number() for key, value in fields.items()
    }

    def build(blocks: Mapping[str, Block]) -> Block:
        gate = make(*(blocks[each.data] for each in inputs), **given)
        return attrs.evolve(gate.named(name), label=label)

    definitions.define(name, "gate", entry, build, {each.of(str): each for each in inputs})


def _state(entry: Entry) -> int:
    if entry.data not in ("down", "up"):
        raise entry.error(f'expected "down" or "up", not {entry.data}')
    return int(entry.data == "up")


def _flagged(states: list[int], block: Block, *flags: Block) -> Module:
    return gates.flagged(block, dict(zip(flags, states, strict=True)))


def _phase(entry: Entry) -> dict[str, Entry]:
    fields = entry.table(["name", "duration", "needs", "rates"])
    if not {"duration", "needs"} <= fields.keys():
        raise entry.error("a phase has a duration, and the name of what it needs")
    return fields


def _mission(
    definitions: Definitions[Block], phases: list[dict[str, Entry]], *needs: Block
) -> Module:
    made = []
    for phase, block in zip(phases, needs, strict=True):
        entries = phase["rates"].table() if "rates" in phase else {}
        rates = {part: definitions.number(rate) for part, rate in entries.items()}
        name = phase["name"].of(str) if "name" in phase else ""
        made.append(MissionPhase(block, phase["duration"].number(), rates, name))
    return phased_mission(*made)


def markov(entry: Entry, number: Callable[[Entry], Any]) -> dict[str, Any]:
    """Read the table of a Markov block. `number` reads each rate."""

    def names(value: Entry) -> list[str]:
        return [each.of(str) for each in value.items()]

    def transition(value: Entry) -> list[Any]:
        row = list(value.items())
        if len(row) != 3:
            raise value.error("a transition is [from, to, rate]")
        before, after, rate = row
        return [before.of(str), after.of(str), number(rate)]

    readers: dict[str, Callable[[Entry], Any]] = {
        "start": lambda value: value.of(str),
        "up": names,
        "down": names,
        "levels": lambda value: [*map(names, value.items())],
        "rates": lambda value: [*map(transition, value.items())],
    }
    return {key: readers[key](value) for key, value in entry.table(readers).items()}
