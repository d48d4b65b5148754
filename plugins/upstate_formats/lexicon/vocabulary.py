"""What the header of a column, or the name of a graph's attribute, means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import NamedTuple

from upstate.errors import ModelError
from upstate.model.lexicon import Stated
from upstate_formats.lexicon.units import PERCENT, Unit, unit_named, unit_of_header

AS_WRITTEN = "as written"  # in the place of a unit: the numbers are in those of the model

_SYNONYMS = {
    "source": "from, u, src, start, tail, node 1, node a, from node, source node, origin,"
    " from bus, f bus",
    "target": "to, v, dst, end, head, node 2, node b, to node, target node, destination, dest,"
    " to bus, t bus",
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
    "test_coverage": "proof test coverage",
    "shape": "weibull shape",
    "scale": "weibull scale, characteristic life",
    "cost": "price, unit cost",
    "test_cost": "cost of test, inspection cost",
    "unit": "units, time unit, time units, rate unit, mttf unit, unit of measure, uom",
    "option": "variant, alternative",
    "ignore": "",
}
_MEANINGS = {
    word.replace(" ", ""): meaning
    for meaning, words in _SYNONYMS.items()
    for word in [meaning.replace("_", ""), *words.split(",")]
    if word
}
_OF_TREES = ("type", "inputs", "parent", "child", "k")  # which only the reader of trees uses
_OF_CIRCUITS = re.compile(r"(?:br)?[xbz](?:pu|ohms?|ohmperkm)?|(?:react|suscept|imped)ance")
_WIDE_BRACKETS = "\uff08\uff09\uff3b\uff3d"
_MAY_BE_NO_UNIT = ("min", "sec", "second", "demand", "demands")  # as in "rate min"
_EITHER = ("p", "prob", "probability", "value", "weight", "chance", "likelihood")
_ABOUT_FAILURE = re.compile(
    r"(?i)re?l[ia]{1,3}b|avail|prob|fail|outage|surviv|hazard|repair|mt[tb][fr]|[uo](p|wn)_?time"
    r"|^(fit|rate|weib)"
)
_MISSPELT = 0.85  # the likeness of a slip of the finger; "fail_rate" and "repair_rate" have 0.7
_MEASURED_IN = {
    **dict.fromkeys(("reliability", "unreliability"), "probability"),
    **dict.fromkeys(("rate", "repair_rate"), "rate"),
    **dict.fromkeys(("mttf", "mttr", "test_interval", "first_test", "scale"), "time"),
    **dict.fromkeys(("shape", "cost", "test_cost", "test_coverage"), "number"),
}


class Column(NamedTuple):
    """A header, its meaning, and the text of the unit that it names, if any.

    The meaning is a key of the model file or another that `--column` takes. It is None if it is
    not known, and "either" for a probability that may be of working or of failing.
    """

    header: str
    meaning: str | None
    unit: str = ""
    stated: bool = False  # whether the user gave the meaning

    @property
    def measure(self) -> str | None:
        """What its numbers are: "probability", "rate", "time" or "number". None for text."""
        return _MEASURED_IN.get(str(self.meaning))

    @property
    def key(self) -> str:
        """The header's letters and digits, in lower case."""
        return _key(self.header)

    @property
    def suggests_data(self) -> bool:
        """Whether the header speaks of failures or repairs, though its meaning is not known."""
        return bool(_ABOUT_FAILURE.search(self.header))

    def is_other_symbol(self, columns: Iterable[Column]) -> bool:
        """Whether "R" or "Q" means something else here, judged by its unit and the other `columns`.

        In a power grid, R beside X is a resistance.
        """
        if self.stated:
            return False
        symbol = _key(_stem(self.header))
        if symbol not in ("r", "q"):
            return False
        if self.unit and not unit_named(self.unit):
            return True
        others = [_key(_stem(c.header)) for c in columns if c.meaning is None]
        return any(
            _OF_CIRCUITS.fullmatch(other) or (symbol == "r" and other in ("l", "g"))
            for other in others
        )

    def converted(self, number: Decimal, unit: str = "") -> tuple[str, Decimal]:
        """The meaning and the value, in hours, of a number in that `unit` or in the header's.

        A failure rate per demand is an unreliability.
        """
        meaning, text = str(self.meaning), unit or self.unit
        if text in ("", AS_WRITTEN) or meaning.endswith("cost"):
            return meaning, number
        match self.measure, unit_named(text):
            case "rate", Unit("rate" | "time", hours):
                return meaning, number / hours
            case "time", Unit("time", hours):
                return meaning, number * hours
            case (("probability" | "number"), Unit("probability", parts)):
                return meaning, number if parts == 1 else number / parts
            case "rate", Unit("probability") if meaning == "rate" and "demand" in text.casefold():
                return "unreliability", number
        raise ModelError(f'the unit "{text}" is not converted for the {meaning}')


