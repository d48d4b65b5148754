"""A table with a row of data for each component."""

from __future__ import annotations

import warnings
from typing import Any

from upstate import ModelError, UpstateWarning
from upstate.plugin import Record, Source, located
from upstate_formats.columns import QUANTITIES, Vocabulary, header_row, records, warn_of_unused
from upstate_formats.table import Sheet


def read(source: Source, meanings: Any) -> list[Record]:
    sheet, vocabulary = Sheet(source), Vocabulary(meanings)
    values = [*QUANTITIES, "either"]
    at = header_row(sheet, vocabulary, ["name"], values)
    if at is None and (at := header_row(sheet, vocabulary, values)) is None:
        raise ModelError(
            "no header was found. It needs a name and a reliability, unreliability, rate, mttf or "
            "cost; --column HEADER=MEANING explains other words.",
            source.path,
        )
    header, rows = sheet.rows[at], sheet.rows[at + 1 :]
    with located(header.place):
        columns = vocabulary.columns(header.cells)
        if "name" not in columns:
            raise ModelError(
                'no column has the names. Call it "name", or say --column HEADER=name.'
            )
    rows = [row for row in rows if not row.cells[0].startswith("# ") and row.cells != header.cells]
    columns = {
        m: found for m, found in columns.items() if m not in ("source", "target", "directed")
    }
    warn_of_unused(header, rows, {position for position, _ in columns.values()}, vocabulary)
    found = []
    for row, data in records(sheet, rows, columns, len(header.cells)):
        if "name" in data:
            if data.keys().isdisjoint(QUANTITIES):
                message = f'{row.place}: "{data["name"]}" has no number here, and keeps what it had'
                warnings.warn(message, UpstateWarning, stacklevel=2)
            found.append(Record(str(data.pop("name")), data, row.place))
        elif data.keys() & set(QUANTITIES):
            raise ModelError("this row has data, but no name", row.place)
    if not found:
        raise ModelError("the table has no rows below its header", header.place)
    return found
