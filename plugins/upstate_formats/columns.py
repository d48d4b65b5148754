"""What the columns of a table, and the attributes of a graph, mean."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from upstate import ModelError, UpstateWarning
from upstate.plugin import located, suggestion
from upstate_formats.table import Row, Sheet

_SYNONYMS = {
    "source": "from, u, src, start, tail, node 1, node a, from node, source node, origin",
    "target": "to, v, dst, end, head, node 2, node b, to node, target node, destination, dest",
    "directed": "one way",
    "name": "id, component, component name, component id, event, event name, event id, basic event,"
    " item, part, tag, link, edge, link id, link name, equipment",
    "label": "description",
    "reliability": "r, rel, availability, success probability, probability of success, p success,"
    " p up, survival probability, link reliability",
    "unreliability": "q, unavailability, failure probability, probability of failure, p fail,"
    " p failure, p down, pfd, failure prob, fail prob, prob failure, pof",
    "rate": "failure rate, lambda, \N{GREEK SMALL LETTER LAMDA}, hazard rate, fr",
    "mttf": "mean time to failure, mtbf",
    "mttr": "mean time to repair, repair time",
    "repair_rate": "mu, \N{GREEK SMALL LETTER MU}",
    "test_interval": "proof test interval, inspection interval",
    "first_test": "",
    "shape": "weibull shape",
    "scale": "weibull scale, characteristic life",
    "cost": "price, unit cost",
    "test_cost": "cost of test, inspection cost",
    "unit": "units, time unit, rate unit, mttf unit, unit of measure, uom",
    "option": "variant, alternative",
    "ignore": "",
}
_MEANINGS = {
    word.replace(" ", ""): meaning
    for meaning, words in _SYNONYMS.items()
    for word in [meaning.replace("_", ""), *words.split(",")]
    if word
}
PROBABILITIES = ("reliability", "unreliability")
QUANTITIES: tuple[str, ...] = (
    *PROBABILITIES,
    "rate",
    "mttf",
    "mttr",
    "repair_rate",
    "test_interval",
    "first_test",
)
QUANTITIES += ("shape", "scale", "cost", "test_cost")
_EITHER = ("p", "prob", "probability", "value", "weight", "chance", "likelihood")
_OTHER_UNIT = re.compile(
    r"(?i)year|month|week|day|minute|second|million|%|\u2030|10\^|\de-?\d|\b(yrs?|y|d|min|s|fit|fpmh|ppm)\b"
)
_HOURS = ("", "h", "hr", "hrs", "hour", "hours", "1h", "perhour", "h1", "1hr", "1hour")


class Column(NamedTuple):
    header: str
    meaning: str | None
    unit: str


class Vocabulary:
    """The usual headers, and the user's word on others."""

    def __init__(self, columns: Mapping[str, str] | Iterable[tuple[str, str]] | None) -> None:
        self._stated = {_key(header): meaning for header, meaning in dict(columns or {}).items()}
        for meaning in set(self._stated.values()) - _SYNONYMS.keys():
            raise ModelError(f'a column cannot mean "{meaning}".{suggestion(meaning, _SYNONYMS)}')

    def column(self, header: str) -> Column:
        name = re.split(r"[(\[]|(?:\bin )?%", header)[0]
        unit = header[len(name) :].strip("()[] ").removeprefix("in ")
        if _key(header) in self._stated:
            return Column(header, self._stated[_key(header)], "%" * ("%" in unit))
        if _key(header) in _MEANINGS and "%" not in unit:
            return Column(header, _MEANINGS[_key(header)], "")
        return Column(
            header, "either" if _key(name) in _EITHER else _MEANINGS.get(_key(name)), unit
        )

    def columns(
        self, headers: Iterable[str], optional_either: bool = False
    ) -> dict[str, tuple[int, Column]]:
        """The position of each meaning. What could be success or failure is asked, not guessed."""
        found: dict[str, tuple[int, Column]] = {}
        for position, column in enumerate(map(self.column, headers)):
            if column.meaning in (None, "ignore"):
                continue
            first = found.setdefault(str(column.meaning), (position, column))[1]
            if first is not column and column.meaning != "either":
                other = first if _key(column.header) == column.meaning else column
                raise ModelError(
                    f'"{first.header}" and "{column.header}" both give the {column.meaning}. '
                    f'Drop one, as with --column "{other.header}=ignore".'
                )
            if column.meaning in QUANTITIES and column.unit != "%":
                _check_unit(column)
        if either := found.pop("either", None):
            header = either[1].header
            weak = _key(header) in ("weight", "value")
            if not weak or not (optional_either or found.keys() & set(QUANTITIES)):
                raise ModelError(
                    f'does "{header}" hold the probability of working or of failing? Rename it, or '
                    f'say --column "{header}=reliability" (or =unreliability, or =ignore).'
                )
        return found


