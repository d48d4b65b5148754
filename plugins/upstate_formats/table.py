"""Tables as people save them: CSV in any dialect, columns of text, and workbooks."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from upstate import LimitError, ModelError, UpstateWarning
from upstate.plugin import Place, Source, optional
from upstate_formats.numbers import NUMBER

MAX_UNPACKED = 512 * 2**20
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([.,' ])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")


class Row(NamedTuple):
    place: Place
    cells: list[str]

    def cell(self, position: int) -> str:
        """The text there, which is empty beyond the row's end."""
        return self.cells[position] if position < len(self.cells) else ""


class Sheet:
    """The rows that have anything in them, as trimmed text."""

    def __init__(self, source: Source) -> None:
        self.path = source.path
        self.separator = ""
        rows = self._workbook(source) if source.suffix == ".xlsx" else self._text(source.text())
        trimmed = (Row(Place(self.path, line), [c.strip() for c in cells]) for line, cells in rows)
        self.rows = [row for row in trimmed if any(row.cells)]
        self._decimal_marks: set[str] = set()

    def learn_marks(self, positions: Collection[int]) -> None:
        """See which decimal marks the columns of quantities use, where that is beyond doubt."""
        cells = "\n".join(row.cells[i] for row in self.rows for i in positions if row.cells[i:])
        self._decimal_marks = {
            mark
            for mark in ".,"
            if re.search(rf"(?m)^(0[{mark}]\d+|\d+[{mark}](\d\d?|\d{{4,}}|\d+[eE].*)) ?%?$", cells)
        }

    def number(self, text: str, at_most_one: bool = False) -> Decimal:
        """With either decimal mark, with groups of thousands where that is clear, or in percent."""
        plain = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip()
        plain, percent = plain.removesuffix("%").strip(), plain.endswith("%")
        if not (at_most_one or percent or isinstance(text, _Exact)) and (
            grouped := _GROUPED.fullmatch(plain)
        ):
            mark = grouped[1]
            once = mark in ".," and sum(map(plain.count, ".,")) == 1
            usual = set() if self.separator == ";" else {"."}
            marks = self._decimal_marks or usual if mark == "." else self._decimal_marks
            if once and len(marks) != 1:
                raise ModelError(
                    f'"{text}" may have a decimal mark or thousands. Write it without.'
                )
            if not once or mark not in marks:
                plain = plain.replace(mark, "")
        if not NUMBER.fullmatch(plain := plain.replace(",", ".")):
            raise ModelError(f'"{text}" is not a number')
        return Decimal(plain).scaleb(-2) if percent else Decimal(plain)

    def _text(self, text: str) -> Iterator[tuple[int, list[str]]]:
        lines = text.split("\n")
        if stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):
            self.separator, lines[0] = stated[1], ""
        sample = [line for line in lines[:200] if line.strip() and not line.startswith("#")]
        self.separator = self.separator or _separator(sample)
        if self.separator == " ":
            lines = [line.replace("\t", " ").strip() for line in lines]
        reader = csv.reader(
            (line + "\n" for line in [*lines, ""]), delimiter=self.separator, skipinitialspace=True
        )
        try:
            start = 1
            for cells in reader:
                if cells and reader.line_num > len(lines):
                    raise csv.Error("a quotation mark is never closed")
                if any(self.separator in cell.partition("\n")[2] for cell in cells):
                    message = (
                        f"{self.path}:{start}: a quoted cell runs on to line {reader.line_num}"
                    )
                    warnings.warn(message, UpstateWarning, stacklevel=2)
                yield start, cells
                start = reader.line_num + 1
        except csv.Error as error:
            raise ModelError(f"not a valid table: {error}", Place(self.path, start)) from None

    def _workbook(self, source: Source) -> Iterator[tuple[int, list[str]]]:
        values, formulas = _sheets(source, stored=True), _sheets(source, stored=False)
        filled = [
            i for i, rows in enumerate(formulas) if any(c is not None for r in rows for c in r)
        ]
        if len(filled) > 1:
            warnings.warn(
                f"{self.path}: only the first sheet is read", UpstateWarning, stacklevel=2
            )
        for i in filled[:1]:
            for line, (row, written) in enumerate(zip(values[i], formulas[i], strict=True), 1):
                if any(a is None and b is not None for a, b in zip(row, written, strict=True)):
                    message = "a formula has no stored value. Open the workbook and save it again."
                    raise ModelError(message, Place(self.path, line))
                yield line, ["" if text is None else text for text in row]


def as_typed(text: str) -> str:
    """Without the mark that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?=[=+@-])", "", text)


class _Exact(str):
    """The text of a cell that holds a number, which no dialect can change."""

    def strip(self, _: str | None = None, /) -> str:
        return self


def _shown(cell: Any) -> str | None:
    if type(cell.value) in (int, float) and "%" in re.sub(r'".*?"|\\.', "", cell.number_format):
        return _Exact(f"{Decimal(repr(cell.value)).scaleb(2)}%")
    if isinstance(cell.value, float):
        return _Exact(cell.value)
    return None if cell.value is None else str(cell.value)


def _sheets(source: Source, stored: bool) -> list[list[Any]]:
    """The rows of each sheet, with the stored values of formulas or with the formulas."""
    openpyxl = optional("openpyxl", "xlsx")
    try:
        unpacked = sum(m.file_size for m in zipfile.ZipFile(io.BytesIO(source.data)).infolist())
        if unpacked <= MAX_UNPACKED:
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=stored)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state too few rows
            return [[[*map(_shown, row)] for row in sheet.rows] for sheet in book.worksheets]
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise ModelError(f"not a readable workbook: {error}", source.path) from None
    raise LimitError(f"{source.path}: the workbook unpacks to more than {MAX_UNPACKED >> 20} MB")


def _separator(lines: list[str]) -> str:
    """The one that cuts the most lines into the same number of cells; the earlier of equals."""

    def agreement(separator: str, lines: list[str] = lines) -> int:
        counts = Counter(re.sub(r'"[^"]*"', "", line).count(separator) for line in lines)
        return max((many for count, many in counts.items() if count), default=0)

    best = max("\t;|,", key=agreement)
    spaced = all(
        len(line.split()) > 1 and re.search(r"\s\d+,\d\S*\s*$", line) for line in lines[1:]
    )
    usual = 2 * agreement(best) >= len(lines) or agreement(best, lines[-2:]) == 2  # below titles
    return best if usual and not (best == "," and spaced and lines[1:]) else " "
