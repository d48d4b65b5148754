"""From the header and the rows of a table to data: by meaning, as numbers, and in hours."""

from __future__ import annotations

import re
import warnings
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

from upstate import ModelError, UpstateWarning
from upstate.plugin import Column, Vocabulary, located
from upstate_formats.table import Row, Sheet

_MAX_TITLES = 30  # rows above a header
_NUMBER_AND_UNIT = re.compile(r"([\d.,' +-]*\d(?:[eE][+-]?\d+)?)\s*(\S.*)")
_SPLIT_NUMBER = re.compile(r"0,\d+([eE]-?\d+)?|\d+,0\d+")


def holds_data(column: Column) -> bool:
    return column.measure is not None or column.meaning == "either"


def header_row(sheet: Sheet, vocabulary: Vocabulary, *needed: str) -> int | None:
    """The first row with a column of each meaning `needed`, where "data" is any quantity."""
    for number, row in enumerate(sheet.rows[:_MAX_TITLES]):
        columns = map(vocabulary.column, row.cells)
        if {"data" if holds_data(c) else c.meaning for c in columns}.issuperset(needed):
            return number
    return None


class Layout:
    """The columns of a sheet that are read, by their positions.

    With `weights_are_idle`, a column "weight" or "value" need not be explained.
    """

    def __init__(
        self, sheet: Sheet, header: Row, columns: Sequence[Column], weights_are_idle: bool = False
    ) -> None:
        self._sheet, self._header, self._all = sheet, header, columns
        with located(header.place):
            self.columns = _chosen(columns)
            _ask_of_probabilities(columns, weights_are_idle)
            for column in self.columns.values():
                _check_unit(column)
        self._numeric = {at: column for at, column in self.columns.items() if column.measure}
        self._units = [(at, c) for at, c in self.columns.items() if c.meaning == "unit"]
        self._converted: set[str] = set()
        sheet.learn_marks(self._numeric)

    @property
    def meanings(self) -> set[str | None]:
        return {column.meaning for column in self.columns.values()}

    def texts(self, row: Row) -> dict[str, str]:
        """The cells that are no quantities, and are not empty."""
        self._check_alignment(row)
        return {
            str(column.meaning): row.cell(at)
            for at, column in self.columns.items()
            if row.cell(at) and not column.measure and column.meaning != "unit"
        }

    def numbers(self, row: Row) -> dict[str, Any]:
        """The quantities that a row gives."""
        cells = {c: self._split(row.cell(at)) for at, c in self._numeric.items() if row.cell(at)}
        with located(row.place):
            shared = self._units_of_row(row, {c: unit or c.unit for c, (_, unit) in cells.items()})
        found: dict[str, Any] = {}
        for column, (text, own) in cells.items():
            with located(row.place, column.header):
                meaning, value = self._number(column, text, own or shared.get(column, ""))
                if found.setdefault(meaning, value) != value:
                    raise ModelError(f"this row gives the {meaning} twice")
        return found

    def warn_of_unused(self, rows: Sequence[Row], *, any_header: bool = True) -> None:
        """Of numbers that nothing reads: under `any_header`, or one that suggests data."""
        for at, column in enumerate(self._all):
            unused = at not in self.columns and column.meaning != "ignore"
            unused = unused and (any_header or column.suggests_data)
            if unused and any(re.fullmatch(r"[\d.,eE+% -]+", row.cell(at)) for row in rows):
                self._warn(f'the numbers under "{column.header}" are not used (see --column)')

    def _split(self, text: str) -> tuple[str, str]:
        """A cell such as "5 FIT" as its number and its unit."""
        found = _NUMBER_AND_UNIT.fullmatch(text)
        if found and any(map(str.isalpha, found[2])) and Vocabulary.unit(found[2]):
            return found[1], found[2]
        return text, ""

    def _number(self, column: Column, text: str, unit: str) -> tuple[str, Decimal]:
        number = self._sheet.number(text, column.measure == "probability")
        if text.endswith("%") and column.measure in ("rate", "time"):
            raise ModelError(f'"{text}" is a share, not a {column.measure}')
        if text.endswith("%") and Vocabulary.unit(unit or column.unit) == Vocabulary.unit("%"):
            return str(column.meaning), number
        meaning, value = column.converted(number, unit)
        unit = unit or column.unit
        if value != number and column.measure in ("rate", "time") and unit not in self._converted:
            self._converted.add(unit)
            self._warn(f'"{unit}" is converted to hours. All other times must be in hours too.')
        return meaning, value

    def _units_of_row(self, row: Row, own: dict[Column, str]) -> dict[Column, str]:
        """The quantities to which a column of units applies. `own` has the units that they name."""
        for at, units in self._units:
            if text := row.cell(at):
                try:
                    return dict.fromkeys(_governed(text, units, own), text)
                except ModelError as error:
                    ignore = f'--column "{units.header}=ignore"'
                    hint = f"If the numbers are in the units of the model, say {ignore}."
                    raise ModelError(f"{error}. {hint}") from None
        return {}

    def _check_alignment(self, row: Row) -> None:
        """Refuse a row whose numbers may have moved, or been cut in two."""
        cells, numeric, width = row.cells, self._numeric, len(self._all)
        if len(cells) == width:
            return
        if any(cells[width:]):
            hint = "Is a decimal comma or a name unquoted?"
            raise ModelError(f"this row has more cells than the header. {hint}", row.place)
        separator = self._sheet.separator
        if separator == " " and len(numeric) > 1 and min(numeric) < len(cells) <= max(numeric):
            raise ModelError("a cell is missing, and spaces cannot show which", row.place)
        for at in numeric if separator == "," else ():
            both = ",".join(cells[at : at + 2])
            if at + 1 not in numeric and _SPLIT_NUMBER.fullmatch(both):
                message = f'"{both}" is in two cells. If it is one number, quote it.'
                raise ModelError(message, row.place)

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self._header.place}: {message}", UpstateWarning, stacklevel=2)