class Vocabulary:
    """The usual headers, and the user's word on others.

    Args:
        stated: The meaning of some headers. It may end in a unit, as "rate per year" does, or in
            "as written". Otherwise the unit is the one that the header names.
    """

    def __init__(self, stated: Stated = None) -> None:
        self._stated = {_key(header): _meant(text) for header, text in dict(stated or {}).items()}
        self._known: dict[str, Column] = {}

    def column(self, header: str) -> Column:
        """What a `header` means."""
        if header not in self._known:
            self._known[header] = self._interpreted(header)
        return self._known[header]

    @staticmethod
    def unit(text: str) -> Unit | None:
        """The `kind` and the `size` of the unit that a `text` names, if it is known."""
        return unit_named(text)

    def _interpreted(self, header: str) -> Column:
        name = _stem(header)
        unit = header[len(name) :].strip(f"()[] {_WIDE_BRACKETS}").removeprefix("in ")
        if _key(header) in self._stated:
            return _as_stated(header, *self._stated[_key(header)])
        if _key(header) in _MEANINGS and "%" not in unit:
            return Column(header, _MEANINGS[_key(header)])
        if _key(name) in _EITHER:
            return Column(header, "either", unit)
        if _key(name) in _MEANINGS:
            return Column(header, _MEANINGS[_key(name)], unit)
        return _with_bare_unit(header)


def key_hint(word: str, known: Collection[str]) -> str:
    """A sentence to append to a message about an unknown key. It never offers another meaning.

    Args:
        word: The key that was given.
        known: The keys that could stand there.

    >>> key_hint("failure_rate", ["unreliability", "rate", "repair_rate"])
    ' Did you mean "rate"?'
    """
    from difflib import get_close_matches

    meanings = {_key(key): key for key in known}
    if "unreliability" in known:
        meanings = dict.fromkeys(_EITHER, "either") | _MEANINGS | meanings
    nearest = get_close_matches(_key(word), meanings, n=1, cutoff=_MISSPELT)
    meant = meanings[nearest[0]] if nearest else None
    if meant == "either":
        return ' Write "reliability" for that of working, or "unreliability" for that of failing.'
    return f' Did you mean "{meant}"?' if meant in known else f" Known here: {', '.join(known)}."


def _stem(header: str) -> str:
    return re.split(rf"[(\[{_WIDE_BRACKETS}]|(?:\bin )?%", header)[0]


def _meant(text: str) -> tuple[str, str]:
    """The meaning and the unit in a text such as "rate per year" or "mttr (days)"."""
    meaning = re.split(r"[\s(\[/%]", text.strip())[0]
    unit = text.strip()[len(meaning) :].strip("()[] ").removeprefix("in ")
    if meaning in _OF_TREES and not unit:
        return "ignore", ""
    if meaning not in _SYNONYMS or (unit and meaning not in _MEASURED_IN):
        raise ModelError(f'a column cannot mean "{text}".{key_hint(text, _SYNONYMS)}')
    Column(text, meaning, unit).converted(Decimal(1))
    return meaning, unit


def _as_stated(header: str, meaning: str, unit: str) -> Column:
    """A column whose meaning the user has stated. Without a stated unit, it gets the header's."""
    column = Column(header, meaning, unit, stated=True)
    if unit or not column.measure:
        return column
    named = unit_of_header(header)
    if named.casefold() in _MAY_BE_NO_UNIT or (len(header) == 1 and header.isalpha()):
        return column
    try:
        column.converted(Decimal(1), named)
    except ModelError:
        is_percent = unit_named(named) == PERCENT or named.endswith("%")
        return column._replace(unit="%" if is_percent else "")
    return column._replace(unit=named)


def _with_bare_unit(header: str) -> Column:
    """A header such as "failure rate per year" or "mttr_days"."""
    for gap in re.finditer(r"[\s_,]+(?:in[\s_]+)?|(?=/)", header):
        meaning, unit = _MEANINGS.get(_key(header[: gap.start()])), header[gap.end() :]
        if meaning in _MEASURED_IN and any(map(str.isalpha, unit)) and unit_named(unit):
            return Column(header, meaning, unit)
    return Column(header, None)


def _key(text: str) -> str:
    return re.sub(r"[^\w\u2030\u2031]|_", "", unicodedata.normalize("NFKC", text).casefold())
