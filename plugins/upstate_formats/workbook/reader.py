"""The sheets of a workbook as rows of cells, as a person who opens it sees them."""

from __future__ import annotations

import datetime
import io
import math
import re
import warnings
import zipfile
from collections import defaultdict
from functools import cached_property
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries

from upstate import LimitError, ModelError
from upstate.errors import warn
from upstate.plugin import suggestion
from upstate_formats.lexicon.vocabulary import Vocabulary
from upstate_formats.workbook.cell import Cell
from upstate_formats.workbook.formulas import Calculator, cells_of
from upstate_formats.workbook.functions import NotEvaluatedError
from upstate_formats.workbook.number_formats import formatted
from upstate_toolkit.files import Source

MAX_UNPACKED = 512 * 2**20
_MAX_MERGED = 1_000_000  # cells, for each of which openpyxl makes an object
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)""")
_ASKS_FOR_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


class Workbook:
    """An xlsx file."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._book = self._opened(stored=False)
        self._calculator = Calculator(self._book)
        self.titles: list[str] = [sheet.title for sheet in self._book.worksheets]

    def chosen(self) -> list[str]:
        """The titles of the sheets that the user has named, in any case, or else of all."""
        wanted = {name.strip().casefold(): name for name in self._source.sheets}
        found = [t for t in self.titles if not wanted or t.strip().casefold() in wanted]
        for key in sorted(wanted.keys() - {title.strip().casefold() for title in found}):
            hint = suggestion(key, self.titles) or f" It has: {', '.join(self.titles)}."
            message = f'the workbook has no sheet "{wanted[key]}".{hint}'
            if not found:
                raise ModelError(message, self._source.path)
            warn(message, self._source.path)
        return found

    def rows(self, title: str) -> list[tuple[int, list[str]]]:
        """The rows of a sheet that have cells, each with its number."""
        sheet = self._book[title]
        hidden = {
            column
            for group in sheet.column_dimensions.values()
            if group.hidden and group.min
            for column in range(group.min, group.max + 1)
        }
        rows: dict[int, dict[int, str]] = defaultdict(dict)
        for (row, column), written in sorted(cells_of(sheet).items()):
            if written.value is not None:
                cell = rows[row][column] = self._cell(written)
                cell.doubts += _out_of_sight(written, column in hidden)
        for merged in sheet.merged_cells.ranges:
            first = rows[merged.min_row].get(merged.min_col, "")
            for row, column in merged.cells if first else ():
                if column == merged.min_col or _is_quantity(first):  # a heading is said once
                    rows[row][column] = first
        width = max((max(cells) for cells in rows.values() if cells), default=0)
        return [
            (row, [cells.get(column, "") for column in range(1, width + 1)])
            for row, cells in sorted(rows.items())
        ]

    def texts(self, title: str) -> list[tuple[int, list[str]]]:
        """Only the words on a sheet that is not read, so that no formula is worked out."""
        rows: dict[int, list[str]] = defaultdict(list)
        for (row, _), cell in sorted(cells_of(self._book[title]).items()):
            if cell.data_type == "s" and len(cell.value or "") > 1:  # "y" may be anything
                rows[row].append(str(cell.value).strip())
        return [*rows.items()]

    def _cell(self, written: Any) -> Cell:
        if written.data_type != "f":
            return _shown(written.value, written.number_format)
        kept = cells_of(self._stored[written.parent.title])[written.row, written.column]
        stored = "" if kept.value is None and kept.data_type in ("s", "str") else kept.value
        text = getattr(written.value, "text", written.value)
        formula = f"the formula {text} in {written.coordinate}"
        try:
            value = self._calculator.value(written)
        except NotEvaluatedError as error:
            return self._unchecked(stored, written.number_format, formula, error)
        if written.is_date and not isinstance(value, str):
            if not re.match(r"(?i)\[?h", written.number_format) or abs(value) > 1e6:
                return self._unchecked(stored, "", formula, NotEvaluatedError("it gives a date"))
            value = datetime.timedelta(days=value)
        cell = _shown(value, written.number_format)
        if written in self._calculator.from_blanks:
            cell.doubts += (f"{formula} takes an empty cell for 0, and gives {value}",)
        if stored not in (None, "") and not _same(_shown(stored, written.number_format), cell):
            cell.doubts += (
                f"{formula} gives {value}, which is used. Its stored {stored} is stale.",
            )
        return cell

    def _unchecked(self, stored: Any, number_format: str, formula: str, why: Exception) -> Cell:
        """The stored value of a formula that cannot be evaluated here.

        A 0 in a workbook that was never calculated is only a placeholder, and gives an error.
        """
        if stored is None or (stored == 0 and self._was_never_calculated):
            cell = Cell(formula)
            cell.error = (
                f"a formula has no stored value, and {formula} cannot be worked out, since {why}. "
                "Open the workbook, calculate it and save it again."
            )
            return cell
        cell = _shown(stored, number_format)
        cell.doubts += (
            f'{formula} cannot be checked, since {why}. Its stored value "{stored}" is used, and '
            "may be stale unless a spreadsheet program saved the workbook last.",
        )
        return cell

    @cached_property
    def _stored(self) -> Any:
        """The same workbook, with the values that are stored in the place of its formulas."""
        return self._opened(stored=True)

    @cached_property
    def _was_never_calculated(self) -> bool:
        archive = zipfile.ZipFile(io.BytesIO(self._source.data))
        parts = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        return any(b"calcPr" not in part or _ASKS_FOR_CALCULATION.search(part) for part in parts)

    def _opened(self, stored: bool) -> Any:
        data = io.BytesIO(self._source.data)
        try:
            if not (excess := _excess(zipfile.ZipFile(data))):
                with warnings.catch_warnings():  # openpyxl warns of drawings that it skips
                    warnings.filterwarnings("ignore", module="openpyxl")
                    return openpyxl.load_workbook(data, data_only=stored, keep_links=False)
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise ModelError(f"not a readable workbook: {error}", self._source.path) from None
        raise LimitError(f"{self._source.path}: the workbook {excess}")


