"""Apply the units that a table names. A unit that cannot be applied gets a warning."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from upstate.errors import ModelError, located, warn
from upstate_formats.lexicon.units import PERCENT, unit_mentioned, unit_named, unit_of_header
from upstate_formats.lexicon.vocabulary import AS_WRITTEN, Column, Vocabulary

_NUMBER_AND_UNIT = re.compile(r"([\d.,' +-]*\d(?:[eE][+-]?\d+)?)\s*(\S.*)")
_OF_WHAT = re.compile(r"(?i)(?:units?|uom)[\s_]+(?:of|for)?(.+)|(.+?)[\s_(]*(?:units?|uom)\)?")
_LIKE_A_UNIT = re.compile(r"(?i)(?:per |1?/)\s*\w.{0,20}|d|m|cycles?|km|miles?|ppm|\u2030")
_SHORT = re.compile(r"(?i)[\s_,]([adms])$")  # a day, or a month or a minute
_TIMED = ("rate", "time")


class Units:
    """Brings the numbers of one table, or of one graph, to hours and to plain probabilities.

    Args:
        place: Where the headers stand, for warnings.
        strict: If false, a column "unit" may be of something else, such as a length. What it says
            is then named in a warning, and not refused.
    """

    def __init__(self, place: object = None, strict: bool = True) -> None:
        self._place, self._strict = place, strict
        self._said: set[object] = set()

    @staticmethod
    def split(text: str) -> tuple[str, str]:
        """A `text` such as "5 FIT" as its number and its unit, which may be empty."""
        found = _NUMBER_AND_UNIT.fullmatch(text)
        if found and any(map(str.isalpha, found[2])) and unit_named(found[2]):
            return found[1], found[2]
        return text, ""

    def converted(
        self,
        columns: Sequence[Column],
        numbers: Mapping[int, tuple[Decimal, str]],
        texts: Mapping[int, str],
        place: object = None,
    ) -> dict[int, tuple[str, Decimal]]:
        """The meaning and the value of each number of one row.

        Args:
            columns: All that the row has.
            numbers: By the position of its column, each number and the unit in its cell, if any.
            texts: By position, the cells of units and those that nothing reads.
            place: That of the row, for errors.
        """
        units = {at: unit or columns[at].unit for at, (_, unit) in numbers.items()}
        with located(place):
            for at, text in texts.items():
                units |= dict.fromkeys(self._governed(columns, at, text, units), text)
        in_hours = any(
            columns[at].meaning == "unit" or _subjects(columns, at)
            for at, text in texts.items()
            if _agree(text, "hours")
        )
        for at, text in texts.items():
            if columns[at].meaning == "label" and not _may_be_name(text):
                self.warn_of_note(text, [columns[i] for i in units if not units[i]], place)
        found = {}
        for at, (number, own) in numbers.items():
            with located(place, columns[at].header):
                found[at] = columns[at].converted(number, units[at])
            self._announce(columns[at], units[at], bool(own))
            if columns[at].stated and not units[at] and not in_hours:
                self._warn_of_no_unit(columns[at])
        return found

    def warn_of_note(self, text: str, columns: Sequence[Column], place: object) -> None:
        """Name the unit in a title or a remark, if a column without a unit could be in it.

        Args:
            text: Such as "All rates are in FIT".
            columns: Those that are read.
            place: Where the text stands.
        """
        bare = sorted((c for c in columns if not c.unit), key=lambda c: c.meaning != "rate")
        if bare and (unit := unit_mentioned(text, lambda unit: _changed(bare, unit) is not None)):
            column = _changed(bare, unit) or bare[0]
            message = (
                f'"{text}" names the unit "{unit}", which is not applied. If it is the unit of '
            )
            advice = f"say {_stating(column, unit)}" if unit_named(unit) else _how_to_state(column)
            self._warn(("note", unit), f'{message}"{column.header}", {advice}.', place)

    def _warn_of_no_unit(self, column: Column) -> None:
        """Warn of a time or a rate without a unit: its header may name one in unknown words."""
        if column.measure in _TIMED and not _named_in_header(column):
            message = f'the numbers of "{column.header}" are taken as they stand, in the model\'s '
            message += f"unit of time. If they are in another, {_how_to_state(column)}. "
            self._warn((column, ""), f"{message}To confirm, say {_stating(column, AS_WRITTEN)}.")

    def _announce(self, column: Column, unit: str, is_of_cell: bool) -> None:
        if unit == AS_WRITTEN or str(column.meaning).endswith("cost"):
            return
        if column.measure in _TIMED and column.converted(Decimal(1), unit)[1] != 1:
            message = f'"{unit}" is converted to hours. All other times must be in hours too'
            way_out = f"; if they are not, say {_stating(column, AS_WRITTEN)}"
            self._warn(unit, f"{message}{'' if is_of_cell else way_out}.")
        for other in {_named_in_header(column), column.unit} - {"", AS_WRITTEN}:
            if unit and not _agree(other, unit):
                message = f'"{column.header}" has numbers in "{unit}", and so "{other}" '
                self._warn((column, other), f"{message}is not applied to those")
            elif not unit and not (column.measure in _TIMED and _agree(other, "hours")):
                message = f'"{other}" in the header "{column.header}" is not converted: its numbers'
                message += f" are taken as written. To confirm, say {_stating(column, AS_WRITTEN)}."
                self._warn((column, other), message)

    def _governed(
        self, columns: Sequence[Column], at: int, text: str, units: Mapping[int, str]
    ) -> list[int]:
        """The positions of the numbers whose unit is the `text` in the column `at`."""
        column, subjects = columns[at], _subjects(columns, at)
        if column.meaning in ("ignore", "label") or not text:
            return []
        own = {
            i: unit
            for i, unit in units.items()
            if unit != AS_WRITTEN and (not subjects or i in subjects)
        }
        if column.meaning == "unit" or subjects:
            try:
                return _in_unit(text, column, columns, own)
            except ModelError as error:
                if self._strict or (unit_named(text) and _measured(columns, own, *_TIMED)):
                    ignore = f'--column "{column.header}=ignore"'
                    hint = f"If the numbers are in the units of the model, say {ignore}."
                    raise ModelError(f"{error}. {hint}") from None
        elif not _may_be_unit(text, column, [columns[i] for i in own if not own[i]]):
            return []
        message = f'"{column.header}" is not used, though "{text}" in it may be a unit. Put that '
        message += (
            f'in the header of its numbers, or say --column "{column.header}=unit" or =ignore.'
        )
        self._warn(column, message)
        return []

    def _warn(self, topic: object, message: str, place: object = None) -> None:
        """Warn once for each `topic`."""
        if topic not in self._said:
            self._said.add(topic)
            place = place or self._place
            warn(message, place)


def _named_in_header(column: Column) -> str:
    """The part that may be a unit, in a header whose meaning the user has stated."""
    if not column.stated:
        return ""
    short = _SHORT.search(column.header) if column.measure == "time" else None
    return unit_of_header(column.header) or (short[1] if short else "")


def _may_be_name(label: str) -> bool:
    """Whether a label is a unit of time that could also be a name, as "Y" or "second" is."""
    unit = unit_named(label.strip("()[] "))
    return unit is not None and unit.kind == "time" and not label.lower().rstrip(")]").endswith("s")


def _subjects(columns: Sequence[Column], at: int) -> list[int]:
    """The columns to which the column of units `at` applies.

    "mttr unit" applies to "mttr". If several are called just "unit", each applies to the column on
    its left.
    """
    column = columns[at]
    if column.meaning not in (None, "unit"):
        return []
    if found := _OF_WHAT.fullmatch(column.header):
        named = Vocabulary().column((found[1] or found[2]).strip())
        return [
            i
            for i, other in enumerate(columns)
            if other.measure and (other.key == named.key or other.meaning == named.meaning)
        ]
    several = column.meaning == "unit" and sum(c.meaning == "unit" for c in columns) > 1
    return [at - 1] if several and at else []


def _in_unit(
    text: str, units: Column, columns: Sequence[Column], own: Mapping[int, str]
) -> list[int]:
    """The positions of the numbers in the unit `text`. An unclear case is an error."""
    timed, chances = _measured(columns, own, *_TIMED), _measured(columns, own, "probability")
    if not timed and not chances:  # the unit may be that of a cost
        return [at for at in own if unit_named(text) == PERCENT and len(own) == 1 and not own[at]]
    if (unit := unit_named(text)) is None:
        raise ModelError(f'the unit "{text}" is not known')
    rates = [at for at in timed if columns[at].meaning == "rate"]
    if unit.kind == "probability":
        subjects = rates or chances or timed
    elif unit.kind == "rate" and rates and all(own[at] for at in _measured(columns, own, "rate")):
        subjects = rates
    else:
        subjects = timed or ([] if unit == unit_named("hours") else chances)
    bare = [at for at in subjects if not own[at]]
    if subjects and not bare and not any(_agree(own[at], text) for at in subjects):
        raise ModelError(f'the unit "{text}" contradicts "{own[subjects[0]]}"')
    if unit.size == 1 and unit.kind != "probability" and timed:
        return []
    if len(bare) > 1 and unit.kind != "probability" and units.key not in ("timeunit", "timeunits"):
        headers = " or ".join(f'"{columns[at].header}"' for at in bare)
        raise ModelError(f'is "{text}" the unit of {headers}? Put a unit in each header')
    for at in bare:
        columns[at].converted(Decimal(1), text)
    return bare


def _measured(columns: Sequence[Column], positions: Mapping[int, str], *measures: str) -> list[int]:
    return [at for at in positions if columns[at].measure in measures]


def _may_be_unit(text: str, column: Column, bare: Sequence[Column]) -> bool:
    """Whether a cell that nothing reads could be the unit of a number that has none."""
    if unit_named(text):
        return _changed(bare, text) is not None
    if unit_mentioned(text):
        return bool(unit_mentioned(text, lambda unit: _changed(bare, unit) is not None))
    is_likely = (
        _LIKE_A_UNIT.fullmatch(text)
        or _OF_WHAT.fullmatch(column.header)
        or (column.key == "u" and text.isalpha())
    )
    return bool(is_likely) and any(each.measure in _TIMED for each in bare)


def _changed(columns: Sequence[Column], unit: str) -> Column | None:
    return next((column for column in columns if _would_change(column, unit)), None)


def _would_change(column: Column, unit: str) -> bool:
    try:
        return column.converted(Decimal(1), unit) != (str(column.meaning), Decimal(1))
    except ModelError:  # for example, the unit of a frequency in a column of probabilities
        if (named := unit_named(unit)) is None:
            return column.measure in (*_TIMED, "probability")
        return column.measure == "probability" and named.kind == "rate"


def _agree(one: str, other: str) -> bool:
    first, second = unit_named(one), unit_named(other)
    return one == other or bool(first and second and first.size == second.size)


def _how_to_state(column: Column) -> str:
    example = {"rate": "per year", "time": "in months"}.get(str(column.measure), "in percent")
    return f"give the unit, as in {_stating(column, example)}"


def _stating(column: Column, unit: str) -> str:
    return f'--column "{column.header}={column.meaning} {unit}"'
