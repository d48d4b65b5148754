"""A table with a row for each link."""

from __future__ import annotations

import ast
import re
from functools import partial
from itertools import permutations

from upstate import ModelError
from upstate.errors import warn
from upstate.plugin import located
from upstate_formats.columns import TableLayout, header_row, warn_of_unread
from upstate_formats.graphs.reader import ParsedGraph, model
from upstate_formats.lexicon.vocabulary import Column, Vocabulary
from upstate_formats.table import Sheet, TableRow, sheets_in
from upstate_toolkit.files import Place, Source

_WITH_DICTIONARY = re.compile(r"(?m)^(\S+) (\S+) (\{.*\})$")
_KINDS = {"directed": True, "undirected": False}  # in a column "type", as Gephi writes it


def _parse(source: Source, parsed: ParsedGraph) -> None:
    if _parse_dictionaries(source, parsed):
        return
    sheets, vocabulary = sheets_in(source), Vocabulary(parsed.columns)
    tables = [s for s in sheets if header_row(s, vocabulary, "source", "target") is not None]
    tables = tables or [s for s in sheets if any(row.cell(1) for row in s.rows)][:1] or sheets[:1]
    layouts, earlier = [], dict[frozenset[object], object]()
    for sheet in tables:
        count = len(parsed.links)
        layouts.append(_parse_table(sheet, parsed, vocabulary))
        own = {frozenset((a, b)): data["place"] for a, b, data in parsed.links[count:]}
        for ends, place in own.items():
            if ends in earlier:
                raise ModelError(
                    f"these nodes are linked at {earlier[ends]} too. Say which to read, with "
                    "--sheet, or put parallel links on one sheet.",
                    place,
                )
        earlier |= own
    warn_of_unread(sheets, layouts)


def _parse_table(sheet: Sheet, parsed: ParsedGraph, vocabulary: Vocabulary) -> TableLayout:
    at = _header(sheet, vocabulary)
    assumed = TableRow(Place(sheet.path, 1), ["source", "target", "reliability"])
    header = assumed if at is None else sheet.rows[at]
    titles = header.cells[1:] if header.cells[0] == "#" else header.cells
    with located(header.place):
        columns = _with_ends([vocabulary.column(title) for title in titles])
    columns = [_if_symbol(column, columns, header.place) for column in columns]
    layout = TableLayout(sheet, header, columns, ignore_weights=parsed.has_default)
    later = {row.cell(1) for row in layout.rows}
    rows = [
        row
        for row in layout.rows
        if not row.cells[0].startswith("#")
        or (row.cells[0][1:2] not in " " and (at is not None or row.cells[0] in later))
    ]
    has_probabilities = not layout.meanings.isdisjoint(("reliability", "unreliability"))
    layout.warn_of_unused(rows, any_header=not has_probabilities)
    if at is None and rows:
        _warn_of_counts(rows)
    kinds = [i for i, title in enumerate(titles) if title.casefold() == "type"]
    for row in rows:
        data = layout.texts(row) | layout.numbers(row)
        if "source" not in data or "target" not in data:
            raise ModelError("a link needs two nodes", row.place)
        for kind in (row.cell(i).casefold() for i in kinds):
            data |= {"directed": _KINDS[kind]} if kind in _KINDS else {}
        parsed.link(data.pop("source"), data.pop("target"), data, row.place)
    sheet.warn_of_doubts()
    parsed.interpreted = True
    return layout


def _if_symbol(column: Column, columns: list[Column], place: Place) -> Column:
    """Warn of a column "R" or "Q", which may be electrical. Beside "X", it is not used."""
    subject, stating = f'{place}: "{column.header}"', f'--column "{column.header}={column.meaning}"'
    if column.measure and column.is_other_symbol(columns):
        message = f"{subject} looks like an electrical quantity, and is not used. If it is the "
        warn(f"{message}{column.meaning}, say {stating}.")
        return column._replace(meaning="ignore")
    if column.measure and not column.stated and column.key in ("r", "q"):
        message = f"{subject} is taken for the {column.meaning}. To confirm it, say {stating}; if "
        warn(f"{message}it is something else, say =ignore.")
    return column


def _warn_of_counts(rows: list[TableRow]) -> None:
    """Warn if the first line may be the numbers of nodes and of links, and not a link."""
    first, *rest = rows
    if len(rest) < 2 or not all(cell.isdecimal() and len(cell) < 10 for cell in first.cells[:2]):
        return
    nodes = len({cell for row in rest for cell in row.cells[:2]})
    counts = [int(cell) for cell in first.cells[:2]]
    if any(n >= nodes and links == len(rest) for n, links in permutations(counts, 2)):
        warn(
            "this line is taken as a link. If it has the number of nodes and the "
            'number of links instead, put "# " before it.',
            first.place,
        )


def _header(sheet: Sheet, vocabulary: Vocabulary) -> int | None:
    """The number of the header row, if there is one.

    A first link between nodes that are called "start" and "end" is not a header.
    """
    if (at := header_row(sheet, vocabulary, "source", "target")) is None:
        at = header_row(sheet, vocabulary, "data")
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
            warn("this looks like a link, but stands above the header", row.place)
    return at


def _with_ends(columns: list[Column]) -> list[Column]:
    """Find the two columns with the ends of a link.

    If the headers do not name them, and exactly two columns are unknown, those two are the ends.
    """
    if sum(column.meaning == "source" for column in columns) > 1:  # then "U" may be of units
        columns = [
            c._replace(meaning=None) if c.key == "u" and not c.stated else c for c in columns
        ]
    meanings = [column.meaning for column in columns]
    if {"source", "target"} <= set(meanings):
        return columns
    ends = [i for i, meaning in enumerate(meanings) if meaning in (None, "source", "target")]
    if len(ends) != 2:
        raise ModelError(
            'which columns have the two ends of a link? Call them "from" and "to", or say '
            "--column HEADER=source --column HEADER=target. A table of component data goes after "
            "--data."
        )
    named = dict(zip(ends, ("source", "target"), strict=True))
    return [c._replace(meaning=named.get(i, c.meaning)) for i, c in enumerate(columns)]


def _parse_dictionaries(source: Source, parsed: ParsedGraph) -> bool:
    """Read an edge list of networkx, with lines like "a b {...}". False if the file is not one."""
    lines = [] if source.suffix == ".xlsx" else source.text().split("\n")
    found = {n: _WITH_DICTIONARY.fullmatch(text) for n, text in enumerate(lines, 1) if text.strip()}
    matches = {line: match for line, match in found.items() if match}
    if not matches or len(matches) < len(found):
        return False
    for line, match in matches.items():
        place = Place(source.path, line)
        try:
            parsed.link(match[1], match[2], ast.literal_eval(match[3]), place)
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            raise ModelError("not a dictionary of plain values", place) from None
    return True


read = partial(model, _parse)
