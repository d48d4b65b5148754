"""The units of data that are known. Times become hours, and rates become per hour."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal
from typing import Literal, NamedTuple

HOURS_A_YEAR = 8760


def _spellings(*rows: tuple[str, Decimal | int]) -> dict[str, Decimal]:
    return {word: Decimal(size) for words, size in rows for word in words.split()}


# A lone "d" may be a day or a demand, and "m" a minute or a month, so neither is here.
_HOURS = _spellings(
    ("h hr hrs hour hours", 1),
    ("y yr yrs year years annum", HOURS_A_YEAR),
    ("month months", HOURS_A_YEAR // 12),
    ("week weeks", 168),
    ("day days", 24),
    ("min mins minute minutes", Decimal(1) / 60),
    ("sec secs second seconds", Decimal(1) / 3600),
)
_HOURS_TO_A_FAILURE = _spellings(("fit fits", 10**9), ("fpmh", 10**6))
_MULTIPLES = _spellings(("thousand", 10**3), ("million", 10**6), ("billion", 10**9))
_ONE = ("", "-", "1", "probability", "fraction", "demand", "demands", "ondemand")
_PER = re.compile(r"(?:1|f|failures?|events?)?(?:/|per)(.+)|(.+?)\^?-1")
_SPAN = re.compile(rf"(?:10\^(\d\d?)|1e\+?(\d\d?)|(10*)|({'|'.join(_MULTIPLES)}))?([a-z]+)")


class Unit(NamedTuple):
    """A time of `size` hours, a rate of one in `size` hours, or a probability of one in `size`."""

    kind: Literal["time", "rate", "probability"]
    size: Decimal


PERCENT = Unit("probability", Decimal(100))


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
    per = _PER.fullmatch(plain)
    span = (per[1] or per[2]) if per else plain
    if span in _ONE:
        return Unit("probability", Decimal(1))
    hours = _hours_in(span)
    return None if hours is None else Unit("rate" if per else "time", hours)


def _hours_in(span: str) -> Decimal | None:
    found = _SPAN.fullmatch(span)
    if not found or found[5] not in _HOURS:
        return None
    power, exponent, number, word, name = found.groups()
    if word:
        return _MULTIPLES[word] * _HOURS[name]
    return Decimal(number or 1).scaleb(int(power or exponent or 0)) * _HOURS[name]
