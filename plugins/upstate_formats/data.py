"""A table with a row of data for each component."""

from __future__ import annotations

import warnings
from typing import Any

from upstate import ModelError, UpstateWarning
from upstate.plugin import Column, Record, Source, Vocabulary, normalised, warn_of_lookalikes
from upstate_formats.columns import Layout, header_row
from upstate_formats.table import Row, Sheet, as_typed

_HEADERS = (("name", "data"), ("data",), ("name", "label"))
_OF_GRAPHS = ("source", "target", "directed")
_NAMES_OF_LINKS = ("link", "edge", "linkid", "linkname")


def read(source: Source, meanings: Any) -> list[Record]:
    sheet, vocabulary = Sheet(source), Vocabulary(meanings)
    tried = (header_row(sheet, vocabulary, *needed) for needed in _HEADERS)
    if (at := next((each for each in tried if each is not None), None)) is None:
        raise ModelError(
            "no header was found. It needs a name and a reliability, unreliability, rate, mttf or "
            "cost; --column HEADER=MEANING explains other words.",
            source.path,
        )
    header, rows = sheet.rows[at], sheet.rows[at + 1 :]
    layout = Layout(sheet, header, _columns(header, vocabulary))
    if "name" not in layout.meanings:
        message = 'no column has the names. Call it "name", or say --column HEADER=name.'
        raise ModelError(message, header.place)
    rows = [row for row in rows if not row.cells[0].startswith("# ") and row.cells != header.cells]
    layout.warn_of_unused(rows)
    found = [record for row in rows if (record := _record(row, layout))]
    if not found:
        raise ModelError("the table has no rows below its header", header.place)
    warn_of_lookalikes((normalised(record.name) for record in found), "components", source.path)
    return found


def _columns(header: Row, vocabulary: Vocabulary) -> list[Column]:
    """Words for graphs mean nothing here, but that "link" has the names if nothing else does."""
    columns = [vocabulary.column(cell) for cell in header.cells]
    of_links = [c for c in columns if c.key in _NAMES_OF_LINKS and not c.stated]
    named = any(c.meaning == "name" and c not in of_links for c in columns)
    return [
        c._replace(meaning=None) if c.meaning in _OF_GRAPHS or (named and c in of_links) else c
        for c in columns
    ]


def _record(row: Row, layout: Layout) -> Record | None:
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
        message = f'{row.place}: "{name}" has no number here, and keeps what it had'
        warnings.warn(message, UpstateWarning, stacklevel=2)
    return Record(name, data | numbers, row.place)
