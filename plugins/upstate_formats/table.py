"""Tables as people save them: CSV in any dialect, columns of text, and workbooks."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from upstate import ModelError
from upstate.errors import optional, warn
from upstate_formats.numbers import NUMBER
from upstate_formats.workbook.cell import Cell
from upstate_toolkit.files import Place, Source

_MOST_FORMULAS = 10
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([.,' ])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")


class TableRow(NamedTuple):
    place: Place
    cells: list[str]

    def cell(self, position: int) -> str:
        """The text there, which is empty beyond the row's end."""
        return self.cells[position] if position < len(self.cells) else ""


class Sheet:
    """The rows of a table that are not empty, as trimmed text. Only a workbook gives a `title`."""

    def __init__(
        self, path: str, rows: Iterable[tuple[int, list[str]]], separator: str = "", title: str = ""
    ) -> None:
        self.path, self.separator, self.title = path, separator, title
        self.rows = [TableRow(Place(path, line), cells) for line, cells in rows if any(cells)]
        self.unchosen: list[Sheet] = []  # the texts of the sheets that --sheet leaves out
        self._decimal_marks: set[str] = set()
        self._doubts: dict[str, list[Place]] = {}

    def read(self, row: TableRow, position: int) -> str:
        """The text of a cell that is used. Its error is raised, and its warnings are collected."""
        cell = row.cell(position)
        if isinstance(cell, Cell):
            if cell.error:
                raise ModelError(cell.error, row.place)
            for doubt in cell.doubts:
                self._doubts.setdefault(doubt, []).append(row.place)
        return cell

    def warn_of_doubts(self) -> None:
        """Give the warnings about the cells that were read. Only ten formulas are named in full."""
        of_formulas = [doubt for doubt in self._doubts if doubt.startswith("the formula")]
        if rest := of_formulas[_MOST_FORMULAS:]:
            lines = ", ".join(dict.fromkeys(str(self._doubts.pop(each)[0].line) for each in rest))
            warn(f"more formulas have warnings like these, in the rows {lines}", self.path)
        for doubt, places in self._doubts.items():
            first, *others = dict.fromkeys(places)
            warn(f"{first}{f' and {len(others)} more' if others else ''}: {doubt}")
        self._doubts.clear()

    def learn_marks(self, positions: Collection[int]) -> None:
        """See which decimal marks the columns of quantities use, where that is beyond doubt."""
        cells = "\n".join(row.cells[i] for row in self.rows for i in positions if row.cells[i:])
        self._decimal_marks = {
            mark
            for mark in ".,"
            if re.search(rf"(?m)^(0[{mark}]\d+|\d+[{mark}](\d\d?|\d{{4,}}|\d+[eE].*)) ?%?$", cells)
        }

    def number(self, text: str, at_most_one: bool = False) -> Decimal:
        """The number in a text. It may have a decimal comma, separators of thousands, or "%".

        A text such as "1,234" is refused unless the table shows which of the two the comma is.
        """
        plain = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip()
        plain, percent = plain.removesuffix("%").strip(), plain.endswith("%")
        is_exact = isinstance(text, Cell) and text.is_exact
        if not (at_most_one or percent or is_exact) and (grouped := _GROUPED.fullmatch(plain)):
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
        plain = plain.replace(",", ".")
        if not NUMBER.fullmatch(plain):
            raise ModelError(f'"{text}" is not a number')
        return Decimal(plain).scaleb(-2) if percent else Decimal(plain)


def sheets_in(source: Source) -> list[Sheet]:
    """The single sheet of a text file, or the chosen sheets of a workbook that are not empty."""
    if source.suffix != ".xlsx":
        lines, separator = source.text().split("\n"), ""
        if stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):
            separator, lines[0] = stated[1], ""
        sample = [line for line in lines[:200] if line.strip() and not line.startswith("#")]
        separator = separator or _separator(sample)
        return [Sheet(source.path, _rows(source.path, lines, separator), separator)]
    optional("openpyxl", "xlsx")
    from upstate_formats.workbook.reader import Workbook

    book = Workbook(source)
    sheets = [
        Sheet(source.path + f"[{title}]" * (len(book.titles) > 1), book.rows(title), title=title)
        for title in book.chosen()
    ]
    left_out = [title for title in book.titles if all(title != own.title for own in sheets)]
    sheets = [sheet for sheet in sheets if sheet.rows] or [Sheet(source.path, ())]
    sheets[0].unchosen = [Sheet(f"{source.path}[{t}]", book.texts(t)) for t in left_out]
    return sheets


def _rows(path: str, lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(
        (line + "\n" for line in [*lines, ""]), delimiter=separator, skipinitialspace=True
    )
    start = 1
    try:
        for cells in reader:
            if cells and reader.line_num > len(lines):
                raise csv.Error("a quotation mark is never closed")
            if any(separator in cell.partition("\n")[2] for cell in cells):
                warn(f"{path}:{start}: a quoted cell runs on to line {reader.line_num}")
            yield start, [cell.strip() for cell in cells]
            start = reader.line_num + 1
    except csv.Error as error:
        raise ModelError(f"not a valid table: {error}", Place(path, start)) from None


def as_typed(text: str) -> str:
    """The text without the apostrophe that stops a spreadsheet from taking it for a formula."""
    return re.sub(r"^'(?=[=+@-])", "", text)


def _separator(lines: list[str]) -> str:
    """The separator that cuts the most lines into the same number of cells."""

    def agreement(separator: str, lines: list[str] = lines) -> int:
        counts = Counter(re.sub(r'"[^"]*"', "", line).count(separator) for line in lines)
        return max((many for count, many in counts.items() if count), default=0)

    best = max("\t;|,", key=agreement)
    ends = [len(line.split()) > 1 and re.search(r"\s\d+,\d\S*\s*$", line) for line in lines]
    has_header = bool(lines) and not ends[0] and re.search(r"(?<!\d),|,(?!\d)", lines[0])
    spaced = all(ends[1:]) and not has_header  # then the commas are decimal marks
    usual = 2 * agreement(best) >= len(lines) or agreement(best, lines[-2:]) == 2  # below titles
    return best if usual and not (best == "," and spaced and lines[1:]) else " "