def _check_unit(column: Column) -> None:
    if _key(column.unit) not in _HOURS and not str(column.meaning).endswith("cost"):
        raise ModelError(
            f'the unit of "{column.header}" is not converted. If it is that of the model, say '
            f'--column "{column.header}={column.meaning}".'
        )


def records(
    sheet: Sheet, rows: Iterable[Row], columns: Mapping[str, tuple[int, Column]], width: int
) -> Iterator[tuple[Row, dict[str, Any]]]:
    """Each row, and its cells that are not empty: by meaning, with quantities as numbers."""
    numeric = {position for meaning, (position, _) in columns.items() if meaning in QUANTITIES}
    sheet.learn_marks(numeric)
    for row in rows:
        _check_alignment(row, sheet.separator, numeric, width)
        found: dict[str, Any] = {}
        for meaning, (position, column) in columns.items():
            if position < len(row.cells) and (text := row.cells[position]):
                if column.unit == "%" and not text.endswith("%"):
                    text += "%"
                with located(row.place, column.header):
                    is_number = position in numeric
                    found[meaning] = (
                        sheet.number(text, meaning in PROBABILITIES) if is_number else text
                    )
        if _OTHER_UNIT.search(unit := found.pop("unit", "")):
            header = columns["unit"][1].header
            raise ModelError(
                f'the unit "{unit}" is not converted. If it is that of the model, say '
                f'--column "{header}=ignore".',
                row.place,
            )
        yield row, found


def _check_alignment(row: Row, separator: str, numeric: Collection[int], width: int) -> None:
    """Refuse a row whose numbers may have moved, or been cut in two."""
    cells = row.cells
    if any(cells[width:]):
        message = "this row has more cells than the header. Is a decimal comma or a name unquoted?"
        raise ModelError(message, row.place)
    if separator == " " and len(numeric) > 1 and min(numeric) < len(cells) <= max(numeric):
        raise ModelError("a cell is missing, and spaces cannot show which", row.place)
    for i in numeric if separator == "," else ():
        both = ",".join(cells[i : i + 2])
        if i + 1 not in numeric and re.fullmatch(r"0,\d+([eE]-?\d+)?|\d+,0\d+", both):
            raise ModelError(f'"{both}" is in two cells. If it is one number, quote it.', row.place)


def warn_of_unused(
    header: Row, rows: Sequence[Row], used: Collection[int], vocabulary: Vocabulary
) -> None:
    """Of columns that have numbers, and that nothing reads."""
    for position, title in enumerate(header.cells):
        cells = (row.cells[position] for row in rows if row.cells[position:])
        wanted = position not in used and vocabulary.column(title).meaning != "ignore"
        if wanted and any(re.fullmatch(r"[\d.,eE+% -]+", cell) for cell in cells):
            message = f'{header.place}: the numbers under "{title}" are not used (see --column)'
            warnings.warn(message, UpstateWarning, stacklevel=2)


def header_row(sheet: Sheet, vocabulary: Vocabulary, *needed: Collection[str]) -> int | None:
    """The first row that has a column of each kind `needed`. Titles may stand above it."""
    for number, row in enumerate(sheet.rows[:30]):
        meanings = {vocabulary.column(cell).meaning for cell in row.cells}
        if all(meanings.intersection(kind) for kind in needed):
            return number
    return None


def _key(text: str) -> str:
    return re.sub(r"[^\w\u2030\u2031]|_", "", unicodedata.normalize("NFKC", text).casefold())
