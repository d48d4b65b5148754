"""Results and their tables as CSV, TSV and xlsx. No text of a user becomes a formula."""

from __future__ import annotations

import csv
import io
import math
import os
import re
from collections.abc import Sequence
from typing import IO, Any

from upstate.errors import LimitError, optional
from upstate.results.meaning import Meaning
from upstate.results.result import Result
from upstate.results.tables import Table, cell, printable
from upstate_toolkit.files.output import check_suffix, write_atomically

_FORMULA = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
_NOT_IN_XML = r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]"
_SHEET_ROWS, _SHEET_COLUMNS = 2**20, 2**14


def write_csv(result: Result, path: str | os.PathLike[str] | IO[Any]) -> None:
    """Write the main table of a result, with columns for what its numbers mean."""
    separator = separator_for(path) if isinstance(path, str | os.PathLike) else ","
    table = with_meaning(result.records(), result.meaning) if result.meaning else result.records()
    text = as_text(table, separator)
    if isinstance(path, str | os.PathLike):
        write_atomically(path, "\ufeff" + text)
        return
    try:
        path.write(text.replace("\r\n", "\n"))  # a text file has its own line ends
    except TypeError:
        path.write(text.encode())


def write_workbook(result: Result, path: str | os.PathLike[str] | IO[bytes]) -> None:
    """Write the main table of a result, then each that a person is shown, then their meaning."""
    main = result.records()
    others = [table for table in result.tables() if table.rows and table.header != main.header]
    others += [Table(Meaning._fields, [result.meaning])] if result.meaning else []
    if isinstance(path, str | os.PathLike):
        check_suffix(path, "a workbook", (".xlsx",))
        write_atomically(path, workbook([main, *others]))
    else:
        path.write(workbook([main, *others]))


def with_meaning(table: Table, meaning: Meaning) -> Table:
    """The `table` with last columns for what it does not say already.

    Plain probabilities that depend on no time need none.
    """
    if meaning.time is None and not (meaning.period or meaning.unit):
        return table
    known = {"quantity": meaning.quantity, "time": meaning.time}
    known |= {key: getattr(meaning, key) for key in ("period", "unit") if getattr(meaning, key)}
    more = {key: value for key, value in known.items() if key not in table.header}
    rows = [(*row, *more.values()) for row in table.rows]
    return table._replace(header=(*table.header, *more), rows=rows)


def as_text(table: Table, separator: str = ",") -> str:
    """With full precision. Text that a spreadsheet would run as a formula gets a leading '."""

    def entry(value: object) -> object:
        if isinstance(value, int) and not isinstance(value, bool):
            return value
        if isinstance(value, float):
            return float(value) if math.isfinite(value) else None if value != value else str(value)
        text = cell(value)
        return (
            "'" + text if text.lstrip().startswith(_FORMULA) or text[:1] in ("\t", "\r") else text
        )

    out = io.StringIO()
    # Text is quoted, so that it stays one cell whichever separator a spreadsheet looks for.
    writer = csv.writer(out, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([entry(value) for value in row] for row in (table.header, *table.rows))
    return out.getvalue()


def workbook(tables: Sequence[Table]) -> bytes:
    """An xlsx file with a sheet for each of the `tables`. No text becomes a formula."""

    book = optional("openpyxl", "xlsx").Workbook()
    book.remove(book.active)
    for number, (header, rows, title, notes) in enumerate(tables, 1):
        if len(rows) >= _SHEET_ROWS or len(header) > _SHEET_COLUMNS:
            raise LimitError("the table is too large for a sheet. Write it as CSV.")
        sheet = book.create_sheet(f"Table {number}")
        sheet.freeze_panes = "A2"
        below = [[text] for text in (title, *notes) if text]
        for line, row in enumerate([header, *rows, *([[], *below] if below else [])], 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, float | int) and abs(value) < 1e308:
                    sheet.cell(line, column, float(value) if isinstance(value, float) else value)
                elif text := re.sub(_NOT_IN_XML, lambda found: printable(found[0]), cell(value)):
                    sheet.cell(line, column, text).data_type = "s"
    book.save(out := io.BytesIO())
    return out.getvalue()


def separator_for(path: str | os.PathLike[str]) -> str:
    """That of the cells in a file of that name. A suffix that is no table's is refused."""
    return "\t" if check_suffix(path, "a table", (".csv", ".tsv")) == ".tsv" else ","
