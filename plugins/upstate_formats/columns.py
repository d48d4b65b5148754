"""Read the rows of a table by the meaning of its columns. Times are converted to hours."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from upstate import ModelError
from upstate.errors import warn
from upstate.plugin import located
from upstate_formats.lexicon.unit_policy import Units
from upstate_formats.lexicon.vocabulary import Column, Vocabulary
from upstate_formats.table import Sheet, TableRow
from upstate_formats.workbook.cell import Cell

_MAX_TITLES = 30  # rows above a header
_NUMERIC = re.compile(r"[\d.,eE+% -]+")
_SPLIT_NUMBER = re.compile(r"0,\d+([eE]-?\d+)?|\d+,0\d+")


def holds_data(column: Column) -> bool:
    return column.measure is not None or column.meaning == "either"


def header_row(sheet: Sheet, vocabulary: Vocabulary, *needed: str) -> int | None:
    """The number of the first row that has a column for each meaning in `needed`.

    The meaning "data" stands for any quantity, such as a rate or a probability.
    """
    for number, row in enumerate(sheet.rows[:_MAX_TITLES]):
        columns = map(vocabulary.column, row.cells)
        if {"data" if holds_data(c) else c.meaning for c in columns}.issuperset(needed):
            return number
    return None


def warn_of_unread(sheets: Sequence[Sheet], layouts: Sequence[TableLayout]) -> None:
    """Warn of each sheet that has a table but is not read, and of units on a cover sheet."""
    for sheet in (each for each in sheets if all(own.sheet is not each for own in layouts)):
        cells = [cell for row in sheet.rows for cell in row.cells if cell]
        is_table = sum(sum(map(bool, row.cells)) > 1 for row in sheet.rows) > 1
        if is_table or any(_NUMERIC.fullmatch(cell) for cell in cells):
            warn(
                "this sheet is not read, since it has no usable header (see --column and --sheet)",
                sheet.path,
            )
        for layout in layouts:
            layout.warn_of_notes(sheet.rows)
    for sheet in (other for each in sheets for other in each.unchosen):
        for layout in layouts if _is_cover(sheet, layouts) else ():
            layout.warn_of_notes(sheet.rows)


def _is_cover(sheet: Sheet, layouts: Sequence[TableLayout]) -> bool:
    """Whether a sheet has no table of data. A unit on such a sheet may be meant for others."""
    vocabulary = Vocabulary()
    headers = [{*layout.header.cells} - {""} for layout in layouts]
    for row in sheet.rows[:_MAX_TITLES]:
        columns = [*map(vocabulary.column, row.cells)]
        has_keys = any(column.meaning in ("name", "source") for column in columns)
        if {*row.cells} in headers or (has_keys and any(column.measure for column in columns)):
            return False
    return True


class TableLayout:
    """Which column of a sheet means what.

    `columns` has the columns that are read, by position. `rows` has the rows below the header. With
    `ignore_weights`, a column "weight" or "value" is skipped. Otherwise the user must say what it
    means.
    """

    def __init__(
        self,
        sheet: Sheet,
        header: TableRow,
        columns: Sequence[Column],
        ignore_weights: bool = False,
    ) -> None:
        self.sheet, self.header, self._all = sheet, header, [*columns]
        start = next((n + 1 for n, row in enumerate(sheet.rows) if row is header), 0)
        self.rows = sheet.rows[start:]
        notes = [TableRow(header.place, [sheet.title]), *sheet.rows[: max(start - 1, 0)]]
        if start and self.rows and _has_units(self.rows[0], header, columns):
            units = self.rows.pop(0)
            self._all = _with_units(units, header, columns)
            self.rows = [row for row in self.rows if row.cells != units.cells]
            rest = [units.cell(at) for at, column in enumerate(columns) if not column.header]
            notes.append(TableRow(units.place, rest))
        with located(header.place):
            _refuse_ambiguous_symbols(self._all)
            self.columns = _chosen(self._all)
            _refuse_ambiguous_probabilities(self._all, ignore_weights)
            for column in self.columns.values():
                _check_unit(column)
        self._numeric = {at: column for at, column in self.columns.items() if column.measure}
        self._others = [
            at for at, c in enumerate(self._all) if c.meaning in (None, "unit", "label")
        ]
        self._units = Units(header.place)
        sheet.learn_marks(self._numeric)
        for at in self.columns:
            sheet.read(header, at)
        self.warn_of_notes([*notes, *self._notes_in_header(), *self._notes_below()])

    @property
    def meanings(self) -> set[str | None]:
        return {column.meaning for column in self.columns.values()}

    @property
    def unread(self) -> dict[int, str]:
        """The headers whose meaning is not known, by position."""
        return {at: column.header for at, column in enumerate(self._all) if column.meaning is None}

    def texts(self, row: TableRow) -> dict[str, str]:
        """The text cells of a row, such as its name, by meaning. Empty cells are left out."""
        self._check_alignment(row)
        self._check_for_header(row)
        cells = {
            str(column.meaning): self.sheet.read(row, at)
            for at, column in self.columns.items()
            if not column.measure
        }
        return {meaning: str(cell) for meaning, cell in cells.items() if cell}

    def numbers(self, row: TableRow) -> dict[str, Any]:
        """The quantities of a row by meaning, converted to hours and to plain probabilities."""
        numbers = {}
        for at, column in self._numeric.items():
            if cell := self.sheet.read(row, at):
                with located(row.place, column.header):
                    numbers[at] = self._number(column, cell)
        texts = {
            at: self.sheet.read(row, at) if self._all[at].meaning else row.cell(at)
            for at in (self._others if numbers else ())
        }
        found: dict[str, Any] = {}
        for meaning, value in self._units.converted(self._all, numbers, texts, row.place).values():
            if found.setdefault(meaning, value) != value:
                raise ModelError(f"this row gives the {meaning} twice", row.place)
        return found

    def warn_of_unused(self, rows: Sequence[TableRow], *, any_header: bool = True) -> None:
        """Warn of columns of numbers that are not read.

        If `any_header` is false, only a header that suggests failure data gets a warning.
        """
        for at, column in enumerate(self._all):
            unused = at not in self.columns and column.meaning not in ("ignore", "unit")
            unused = unused and (any_header or column.suggests_data)
            if unused and any(_NUMERIC.fullmatch(Units.split(row.cell(at))[0]) for row in rows):
                message = f'the numbers under "{column.header}" are not used (see --column)'
                warn(message, self.header.place)

    def warn_of_notes(self, rows: Sequence[TableRow]) -> None:
        """Warn of units that titles, comments or a cover sheet name. They are not applied."""
        for row in rows:
            for cell in filter(None, [*row.cells, self._uncut(row)]):
                self._units.warn_of_note(cell, [*self._numeric.values()], row.place)

    def _uncut(self, row: TableRow) -> str:
        """The line, if the separator may have cut a unit in two, as in "per 1,000 hours"."""
        separator = self.sheet.separator
        is_cut = separator == "," and any(cell.startswith("000") for cell in row.cells[1:])
        return separator.join(filter(None, row.cells)) if is_cut or separator == " " else ""

    def _notes_in_header(self) -> Iterator[TableRow]:
        """The headers that may be remarks, because no numbers stand below them.

        A header such as "age (years)" above numbers is left out: its unit belongs to them.
        """
        for at, column in enumerate(self._all):
            is_apart = at > 0 and not self._all[at - 1].header
            if (at in self._numeric and not is_apart) or column.meaning in ("ignore", "unit"):
                continue
            cells = (row.cell(at) for row in self.rows if row.cell(at))
            if not any(cells if Vocabulary.unit(column.header) else map(_is_number, cells)):
                yield TableRow(self.header.place, [column.header])

    def _notes_below(self) -> Iterator[TableRow]:
        """The comments below the header, and the text of rows without a number, like footnotes."""
        for row in self.rows if self._numeric else ():
            if row.cells[0].startswith("#"):
                yield row
            elif not any(_is_number(row.cell(at)) for at in self._numeric):
                cells = [cell for cell in row.cells if cell]
                if len(cells) > 1:
                    ignored = (c.stated and c.meaning == "ignore" for c in self._all)
                    pairs = zip_longest(row.cells, ignored)
                    cells = [cell for cell, idle in pairs if cell and " " in cell and not idle]
                if row.cells != self.header.cells:
                    yield TableRow(row.place, cells)

    def _number(self, column: Column, cell: str) -> tuple[Decimal, str]:
        """The number in a cell, and the unit that the cell or its number format names."""
        text, unit = (
            (cell, cell.unit) if isinstance(cell, Cell) and cell.unit else Units.split(cell)
        )
        number = self.sheet.number(text, column.measure == "probability")
        if not text.endswith("%"):
            return number, unit
        if column.measure in ("rate", "time") and not unit:
            raise ModelError(f'"{text}" is a percentage, not a {column.measure}')
        return (number, unit) if unit else (number.scaleb(2), "%")

    def _check_for_header(self, row: TableRow) -> None:
        """Refuse a second header, since a second table may have other columns or units."""
        words = [row.cell(at) for at in self._numeric if row.cell(at)[:1].isalpha()]
        if words and row.cells != self.header.cells:
            column = Vocabulary().column
            keys = {column(cell).meaning for cell in row.cells} & {"name", "source"}
            if keys and any(holds_data(column(word)) for word in words):
                message = "this is a second header. Give each table a sheet, or a file, of its own."
                raise ModelError(message, row.place)

    def _check_alignment(self, row: TableRow) -> None:
        """Refuse a row whose numbers may have moved, or been cut in two."""
        cells, numeric, width = row.cells, self._numeric, len(self._all)
        if len(cells) == width:
            return
        if any(cells[width:]):
            hint = "Is a decimal comma or a name unquoted?"
            raise ModelError(f"this row has more cells than the header. {hint}", row.place)
        separator = self.sheet.separator
        if separator == " " and len(numeric) > 1 and min(numeric) < len(cells) <= max(numeric):
            raise ModelError(
                "a cell is missing, and with spaces as separators it is not clear which. Fill it "
                "in, or separate the cells by commas.",
                row.place,
            )
        for at in numeric if separator == "," else ():
            both = ",".join(cells[at : at + 2])
            if at + 1 not in numeric and _SPLIT_NUMBER.fullmatch(both):
                message = f'"{both}" is in two cells. If it is one number, quote it.'
                raise ModelError(message, row.place)


def _is_number(cell: str) -> bool:
    """Whether a cell is a number, perhaps with a unit.

    "000 hours" is not one: it is the end of a text such as "per 1,000 hours", cut at the comma.
    """
    number = _NUMERIC.fullmatch(cell) or _NUMERIC.fullmatch(Units.split(cell)[0])
    return bool(number) and any(map(str.isdigit, cell)) and not cell.startswith("000")


def _has_units(row: TableRow, header: TableRow, columns: Sequence[Column]) -> bool:
    """Whether the row below a header has units in the place of numbers."""
    cells = [row.cell(at) for at, column in enumerate(columns) if column.measure]
    cells = [cell for cell in cells if cell not in ("", "-", *header.cells)]
    if not cells or any(_NUMERIC.fullmatch(cell) and cell != "%" for cell in cells):
        return False
    is_called_so = any(re.fullmatch(r"(?i)#? ?\W?units?\W?", cell) for cell in row.cells)
    return is_called_so or any(
        Vocabulary.unit(cell.strip("()[] ").removeprefix("in ")) for cell in cells
    )


def _with_units(row: TableRow, header: TableRow, columns: Sequence[Column]) -> list[Column]:
    found = [*columns]
    for at, column in enumerate(columns):
        unit = row.cell(at).strip("()[] ").removeprefix("in ")
        if not column.measure or row.cell(at) in ("", "-", "[-]", header.cell(at)):
            continue
        if not column.unit:
            found[at] = column._replace(unit=unit)
        elif column.unit != "as written" and Vocabulary.unit(unit) != Vocabulary.unit(column.unit):
            raise ModelError(f'the unit "{unit}" contradicts "{column.unit}"', row.place)
    return found


def _chosen(columns: Sequence[Column]) -> dict[int, Column]:
    """Choose one column for each meaning. Two columns with the same meaning are an error."""
    firsts: dict[str, tuple[int, Column]] = {}
    for at, column in sorted(enumerate(columns), key=lambda pair: _unit_is_bare(pair[1])):
        if column.meaning in (None, "ignore", "either", "unit"):
            continue
        meaning = column.converted(Decimal(1))[0] if _unit_is_bare(column) else str(column.meaning)
        place, first = firsts.setdefault(meaning, (at, column))
        if place != at and not (_unit_is_bare(column) and not _unit_is_bare(first)):
            other = first if column.key == column.meaning else column
            raise ModelError(
                f'"{first.header}" and "{column.header}" both give the {meaning}. '
                f'Drop one, as with --column "{other.header}=ignore".'
            )
    return dict(sorted(firsts.values()))


def _unit_is_bare(column: Column) -> bool:
    """Whether the header names its unit without brackets, as "rate per year" does.

    Such a column is skipped if there is a plain "rate" beside it.
    """
    is_in_header = bool(column.measure and column.unit) and column.unit in column.header
    return is_in_header and not column.stated and not re.search(r"[(\[%]", column.header)


def _refuse_ambiguous_symbols(columns: Sequence[Column]) -> None:
    for column in columns:
        if column.measure and column.is_other_symbol(columns):
            raise ModelError(
                f'is "{column.header}" the {column.meaning}, or an electrical quantity? '
                f'Say --column "{column.header}={column.meaning}" (or =ignore).'
            )


def _refuse_ambiguous_probabilities(columns: Sequence[Column], ignore_weights: bool) -> None:
    """Refuse a column such as "p", which could be the probability of success or of failure."""
    idle = ignore_weights or any(column.measure for column in columns)
    for column in columns:
        if column.meaning == "either" and not (idle and column.key in ("weight", "value")):
            raise ModelError(
                f'does "{column.header}" hold the probability of working or of failing? Rename it, '
                f'or say --column "{column.header}=reliability" (or =unreliability, or =ignore).'
            )


def _check_unit(column: Column) -> None:
    try:
        if column.measure:
            column.converted(Decimal(1))
    except ModelError as error:
        stating = f'--column "{column.header}={column.meaning} as written"'
        raise ModelError(
            f"{error}. If the numbers are in the model's own unit, say {stating}."
        ) from None
