"""A table with a row for each link."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Iterator
from typing import Any

from upstate import ModelError, UpstateWarning
from upstate.plugin import Place, Source, located
from upstate_formats.columns import QUANTITIES, Vocabulary, header_row, records, warn_of_unused
from upstate_formats.table import Row, Sheet

_WITH_DICTIONARY = re.compile(r"(?m)^(\S+) (\S+) (\{.*\})$")
_KINDS = {"directed": "true", "undirected": "false"}  # in a column "type", as Gephi writes it


def links(
    source: Source, vocabulary: Vocabulary, has_default: bool
) -> Iterator[tuple[str, str, dict[str, Any]]]:
    sheet = Sheet(_as_table(source))
    at = _header(sheet, vocabulary)
    assumed = Row(Place(source.path, 1), ["source", "target", "reliability"])
    header, rows = (assumed, sheet.rows) if at is None else (sheet.rows[at], sheet.rows[at + 1 :])
    header = header._replace(cells=header.cells[header.cells[0] == "#" :])
    with located(header.place):
        columns = vocabulary.columns(_with_ends(header.cells, vocabulary), has_default)
    later = {cell for row in rows for cell in row.cells[1:2]}
    rows = [
        row
        for row in rows
        if not row.cells[0].startswith("#")
        or (row.cells[0][1:2] not in " " and (at is not None or row.cells[0] in later))
    ]
    if "reliability" not in columns and "unreliability" not in columns:
        warn_of_unused(header, rows, {position for position, _ in columns.values()}, vocabulary)
    kinds = [i for i, title in enumerate(header.cells) if title.casefold() == "type"]
    for row, need in records(sheet, rows, columns, len(header.cells)):
        if "source" not in need or "target" not in need:
            raise ModelError("a link needs two nodes", row.place)
        for kind in (row.cells[i].casefold() for i in kinds if row.cells[i:]):
            need |= {"directed": _KINDS[kind]} if kind in _KINDS else {}
        yield need.pop("source"), need.pop("target"), need | {"place": row.place}


def _header(sheet: Sheet, vocabulary: Vocabulary) -> int | None:
    """Which row it is, if any. Nodes may happen to be called "start", "end" or "r"."""
    if (at := header_row(sheet, vocabulary, ["source"], ["target"])) is None:
        at = header_row(sheet, vocabulary, [*QUANTITIES, "either"])
    if at is None:
        return None
    cells = sheet.rows[at].cells
    nodes = {cell for row in sheet.rows if row.cells != cells for cell in row.cells[:2]}
    if not any(vocabulary.column(cell).meaning for cell in cells[2:]) and (
        nodes.intersection(cells[:2]) or not all(vocabulary.column(c).meaning for c in cells[:2])
    ):
        return None
    below = {cell for row in sheet.rows[at + 1 :] for cell in row.cells if cell}
    for row in sheet.rows[:at]:
        if row.cells[1:] and below.issuperset(row.cells[:2]):
            message = f"{row.place}: this looks like a link, but stands above the header"
            warnings.warn(message, UpstateWarning, stacklevel=2)
    return at


def _with_ends(titles: list[str], vocabulary: Vocabulary) -> list[str]:
    """If no column is known as a link's end, and just two are not known at all, they are it."""
    meanings = [vocabulary.column(title).meaning for title in titles]
    if {"source", "target"} <= set(meanings):
        return titles
    ends = [i for i, meaning in enumerate(meanings) if meaning in (None, "source", "target")]
    if len(ends) != 2:
        raise ModelError(
            'which columns have the two ends of a link? Call them "from" and "to", or say '
            "--column HEADER=source --column HEADER=target."
        )
    named = dict(zip(ends, ("source", "target"), strict=True))
    return [named.get(i, title) for i, title in enumerate(titles)]


def _as_table(source: Source) -> Source:
    """networkx writes each link's data as a dictionary. These become columns."""
    lines = [] if source.suffix == ".xlsx" else source.text().strip().split("\n")
    if not lines or not all(found := list(map(_WITH_DICTIONARY.fullmatch, lines))):
        return source
    rows = []
    for line, match in enumerate(filter(None, found), 1):
        try:
            rows.append({"from": match[1], "to": match[2]} | ast.literal_eval(match[3]))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            raise ModelError("not a dictionary of plain values", Place(source.path, line)) from None
    titles = {title: title for row in rows for title in row}
    table = ("\t".join(str(row.get(title, "")) for title in titles) for row in [titles, *rows])
    return Source(source.path, "\n".join(table).encode())
