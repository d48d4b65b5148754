"""Read a table that has a row of data for each component."""

from __future__ import annotations

from typing import Any

from upstate import ModelError
from upstate.errors import warn
from upstate.model.spellings import normalised, warn_of_lookalikes
from upstate_formats.columns import TableLayout, header_row, holds_data, warn_of_unread
from upstate_formats.lexicon.vocabulary import Column, Vocabulary
from upstate_formats.table import Sheet, TableRow, as_typed, sheets_in
from upstate_toolkit.files import Record, Source

_HEADERS = (("name", "data"), ("data",), ("name", "label"))
_OF_GRAPHS = ("source", "target", "directed")
_NAMES_OF_LINKS = ("link", "edge", "linkid", "linkname")


def read(source: Source, meanings: Any) -> list[Record]:
    sheets, vocabulary = sheets_in(source), Vocabulary(meanings)
    headers = {s: at for s in sheets if (at := header_of_data(s, vocabulary)) is not None}
    for needed in () if headers else _HEADERS:
        tried = {sheet: header_row(sheet, vocabulary, *needed) for sheet in sheets}
        headers = headers or {sheet: at for sheet, at in tried.items() if at is not None}
    if not headers:
        raise ModelError(
            "no header was found. It needs a name and a reliability, unreliability, rate, mttf or "
            "cost; --column HEADER=MEANING explains other words.",
            source.path,
        )
    layouts = [_layout(sheet, sheet.rows[at], vocabulary) for sheet, at in headers.items()]
    warn_of_unread(sheets, layouts)
    found = _joined([_records(layout) for layout in layouts])
    if not found:
        raise ModelError("the table has no rows below its header", layouts[0].header.place)
    warn_of_lookalikes((normalised(record.name) for record in found), "components", source.path)
    return found


def header_of_data(sheet: Sheet, vocabulary: Vocabulary) -> int | None:
    """The number of the header row, if it has a column of names and a column of data.

    "name" and "value" alone are not enough, since cover sheets often have those.
    """
    if (at := header_row(sheet, vocabulary, "name", "data")) is None:
        return None
    columns = map(vocabulary.column, sheet.rows[at].cells)
    is_plain = any(
        holds_data(c) and (c.stated or c.key not in ("weight", "value")) for c in columns
    )
    return at if is_plain else None


def _layout(sheet: Sheet, header: TableRow, vocabulary: Vocabulary) -> TableLayout:
    layout = TableLayout(sheet, header, _columns(header, vocabulary))
    if "name" not in layout.meanings:
        message = 'no column has the names. Call it "name", or say --column HEADER=name.'
        raise ModelError(message, header.place)
    return layout


def _records(layout: TableLayout) -> list[Record]:
    rows = [row for row in layout.rows if not row.cells[0].startswith("# ")]
    rows = [row for row in rows if row.cells != layout.header.cells]
    layout.warn_of_unused(rows)
    found = [record for row in rows if (record := _record(row, layout))]
    layout.sheet.warn_of_doubts()
    return found


def _joined(tables: list[list[Record]]) -> list[Record]:
    """Merge the rows that several sheets have for one component. They must not disagree.

    For example, one sheet may have the failure rate, and another the repair time.
    """
    found: list[Record] = []
    for table in tables:
        earlier = {normalised(r.name): at for at, r in enumerate(found) if "option" not in r.data}
        for record in table:
            if (at := earlier.get(normalised(record.name))) is None or "option" in record.data:
                found.append(record)
                continue
            first = found[at]
            data = {**record.data, **first.data}
            if keys := [k for k, value in record.data.items() if k != "label" and data[k] != value]:
                message = (
                    f'the {keys[0]} of "{record.name}" differs from that at {first.place}. Say '
                    "which to read, with --sheet."
                )
                data.setdefault("error", ModelError(message, record.place))
            found[at] = first._replace(data=data)
    return found


def _columns(header: TableRow, vocabulary: Vocabulary) -> list[Column]:
    """The meanings of the headers. Those for graphs, such as "from", have no meaning here.

    A column "link" has the names of the components, if no other column has them.
    """
    columns = [vocabulary.column(cell) for cell in header.cells]
    of_links = [c for c in columns if c.key in _NAMES_OF_LINKS and not c.stated]
    named = any(c.meaning == "name" and c not in of_links for c in columns)
    return [
        c._replace(meaning=None) if c.meaning in _OF_GRAPHS or (named and c in of_links) else c
        for c in columns
    ]


def _record(row: TableRow, layout: TableLayout) -> Record | None:
    data: dict[str, Any] = {key: as_typed(text) for key, text in layout.texts(row).items()}
    if "name" not in data:
        if layout.numbers(row):
            raise ModelError("this row has data, but no name", row.place)
        return None
    name = str(data.pop("name"))
    try:
        numbers = layout.numbers(row)
    except ModelError as error:  # it matters only if the model has this component
        return Record(name, {"error": error}, row.place)
    if not numbers and any(column.measure for column in layout.columns.values()):
        warn(f'"{name}" has no number here, and keeps what it had', row.place)
    return Record(name, data | numbers, row.place)
