"""Read a fault tree from a table, with a row for each gate and event or for each link."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import attrs

from upstate import Block, Component, Model, ModelError
from upstate.errors import warn
from upstate.model.gates import fault_gate
from upstate.model.laws import Missing
from upstate.model.spellings import normalised, warn_of_lookalikes
from upstate.plugin import Op, located
from upstate_formats.spreadsheet.header import EVENTS
from upstate_formats.spreadsheet.lines import split, tables_in
from upstate_toolkit.files import Definitions, Place, Source

_PLAIN = {"and": Op.AND, "or": Op.OR, "not": Op.NOT, "xor": Op.XOR, "nand": Op.AND, "nor": Op.OR}
_CONSTANTS = {"true": Op.AND, "false": Op.OR}  # gates without inputs
_VOTE = re.compile(
    r"(?:atleast|vote|voting|vot|kofn|k/n)(\d{1,9})?|(\d{1,9})(?:outof|of|/)(\d{1,9})"
)
_KNOWN = "and, or, not, xor, nand, nor, 2of3, atleast with a column k, true, false, or basic"


@attrs.define
class _TreeNode:
    place: Place
    facts: dict[str, Any] = attrs.Factory(dict)
    inputs: list[tuple[str, Place]] = attrs.Factory(list)

    @property
    def data(self) -> dict[str, Any]:
        return {k: value for k, value in self.facts.items() if k not in ("type", "k", "label")}


def read(sources: Sequence[Source], columns: Any = None) -> Model:
    nodes: dict[str, _TreeNode] = {}

    def note(name: str, place: Place, **facts: Any) -> _TreeNode:
        node = nodes.setdefault(normalised(name), _TreeNode(place))
        for key, value in facts.items():
            if value != "" and node.facts.setdefault(key, value) != value:
                raise ModelError(f'the {key} of "{name}" differs from that at {node.place}', place)
        return node

    for source in sources:
        tables = tables_in(source, dict(columns or {}))
        names = {normalised(line.name) for lines, _ in tables for line in lines}
        names |= {normalised(line.parent) for lines, pairs in tables if pairs for line in lines}
        homes: dict[str, Place] = {}
        for lines, types_are_of_parents in tables:
            for name, kind, k, parent, cells, label, data, place in lines:
                of_gate = {"type": kind, "k": k}
                of_itself = {} if types_are_of_parents else of_gate
                node = note(name, place, label=label, **of_itself, **data)
                inputs = [each for cell in cells for each in split(cell, names)]
                parents = split(parent, names)
                for gate in [*parents, name] if inputs else parents:
                    _check_sheet(gate, homes.setdefault(normalised(gate), place), place)
                _add_inputs(node, name, inputs, place)
                for each in parents:
                    above = note(each, place, **(of_gate if types_are_of_parents else {}))
                    above.inputs.append((name, place))

    warn_of_lookalikes(nodes, "gates or events", sources[0].path)
    definitions: Definitions[Block] = Definitions()
    has_data = any(node.data for node in nodes.values())
    for name, node in nodes.items():
        with located(node.place, f'"{name}"'):
            _define(definitions, name, node, nodes)
    for node in () if has_data else nodes.values():  # a bare structure need not list its events
        for written, place in node.inputs:
            name = normalised(_without_negation(written, nodes))
            if not definitions.kind(name):
                definitions.add(name, "event", place, Component(name, law=Missing(name, place)))
    blocks = definitions.resolve()
    for name in definitions.unused(["event"]):
        warn(f'"{name}" is the input of no gate', nodes[name].place)
    tops = tuple(definitions.unused(["gate"]))
    return Model(blocks, tops, sources[0].stem, sources=definitions.places)


def _check_sheet(gate: str, first: Place, place: Place) -> None:
    """Refuse a gate that has inputs on two sheets, since those may be two versions of the tree."""
    if first.path != place.path:
        message = f'"{gate}" has inputs at {first} too. Say which to read, with --sheet.'
        raise ModelError(message, place)


def _add_inputs(node: _TreeNode, name: str, inputs: list[str], place: Place) -> None:
    """Add the inputs of one row. A gate has one row for all its inputs, or one row for each."""
    places = [own for _, own in node.inputs[:2]]  # if its first row had several, these are alike
    if inputs and places and (len(inputs) > 1 or len(set(places)) < len(places)):
        if inputs != [each for each, _ in node.inputs]:
            raise ModelError(f'the inputs of "{name}" differ from those at {places[0]}', place)
    else:
        node.inputs += [(each, place) for each in inputs]


def _without_negation(name: str, nodes: Mapping[str, _TreeNode]) -> str:
    return name if normalised(name) in nodes else name.removeprefix("~")


def _define(
    definitions: Definitions[Block], name: str, node: _TreeNode, nodes: Mapping[str, _TreeNode]
) -> None:
    kind, label, data = node.facts.get("type", ""), node.facts.get("label", ""), node.data
    if kind in EVENTS:
        if node.inputs:
            raise ModelError("it has inputs, and so needs the type of a gate")
        if weibull := {key: data.pop(key) for key in ("shape", "scale") if key in data}:
            data["weibull"] = weibull
        if data.keys() <= {"cost", "test_cost"}:
            data["law"] = Missing(name, node.place)
        definitions.add(name, "event", node.place, Component(name, label=label, **data))
        return
    op, k = _operation(kind, node.facts.get("k", ""), len(node.inputs))
    if data:
        warn(f'the numbers of the gate "{name}" are not used', node.place)
    inputs = []  # the name of each, and whether it is negated
    for written, _ in node.inputs:
        bare = _without_negation(written, nodes)
        inputs.append((normalised(bare), bare != written))
    uses = {each: place for (each, _), (_, place) in zip(inputs, node.inputs, strict=True)}
    if len(set(inputs)) < len(inputs) and op in (Op.ATLEAST, Op.XOR):
        raise ModelError("an input is listed twice, and would count twice")
    build = partial(_gate, name, label, op, k, kind in ("nand", "nor"), inputs)
    definitions.define(name, "gate" if inputs else "constant", node.place, build, uses)


def _operation(kind: str, k: str, inputs: int) -> tuple[Op, int | None]:
    if kind in _CONSTANTS and not inputs:
        return _CONSTANTS[kind], None
    if re.fullmatch(r"\d+oo\d+|[km]oon", kind):
        raise ModelError(
            f'does "{kind}" count what must work, or what must fail? Write 2of3 for two failures.'
        )
    vote = _VOTE.fullmatch(kind)
    if not vote and kind not in _PLAIN:
        raise ModelError(f'the type "{kind}" is not known. Known: {_KNOWN}')
    if not inputs or (kind == "not" and inputs > 1):
        raise ModelError(f"a gate of the type {kind} cannot have {inputs} inputs")
    if not vote:
        if k:
            raise ModelError(f"a gate of the type {kind} has no k")
        return _PLAIN[kind], None
    counts = {text.removesuffix(".0") for text in (vote[1], vote[2], k) if text}
    count = counts.pop() if len(counts) == 1 else ""
    if not re.fullmatch(r"[0-9]{1,9}", count):
        raise ModelError("a vote needs one whole number k")
    if vote[3] and int(vote[3]) != inputs:
        raise ModelError(f"the gate is {kind}, but it has {inputs} inputs")
    return Op.ATLEAST, int(count)


def _gate(
    name: str,
    label: str,
    op: Op,
    k: int | None,
    is_negated: bool,
    inputs: list[tuple[str, bool]],
    blocks: Mapping[str, Block],
) -> Block:
    events = (
        fault_gate(Op.NOT, (blocks[each],)) if negated else blocks[each] for each, negated in inputs
    )
    gate = fault_gate(op, tuple(events), k)
    return attrs.evolve(
        (fault_gate(Op.NOT, (gate,)) if is_negated else gate).named(name), label=label
    )
