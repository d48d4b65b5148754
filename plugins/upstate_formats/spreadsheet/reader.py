"""One row for each gate and event, with its inputs; or one for each parent and child."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import attrs

from upstate import Block, Component, Model, ModelError, UpstateWarning
from upstate.plugin import (
    Column,
    Definitions,
    Missing,
    Op,
    Place,
    Source,
    Vocabulary,
    fault_gate,
    located,
    normalised,
    warn_of_lookalikes,
)
from upstate_formats.columns import Layout
from upstate_formats.spreadsheet.header import header_of, roles
from upstate_formats.table import Row, Sheet, as_typed

_EVENTS = ("", "basic", "basicevent", "be", "event", "undeveloped", "undevelopedevent", "component")
_PLAIN = {"and": Op.AND, "or": Op.OR, "not": Op.NOT, "xor": Op.XOR, "nand": Op.AND, "nor": Op.OR}
_CONSTANTS = {"true": Op.AND, "false": Op.OR}  # of no inputs
_VOTE = re.compile(
    r"(?:atleast|vote|voting|vot|kofn|k/n)(\d{1,9})?|(\d{1,9})(?:outof|of|/)(\d{1,9})"
)
_KNOWN = "and, or, not, xor, nand, nor, 2of3, atleast with a column k, true, false, or basic"


class _Line(NamedTuple):
    name: str
    kind: str
    k: str
    parent: str
    inputs: list[str]
    label: str
    data: dict[str, Any]
    place: Place


@attrs.define
class _Node:
    place: Place
    facts: dict[str, Any] = attrs.Factory(dict)
    inputs: list[tuple[str, Place]] = attrs.Factory(list)


def read(sources: Sequence[Source], columns: Any = None) -> Model:
    nodes: dict[str, _Node] = {}

    def note(name: str, place: Place, **facts: Any) -> _Node:
        node = nodes.setdefault(normalised(name), _Node(place))
        for key, value in facts.items():
            if value and node.facts.setdefault(key, value) != value:
                raise ModelError(f'the {key} of "{name}" differs from that at {node.place}', place)
        return node

    for source in sources:
        lines, types_are_of_parents = _lines(Sheet(source), dict(columns or {}))
        defined = {normalised(line.name) for line in lines}
        names = defined | {normalised(line.parent) for line in lines if types_are_of_parents}
        for name, kind, k, parent, cells, label, data, place in lines:
            of_gate = {"type": kind, "k": k}
            node = note(
                name, place, label=label, data=data, **({} if types_are_of_parents else of_gate)
            )
            _add_inputs(node, name, [each for cell in cells for each in _split(cell, names)], place)
            for each in _split(parent, names):
                note(each, place, **(of_gate if types_are_of_parents else {})).inputs.append(
                    (name, place)
                )

    warn_of_lookalikes(nodes, "gates or events", sources[0].path)
    definitions: Definitions[Block] = Definitions()
    has_data = any("data" in node.facts for node in nodes.values())
    for name, node in nodes.items():
        with located(node.place, f'"{name}"'):
            _define(definitions, name, node, nodes)
    for node in () if has_data else nodes.values():  # a bare structure need not list its events
        for name, place in node.inputs:
            if not definitions.kind(name := normalised(_without_negation(name, nodes))):
                definitions.add(name, "event", place, Component(name, law=Missing(name, place)))
    blocks = definitions.resolve()
    for name in definitions.unused(["event"]):
        _warn(f'{nodes[name].place}: "{name}" is the input of no gate')
    tops = tuple(definitions.unused(["gate"]))
    return Model(blocks, tops, sources[0].stem, sources=definitions.places)


def _add_inputs(node: _Node, name: str, inputs: list[str], place: Place) -> None:
    """A gate has one row, or one for each of its inputs."""
    places = [own for _, own in node.inputs[:2]]  # if its first row had several, these are alike
    if inputs and places and (len(inputs) > 1 or len(set(places)) < len(places)):
        if inputs != [each for each, _ in node.inputs]:
            raise ModelError(f'the inputs of "{name}" differ from those at {places[0]}', place)
    else:
        node.inputs += [(each, place) for each in inputs]


def _lines(sheet: Sheet, stated: dict[str, str]) -> tuple[list[_Line], bool]:
    """The rows; and whether each has the type of its parent, as it must if none is an event's."""
    if (at := header_of(sheet, stated)) is None:
        raise ModelError('a tree needs the columns "type", and "inputs" or "parent"', sheet.path)
    header, parts = sheet.rows[at], roles(sheet.rows[at].cells, stated)
    for role in ("type", "parent", "child", "k"):
        if [*parts.values()].count(role) > 1:
            raise ModelError(f"two columns give the {role}", header.place)
    vocabulary = Vocabulary(
        {title: word for title, word in stated.items() if word not in parts.values()}
    )
    own = {at: "name" if role in ("name", "child") else "ignore" for at, role in parts.items()}
    columns = [
        Column(title, own[at]) if at in own else _of_failure(vocabulary.column(title), header.place)
        for at, title in enumerate(header.cells)
    ]
    layout = Layout(sheet, header, columns)
    if "name" not in layout.meanings:
        raise ModelError('no column has the names. Call it "name" or "child".', header.place)
    rows = [row for row in sheet.rows[at + 1 :] if row.cells != header.cells]
    rows = [row for row in rows if not _is_comment(row, parts)]
    layout.warn_of_unused(rows)
    last = len(header.cells) - 1

    def line(row: Row) -> _Line:
        cells = {
            role: [as_typed(row.cell(at)) for at in parts if parts[at] == role]
            for role in parts.values()
        }
        if parts.get(last) == "inputs":  # they may run on beyond the header
            cells["inputs"] += map(as_typed, row.cells[last + 1 :])
            row = row._replace(cells=row.cells[: last + 1])
        texts, numbers = layout.texts(row), layout.numbers(row)
        if "name" not in texts:
            raise ModelError("this row has no name", row.place)
        kind, k, parent = (cells.get(role, [""])[0] for role in ("type", "k", "parent"))
        word = re.sub(r"[\s_-]|gate$", "", kind.lower())
        name, label = as_typed(texts["name"]), as_typed(texts.get("label", ""))
        return _Line(name, word, k, parent, cells.get("inputs", []), label, numbers, row.place)

    lines = [*map(line, rows)]
    if unread := {at: header.cells[at] for at, own in enumerate(columns) if own.meaning is None}:
        _ask_of_names(unread, rows, lines)
    has_pairs = "child" in parts.values() and "parent" in parts.values()
    return lines, has_pairs and not any(each.parent and each.kind in _EVENTS for each in lines)


