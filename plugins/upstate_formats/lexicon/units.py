"""The units of data that are known. Times become hours, and rates become per hour."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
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
# Running text also has tags ("FIT-101", "E-6"), flows ("m3/day") and ages ("20 years old"). So a
# word that may be something else counts only where it stands as a unit would.
_QUANTITY = (
    r"(?:rates?|lambdas?|frequenc(?:y|ies)|failures?|probabilit(?:y|ies)|mt[tb][fr]s?|intervals?"
    r"|(?:life|down)?times?|durations?|life|lives|units?|values|numbers|figures|data|basis)"
)
_IS = r"[\s:=,-]+(?:(?:are|is|all|given|expressed|stated|here|below|of|on|an?) )*"
_NOT_HOURS = "|".join(word for word, size in _HOURS.items() if size != 1 and len(word) > 1)
_PLURALS = "|".join(word for word in _NOT_HOURS.split("|") if word.endswith("s"))
_PERIODIC = r"(?:annual(?:ly|i[sz]ed)?|yearly|quarterly|monthly|weekly|daily)"
_MANY = r"(?:thousand|million|billion)s?"
_POWER = r"(?:10 ?(?:\^|\*\*) ?\(?[-+]?|1(?:\.0+)?e[-+]?)\d\d?"
_TIMES = r"[x*\u00d7] ?"
_FACTOR = rf"(?:{_TIMES})?(?:{_POWER}|(?:10|e)-0?\d)"
_SLASH = r"(?<!m3)(?<!kg)(?<!bbl)(?<!gal)(?<!\b[lmt])(?<!max)(?<!supply)/ ?"
_EACH = rf"(?:\bper[ -]|{_SLASH})"
_AN_HOUR = r"(?:hours?|hrs?|h)"
_MANY_HOURS = rf"(?:{_MANY}|mio\.?|{_POWER}|\d[\d,. ]{{0,12}}\d) ?(?:[a-z]+ )?{_AN_HOUR}"
_SPANS = (
    rf"{_EACH}(?:(?:{_MANY}|{_POWER}|\d[\d,]*) ?)?(?:{_NOT_HOURS}|demands?|cycles?|km|miles?)"
    rf"|\bper (?:\S+[ -]){{0,2}}?(?:years?|yr|y|annum|quarter|month|week|day|demand|[km]h)"
    rf"|{_SLASH}\(?\w+[ *\u00b7-](?:years?|yr)|{_EACH}(?:one |an? )?(?:{_MANY_HOURS}|{_MANY})"
    rf"|(?:\b(?:{_COUNTED}|rates?)|(?<![\w ])|(?<=\d))/(?-i:[ayd])"
)
_IN_A_REMARK = (  # compiled on first use: that takes longer than to solve a small model
    "(?i)(?:"
    + "|".join(
        [
            r"\b(?-i:FITs?)(?!-\d| \d{3}[a-z]?\b)|(?<=\bin )fits?|\bfpmh",
            rf"(?<![\w.-]){_FACTOR} ?(?:failures )?(?:{_EACH}{_AN_HOUR}|{_AN_HOUR}\^?-1|{_SPANS})",
            rf"(?:% ?)?(?:{_SPANS})|% ?{_EACH}{_AN_HOUR}|\bp\.a\b\.?",
            rf"\b(?:{_NOT_HOURS}|[ayd])\^-1|\b(?:year|yr)-1",
            rf"(?<![\w.])(?<!\d ){_TIMES}(?:{_POWER}|(?:10|e)-\d\d?|1(?:,?000)+(?! ?[a-gi-z]))",
            r"(?<![\d.])10\^[-+]?\d\d?",
            rf"(?:(?<=\bin )|(?<=: )|(?<=[(\[]))(?:{_PLURALS}|yr|per ?cent|%|ppm|\u2030"
            rf"|(?:{_MANY}|{_POWER}|1(?:,?000)+) ?(?:of )?(?:{_AN_HOUR}|{_PLURALS})|{_MANY})",
            rf"(?<!\d )\b(?:{_PLURALS})(?= (?:to|between) (?:fail|repair|test))",
            rf"\b{_PERIODIC}(?= (?:\w+ ){{0,2}}?{_QUANTITY}\b)",
            rf"\b{_QUANTITY}(?:{_IS}(?:in )?| ?[(\[])(?=(?P<unit>(?:{_PLURALS}|year|yr|{_PERIODIC}"
            rf"|{_POWER}|e-0?[369]|{_MANY}|(?<!data )fits?(?![ -]\w)|per ?cent(?:ages?)?|ppm|%)"
            r"(?![\w^/]| per )|(?:(?<=in )|(?<=[(\[]))(?-i:[ayd]|min|mo|wk)(?=[)\]]|\.?$)))",
        ]
    )
    + r")(?(unit)|(?!\w))"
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
        unit = words[gap.end() :]
        if re.search(r"[^\W\d]|%", unit) and unit_named(unit):
            return unit
    return spoken[0] if spoken else ""


def unit_mentioned(remark: str, matters: Callable[[str], bool] = bool) -> str:
    """The first unit that `matters`, other than hours, of which some running text speaks.

    >>> unit_mentioned("All rates are per year")
    'per year'
    """
    return next(filter(matters, _mentions(remark)), "")


@lru_cache(maxsize=1024)
def _mentions(remark: str) -> tuple[str, ...]:
    bare = remark.strip("()[] ")
    unit = unit_named(bare)
    if unit and unit.size != 1:
        return (bare,)
    plain = re.sub(r"(?<=10)(?=[\u00b2\u00b3\u00b9\u2070-\u2079])|(?=\u207b)", "^", remark)
    plain = re.sub(r"[\u2212\u2013]", "-", unicodedata.normalize("NFKC", plain))
    plain = " ".join(plain.replace("_", " ").split())
    if re.fullmatch(_PERIODIC, bare.rstrip("."), re.IGNORECASE):
        return (bare,)
    return tuple(found["unit"] or found[0] for found in re.finditer(_IN_A_REMARK, plain))


def _hours_in(span: str) -> Decimal | None:
    found = _SPAN.fullmatch(span)
    if not found or found[5] not in _HOURS:
        return None
    power, exponent, number, word, name = found.groups()
    if word:
        return _MULTIPLES[word] * _HOURS[name]
    return Decimal(number or 1).scaleb(int(power or exponent or 0)) * _HOURS[name]
