"""Read the rows of a fault tree's tables: each gives a name, a type, inputs or a parent."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from upstate import ModelError
from upstate.errors import warn
from upstate.model.spellings import normalised
from upstate_formats.columns import TableLayout, warn_of_unread
from upstate_formats.component_data.reader import header_of_data
from upstate_formats.lexicon.vocabulary import Column, Vocabulary
from upstate_formats.spreadsheet.header import (
    EVENTS,
    GATES,
    header_of,
    header_of_half,
    roles,
    word_for,
)
from upstate_formats.table import Sheet, TableRow, as_typed, sheets_in
from upstate_toolkit.files import Place, Source

_NAMES = re.compile(r"(node|gate|gateevent|eventgate|element)(name|id)?|(event)?code|identifier")


class Line(NamedTuple):
    name: str
    kind: str
    k: str
    parent: str
    inputs: list[str]
    label: str
    data: dict[str, Any]
    place: Place


def tables_in(source: Source, stated: dict[str, str]) -> list[tuple[list[Line], bool]]:
    """For each sheet of gates or events: its lines, and whether a line's type is its parent's."""
    sheets, vocabulary = sheets_in(source), Vocabulary(stated)
    headers: dict[Sheet, dict[int, str]] = {}
    numbers: dict[Sheet, int] = {}
    for sheet in sheets:
        at = header_of(sheet, stated)
        if at is None:
            at = header_of_half(sheet, stated)
        if at is not None:
            numbers[sheet], headers[sheet] = at, roles(sheet, at, stated)
        elif (at := header_of_data(sheet, vocabulary)) is not None:
            numbers[sheet], headers[sheet] = at, {}
    found = {role for parts in headers.values() for role in parts.values()}
    if "type" not in found or not found & {"inputs", "parent"}:
        raise ModelError(
            'a tree needs the columns "type", and "inputs" or "parent". --column HEADER=inputs '
            "explains another word.",
            source.path,
        )
    layouts = [_layout(s, numbers[s], parts, vocabulary) for s, parts in headers.items()]
    warn_of_unread(sheets, layouts)
    return [_lines(layout, headers[layout.sheet]) for layout in layouts]


def split(cell: str, names: set[str]) -> list[str]:
    """The names in a cell."""
    if not cell or normalised(cell) in names or normalised(cell.removeprefix("~")) in names:
        return [cell] if cell else []
    if cell in ("-", "\N{EN DASH}", "\N{EM DASH}"):
        return []
    pieces = re.split(r"[,;\n]", cell) if re.search(r"[,;\n]", cell) else cell.split()
    return [piece.strip() for piece in pieces if piece.strip()]


def _layout(
    sheet: Sheet, number: int, parts: Mapping[int, str], vocabulary: Vocabulary
) -> TableLayout:
    header = sheet.rows[number]
    for role in ("type", "parent", "child", "k"):
        if [*parts.values()].count(role) > 1:
            raise ModelError(f"two columns give the {role}", header.place)
    own = {at: "name" if role in ("name", "child") else "ignore" for at, role in parts.items()}
    columns = [
        Column(title, own[at]) if at in own else _of_failure(vocabulary.column(title), header.place)
        for at, title in enumerate(header.cells)
    ]
    layout = TableLayout(sheet, header, _with_names(columns, sheet.rows[number + 1 :], parts))
    if "name" not in layout.meanings:
        raise ModelError('no column has the names. Call it "name" or "child".', header.place)
    return layout


def _with_names(
    columns: list[Column], rows: list[TableRow], parts: Mapping[int, str]
) -> list[Column]:
    """Choose the column of names. Of "ID" and "Name", it is the one to which the inputs refer."""
    named = [at for at, column in enumerate(columns) if column.meaning == "name"]
    likely = named or [
        at
        for at, column in enumerate(columns)
        if column.meaning is None and (_NAMES.fullmatch(column.key) or not (at or column.header))
    ]
    if len(likely) > 1:
        links = [at for at in parts if parts[at] in ("inputs", "parent")]
        cells = {row.cell(at) for row in rows for at in links}
        used = (cells | {name for cell in cells for name in split(cell, set())}) - {""}
        referred = [at for at in likely if any(row.cell(at) in used for row in rows)]
        likely = referred if len(referred) == 1 else likely
    found = [c._replace(meaning="name") if at in likely else c for at, c in enumerate(columns)]
    for at in (at for at in named if at not in likely):
        has_labels = any(column.meaning == "label" for column in found)
        found[at] = found[at]._replace(meaning="ignore" if has_labels else "label")
    return found


def _lines(layout: TableLayout, parts: Mapping[int, str]) -> tuple[list[Line], bool]:
    """The lines of a sheet, and whether a line's type is that of its parent.

    It is the parent's in a table of parents and children in which no type is that of an event.
    """
    sheet, header = layout.sheet, layout.header
    rows = [row for row in layout.rows if row.cells != header.cells]
    rows = [row for row in rows if not _is_comment(row, parts)]
    layout.warn_of_unused(rows)
    last = len(header.cells) - 1

    def line(row: TableRow) -> Line:
        cells = {
            role: [as_typed(sheet.read(row, at)) for at in parts if parts[at] == role]
            for role in parts.values()
        }
        if parts.get(last) == "inputs":  # they may run on beyond the header
            cells["inputs"] += map(as_typed, row.cells[last + 1 :])
            row = row._replace(cells=row.cells[: last + 1])
        texts, numbers = layout.texts(row), layout.numbers(row)
        if "name" not in texts:
            raise ModelError("this row has no name", row.place)
        kind, group, k, parent = (cells.get(r, [""])[0] for r in ("type", "class", "k", "parent"))
        name, label = as_typed(texts["name"]), as_typed(texts.get("label", ""))
        word = word_for(kind) or ("" if word_for(group) in GATES else word_for(group))
        if not word and word_for(group) in GATES:
            raise ModelError(f'"{name}" is a gate, and needs a type such as "and"', row.place)
        return Line(name, word, k, parent, cells.get("inputs", []), label, numbers, row.place)

    lines = [*map(line, rows)]
    sheet.warn_of_doubts()
    _refuse_unread_links(layout.unread, rows, lines)
    has_pairs = "child" in parts.values() and "parent" in parts.values()
    return lines, has_pairs and not any(each.parent and each.kind in EVENTS for each in lines)


def _is_comment(row: TableRow, parts: Mapping[int, str]) -> bool:
    is_comment = row.cells[0].startswith("# ")
    if is_comment and any(row.cell(at) for at in parts if at):
        warn('this row is not read, since it begins with "# "', row.place)
    return is_comment


def _refuse_unread_links(
    unread: Mapping[int, str], rows: list[TableRow], lines: list[Line]
) -> None:
    """Refuse a column that is not read but names other rows, since it may hold inputs."""
    names = {name for line in lines for name in (line.name, line.parent)}
    for row, line in zip(rows, lines, strict=True) if unread else ():
        read = {
            each for cell in (line.name, line.parent, *line.inputs) for each in split(cell, names)
        }
        for at, title in unread.items() if line.inputs or line.parent else ():
            listed = {each.removeprefix("~") for each in split(row.cell(at), names)}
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
    warn(f'"{column.header}" is taken as the probability of failure, as in any fault tree', place)
    return column._replace(meaning="unreliability")