def _governed(text: str, units: Column, own: dict[Column, str]) -> Collection[Column]:
    """The quantities that are in the unit `text`, from the column `units`; or ask."""
    timed = [column for column in own if column.measure in ("rate", "time")]
    chances = [column for column in own if column.measure == "probability"]
    if not timed and not chances:  # of a cost, perhaps
        return ()
    if (unit := Vocabulary.unit(text)) is None:
        raise ModelError(f'the unit "{text}" is not known')
    if unit.kind == "probability":
        subjects = [column for column in timed if column.meaning == "rate"] or chances or timed
    else:
        subjects = timed or ([] if unit == Vocabulary.unit("hours") else chances)
    bare = [column for column in subjects if not own[column]]
    if subjects and not bare:
        named = [Vocabulary.unit(own[column]) for column in subjects]
        if not any(other and other.size == unit.size for other in named):
            raise ModelError(f'the unit "{text}" contradicts "{own[subjects[0]]}"')
    if unit.size == 1 and unit.kind != "probability" and timed:
        return ()
    if len(bare) > 1 and unit.kind != "probability" and units.key != "timeunit":
        headers = " or ".join(f'"{column.header}"' for column in bare)
        raise ModelError(f'is "{text}" the unit of {headers}? Put a unit in each header')
    for column in bare:
        column.converted(Decimal(1), text)
    return bare


def _chosen(columns: Sequence[Column]) -> dict[int, Column]:
    """One column for each meaning."""
    firsts: dict[str, tuple[int, Column]] = {}
    for at, column in sorted(enumerate(columns), key=lambda pair: _unit_is_bare(pair[1])):
        if column.meaning in (None, "ignore", "either"):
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
    """A header such as "rate per year" gives way to a plain "rate" beside it."""
    return bool(column.measure and column.unit) and not re.search(r"[(\[%]", column.header)


def _ask_of_probabilities(columns: Sequence[Column], weights_are_idle: bool) -> None:
    """What could be success or failure is asked, not guessed."""
    idle = weights_are_idle or any(column.measure for column in columns)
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
        stating = f'--column "{column.header}={column.meaning}"'
        raise ModelError(f"{error}. If it is that of the model, say {stating}.") from None