def _is_comment(row: Row, parts: Mapping[int, str]) -> bool:
    if (is_comment := row.cells[0].startswith("# ")) and any(row.cell(at) for at in parts if at):
        _warn(f'{row.place}: this row is not read, since it begins with "# "')
    return is_comment


def _ask_of_names(unread: Mapping[int, str], rows: list[Row], lines: list[_Line]) -> None:
    """A column that is not read, but names other rows, may have been meant to join them."""
    names = {name for line in lines for name in (line.name, line.parent)}
    for row, line in zip(rows, lines, strict=True):
        read = {
            each for cell in (line.name, line.parent, *line.inputs) for each in _split(cell, names)
        }
        for at, title in unread.items() if line.inputs or line.parent else ():
            listed = {each.removeprefix("~") for each in _split(row.cell(at), names)}
            if listed <= names and listed - read:
                raise ModelError(
                    f'is "{row.cell(at)}", under "{title}", a part of the tree? Put it with the '
                    f'inputs or the parent, or say --column "{title}=ignore".',
                    row.place,
                )


def _of_failure(column: Column, place: Place) -> Column:
    """In a fault tree, the probability of an event is that it occurs."""
    if column.meaning in ("source", "target", "directed", "option"):
        return column._replace(meaning=None)
    if column.meaning != "either" or column.key in ("weight", "value"):
        return column
    _warn(
        f'{place}: "{column.header}" is taken as the probability of failure, as in any fault tree'
    )
    return column._replace(meaning="unreliability")


def _split(cell: str, names: set[str]) -> list[str]:
    if not cell or normalised(cell) in names or normalised(cell.removeprefix("~")) in names:
        return [cell] if cell else []
    pieces = re.split(r"[,;\n]", cell) if re.search(r"[,;\n]", cell) else cell.split()
    return [piece.strip() for piece in pieces if piece.strip()]


def _without_negation(name: str, nodes: Mapping[str, _Node]) -> str:
    return name if normalised(name) in nodes else name.removeprefix("~")


def _define(
    definitions: Definitions[Block], name: str, node: _Node, nodes: Mapping[str, _Node]
) -> None:
    kind, label, data = (node.facts.get(key, "") for key in ("type", "label", "data"))
    if kind in _EVENTS:
        if node.inputs:
            raise ModelError("it has inputs, and so needs the type of a gate")
        data = dict(data or ())
        if weibull := {key: data.pop(key) for key in ("shape", "scale") if key in data}:
            data["weibull"] = weibull
        if data.keys() <= {"cost", "test_cost"}:
            data["law"] = Missing(name, node.place)
        definitions.add(name, "event", node.place, Component(name, label=label, **data))
        return
    op, k = _operation(kind, node.facts.get("k", ""), len(node.inputs))
    if data:
        _warn(f'{node.place}: the numbers of the gate "{name}" are not used')
    inputs = [
        (normalised(bare := _without_negation(each, nodes)), bare != each)
        for each, _ in node.inputs
    ]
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
    if not (vote := _VOTE.fullmatch(kind)) and kind not in _PLAIN:
        raise ModelError(f'the type "{kind}" is not known. Known: {_KNOWN}')
    if not inputs or (kind == "not" and inputs > 1):
        raise ModelError(f"a gate of the type {kind} cannot have {inputs} inputs")
    if not vote:
        if k:
            raise ModelError(f"a gate of the type {kind} has no k")
        return _PLAIN[kind], None
    counts = {text.removesuffix(".0") for text in (vote[1], vote[2], k) if text}
    if len(counts) != 1 or not re.fullmatch(r"[0-9]{1,9}", count := counts.pop()):
        raise ModelError("a vote needs one whole number k")
    if vote[3] and int(vote[3]) != inputs:
        raise ModelError(f"{kind} has {inputs} inputs")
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


def _warn(message: str) -> None:
    warnings.warn(message, UpstateWarning, stacklevel=2)
