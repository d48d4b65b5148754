"""A table with a row of data for each component."""

from __future__ import annotations

import re
import warnings
from typing import Any

from upstate import ModelError, UpstateWarning
from upstate.plugin import Record, Source, located
from upstate_formats.columns import QUANTITIES, Vocabulary, header_row, record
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
    for position, title in enumerate(header.cells):
        cells = [row.cells[position] for row in rows if row.cells[position:]]
        if vocabulary.column(title).meaning is None and any(
            re.fullmatch(r"[\d.,eE+% -]+", c) for c in cells
        ):
            message = f'{header.place}: the numbers under "{title}" are not used (see --column)'
            warnings.warn(message, UpstateWarning, stacklevel=2)
    records = []
    for row in rows:
        if row.cells[0].startswith("# ") or row.cells == header.cells:
            continue
        data = record(sheet, row, columns, len(header.cells))
        if "name" in data:
            if data.keys().isdisjoint(QUANTITIES):
                message = f'{row.place}: "{data["name"]}" has no number here, and keeps what it had'
                warnings.warn(message, UpstateWarning, stacklevel=2)
            records.append(Record(str(data.pop("name")), data, row.place))
        elif data.keys() & set(QUANTITIES):
            raise ModelError("this row has data, but no name", row.place)
    if not records:
        raise ModelError("the table has no rows below its header", header.place)
    return records
