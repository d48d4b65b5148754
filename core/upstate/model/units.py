"""The units of data that are known. Times become hours, and rates become per hour."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

HOURS_A_YEAR = 8760


def _spellings(*rows: tuple[str, Decimal | int]) -> dict[str, Decimal]:
    return {word: Decimal(size) for words, size in rows for word in words.split()}


# A lone "d" may be a day or a demand, and "m" a minute or a month, so neither is here.
_HOURS = _spellings(
    ("h hr hrs hour hours", 1),
    ("y yr yrs year years annum", HOURS_A_YEAR),
    ("mo mos mth mths month months", HOURS_A_YEAR // 12),
    ("wk wks week weeks", 168),
    ("day days", 24),
    ("min mins minute minutes", Decimal(1) / 60),
    ("sec secs second seconds", Decimal(1) / 3600),
)
_HOURS_TO_A_FAILURE = _spellings(("fit fits", 10**9), ("fpmh", 10**6), ("1/a /a", HOURS_A_YEAR))
_MULTIPLES = _spellings(("thousand", 10**3), ("million", 10**6), ("billion", 10**9))
_ONE = ("", "-", "1", "probability", "fraction", "demand", "demands", "ondemand")
_COUNTED = r"1|f|failures?|events?|faults?|outages?|repairs?|occ(?:urrences?)?\.?"
_PER = re.compile(rf"(?:{_COUNTED})?(?:/|per)(.+)|(.+?)\^?-1")
_FRACTION = re.compile(r"(?:[x*\u00d7]?(?:10\^?|1?e)-(\d\d?)|%)(.+)")  # as in "1e-6/h"
_SPAN = re.compile(rf"(?:10\^(\d\d?)|1e\+?(\d\d?)|(10*)|({'|'.join(_MULTIPLES)}))?([a-z]+)")
# Words that make a header or a remark speak of a unit, whether or not the whole of it is known.
_SCALE = r"thousands?|millions?|billions?|ppm|(?:1?e|10\^?)[-\u2212\u207b]\w+|10\^\d+|1e\d+|10{3,}"
_LONG_TIMES = r"(?:year|yr|month|week|day|minute|second)s?|annual|yearly|monthly|weekly|daily"
_IN_A_HEADER = re.compile(
    rf"(?i)(?:(?<![a-z\d])x?(?:per|{_SCALE}|{_LONG_TIMES}|fits?|fpmh|pct|percent|cycles)(?![a-z])"
    r"|[/%\u2030]).*"
)
_IN_A_REMARK = re.compile(
    r"\b(?:FITs?|FPMH)\b|(?i:(?:\bper |/ ?)(?:\S+ ){0,2}?"
    r"(?:years?|yr|annum|month|week|day|demand)\b"
    r"|(?:\bper |/ ?)(?:million|billion|thousand|1[\de^,+]+) ?(?:hours|hrs?|h)\b"
    r"|(?:(?<=\bin )|(?<=: )|(?<=[(\[]))(?:years|months|weeks|days|minutes|seconds|percent|%))"
)


class Unit(NamedTuple):
    """A time of `size` hours, a rate of one in `size` hours, or a probability of one in `size`."""

    kind: Literal["time", "rate", "probability"]
    size: Decimal


PERCENT = Unit("probability", Decimal(100))


@lru_cache(maxsize=1024)
def unit_named(text: str) -> Unit | None:
    """The unit that `text` names, or None if it is not known.

    >>> unit_named("failures per 1,000 hours")
    Unit(kind='rate', size=Decimal('1000'))
    """
    plain = re.sub(r"(?<=10)(?=[\u00b2\u00b3\u00b9\u2070-\u2079])", "^", text)
    plain = unicodedata.normalize("NFKC", plain).casefold().replace("\N{MINUS SIGN}", "-")
    plain = re.sub(r"[\s_]|\.$|,(?=000)", "", plain)
    if plain in ("%", "percent"):
        return PERCENT
    if plain in _HOURS_TO_A_FAILURE:
        return Unit("rate", _HOURS_TO_A_FAILURE[plain])
    if (part := _FRACTION.fullmatch(plain)) and (whole := unit_named(part[2])):
        return Unit("rate", whole.size.scaleb(int(part[1] or 2))) if whole.kind == "rate" else None
    per = _PER.fullmatch(plain)
    span = (per[1] or per[2]) if per else plain
    if span in _ONE:
        return Unit("probability", Decimal(1))
    hours = _hours_in(span)
    return None if hours is None else Unit("rate" if per else "time", hours)


def unit_of_header(header: str) -> str:
    """The part of any header that speaks of a unit, known or not.

    >>> [*map(unit_of_header, ["TI (months)", "repairDays", "faults per km per year", "TI"])]
    ['months', 'Days', 'per km per year', '']
    """
    header = header.replace("\uff08", "(").replace("\uff09", ")")
    name, bracket, rest = (
        re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header).replace("[", "(").partition("(")
    )
    if bracket and not _IN_A_HEADER.search(name):
        return rest.strip(")] ").removeprefix("in ")
    words = f"{name}{bracket}{rest}".replace("_", " ").replace("]", ")")
    spoken = _IN_A_HEADER.search(words)
    for gap in re.finditer(r"^|[\s,-]+|(?=[/%])", words):
        if spoken and gap.end() > spoken.start():
            break
        if re.search(r"[^\W\d]|%", unit := words[gap.end() :]) and unit_named(unit):
            return unit
    return spoken[0] if spoken else ""


def unit_mentioned(remark: str) -> str:
    """The first unit other than hours of which some running text speaks, or nothing.

    >>> unit_mentioned("All rates are per year")
    'per year'
    """
    if (unit := unit_named(bare := remark.strip("()[] "))) and unit.size != 1:
        return bare
    return found[0] if (found := _IN_A_REMARK.search(remark)) else ""


def _hours_in(span: str) -> Decimal | None:
    found = _SPAN.fullmatch(span)
    if not found or found[5] not in _HOURS:
        return None
    power, exponent, number, word, name = found.groups()
    if word:
        return _MULTIPLES[word] * _HOURS[name]
    return Decimal(number or 1).scaleb(int(power or exponent or 0)) * _HOURS[name]
