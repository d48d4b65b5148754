"""The sections of the model file that give logic: modules, faults and networks."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs

import upstate
from upstate import Block, ModelError
from upstate.plugin import suggestion
from upstate_formats.toml.expression import Expression
from upstate_toolkit.files import Definitions
from upstate_toolkit.files.entry import Entry

_NOTES = ("label", "test_cost", "state_names")


def define_module(definitions: Definitions[Block], name: str, entry: Entry) -> None:
    if not isinstance(entry.data, dict) or "expression" in entry.data:
        _expression(definitions, name, "module", entry, lambda block: block)
        return
    fields = entry.table(["paths", "cuts", "inputs", "table", "expression"])
    if fields.keys() == {"inputs", "table"}:
        inputs = [each.of(str) for each in fields["inputs"].items()]
        values = [each.of(int) for each in fields["table"].items()]

        def tabulate(blocks: Mapping[str, Block]) -> Block:
            return upstate.table([blocks[each] for each in inputs], values).named(name)

        definitions.define(name, "module", entry, tabulate, dict.fromkeys(inputs, entry))
        return
    if fields.keys() not in ({"paths"}, {"cuts"}):
        raise entry.error("give either paths, or cuts, or inputs and a table")
    [(key, value)] = fields.items()
    sets = [[member.of(str) for member in members.items()] for members in value.items()]
    combine = upstate.from_paths if key == "paths" else upstate.from_cuts

    def build(blocks: Mapping[str, Block]) -> Block:
        return combine([blocks[member] for member in members] for members in sets).named(name)

    definitions.define(name, "module", entry, build, {m: entry for ms in sets for m in ms})


def define_fault(definitions: Definitions[Block], name: str, entry: Entry) -> None:
    _expression(definitions, name, "fault", entry, upstate.fault)


def define_network(definitions: Definitions[Block], name: str, entry: Entry) -> None:
    fields = entry.table(["directed", "source", "terminals", "require", "links", "arcs", "nodes"])
    if "terminals" not in fields or not fields.keys() & {"links", "arcs"}:
        raise entry.error("a network needs terminals and links")
    directed = "directed" in fields and fields["directed"].of(bool)
    links = []
    for key in (key for key in ("links", "arcs") if key in fields):
        for link in fields[key].items():
            row = list(link.items())
            if len(row) != 3:
                raise link.error(f"a link is [from, to, what it needs], not {link.data}")
            links.append((_node(row[0]), _node(row[1]), row[2], directed or key == "arcs"))
    nodes = fields["nodes"].table() if "nodes" in fields else {}
    terminals = fields["terminals"]
    options: dict[str, Any] = {
        "terminals": "all" if terminals.data == "all" else [*map(_node, terminals.items())],
        "source": _node(fields["source"]) if "source" in fields else None,
        "require": fields["require"].of(str) if "require" in fields else None,
    }

    def build(blocks: Mapping[str, Block]) -> Block:
        rows = [
            (a, b, {"component": blocks[need.data], "directed": arc}) for a, b, need, arc in links
        ]
        linked = dict.fromkeys(end for row in rows for end in row[:2])
        for node in nodes:
            if node not in linked:
                raise ModelError(f'the node "{node}" has no link.{suggestion(node, linked)}')
        failing = {node: blocks[need.data] for node, need in nodes.items()}
        return upstate.network(rows, nodes=failing, **options).named(name)

    uses = {need.of(str): need for need in (*(link[2] for link in links), *nodes.values())}
    definitions.define(name, "network", entry, build, uses)


def _node(value: Entry) -> str:
    return str(value.data) if type(value.data) is int else value.of(str)


def _expression(
    definitions: Definitions[Block],
    name: str,
    kind: str,
    entry: Entry,
    sense: Callable[[Block], Block],
) -> None:
    fields = entry.table(["expression", *_NOTES]) if isinstance(entry.data, dict) else {}
    notes = _notes(fields)
    text = fields.get("expression", entry).of(str)
    try:
        expression = Expression(text)
    except ModelError as error:
        raise ModelError(f'{kind} "{name}": {error}', entry) from None

    def build(blocks: Mapping[str, Block]) -> Block:
        for word in expression.constants:
            if definitions.kind(word):
                raise ModelError(
                    f"{word} is a constant. For the block of that name, write `{word}`."
                )
        built = expression.build(blocks)
        if kind == "fault" and expression.compares:
            raise ModelError(
                "states cannot be compared under [faults]. Compare them in [modules], and name "
                "that module here."
            )
        module = sense(built).named(name)
        if "state_names" in notes and len(set(notes["state_names"])) != module.states:
            raise ModelError(f"its {module.states} states need as many different names")
        return attrs.evolve(module, **notes) if notes else module

    definitions.define(name, kind, entry, build, dict.fromkeys(expression.names, entry))


def _notes(fields: Mapping[str, Entry]) -> dict[str, Any]:
    """The label, the state names and the test cost of a module."""
    notes: dict[str, Any] = {}
    if "label" in fields:
        notes["label"] = fields["label"].of(str)
    if "state_names" in fields:
        notes["state_names"] = tuple(name.of(str) for name in fields["state_names"].items())
    if "test_cost" in fields:
        notes["test_cost"] = fields["test_cost"].number()
        if not 0 < notes["test_cost"] < math.inf:
            raise fields["test_cost"].error("must be positive")
    return notes