def _excess(archive: zipfile.ZipFile) -> str:
    """Why a workbook is too large to be opened, or "" if it is not."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
        return f"unpacks to more than {MAX_UNPACKED >> 20} MB"
    ranges = (found for name in archive.namelist() for found in _MERGED.findall(archive.read(name)))
    corners = (range_boundaries(each.decode()) for each in ranges)
    merged = sum((right - left + 1) * (bottom - top + 1) for left, top, right, bottom in corners)
    return f"has more than {_MAX_MERGED} merged cells" if merged > _MAX_MERGED else ""


def _shown(value: Any, number_format: str) -> Cell:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return formatted(value / datetime.timedelta(hours=1), '0 "hours"')
    if type(value) in (int, float):
        return formatted(value, number_format)
    return Cell(str(value).strip())


def _same(stored: Cell, found: Cell) -> bool:
    if stored.is_exact and found.is_exact:
        return math.isclose(*(float(cell.rstrip("%")) for cell in (stored, found)), rel_tol=1e-9)
    return stored == found


def _is_quantity(text: str) -> bool:
    return bool(re.match(r"[+-]?[.,]?\d", text) or Vocabulary.unit(text.strip("()[]")))


def _out_of_sight(cell: Any, in_hidden_column: bool) -> tuple[str, ...]:
    """Warnings for a cell that is hidden or struck through, and so may be out of date."""
    sheet = cell.parent
    signs = {
        "a hidden sheet": sheet.sheet_state != "visible",
        "a hidden row": cell.row in sheet.row_dimensions and sheet.row_dimensions[cell.row].hidden,
        "a hidden column": in_hidden_column,
        "a cell that is struck through": cell.has_style and cell.font.strike,
    }
    return tuple(f"{what} is read like any other" for what, holds in signs.items() if holds)
