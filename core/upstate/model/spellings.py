"""Names that are the same text, and names that only look so."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from upstate.errors import warn

_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)|^-(?=\d)")
_MOST_WARNINGS = 5


def normalised(name: str) -> str:
    """The one spelling of a text, however its accents were composed (Unicode's NFC).

    Args:
        name: Any text.

    >>> normalised("Zu\\u0308rich") == "Z\\u00fcrich"
    True
    """
    return unicodedata.normalize("NFC", name)


def spelt_as_in(name: str, known: Iterable[str]) -> str:
    """The one of `known` that is the same text as `name`; if there is none, `name` itself."""
    wanted = normalised(str(name))
    return next((each for each in known if normalised(each) == wanted), name)


def warn_of_lookalikes(names: Iterable[str], kind: str, place: object = None) -> None:
    """Warn where two names differ only in case, width, spaces or punctuation.

    Args:
        names: Names that are taken for different things.
        kind: What they name, in the plural.
        place: Where they stand, for the message.
    """
    firsts: dict[str, str] = {}
    pairs = [
        (first, name)
        for name in dict.fromkeys(names)
        if len(name) > 1 and (first := firsts.setdefault(_outline(name), name)) != name
    ]
    for first, name in pairs[:_MOST_WARNINGS]:
        message = f'"{first}" and "{name}" are taken as two different {kind}'
        warn(message, place)


def _outline(name: str) -> str:
    """The letters, digits and symbols. "1.1" stays apart from "11", and "-1" from "1"."""
    if name.isascii() and name.isalnum():
        return name.lower()
    plain = _BETWEEN_DIGITS.sub("|", unicodedata.normalize("NFKC", name).casefold())
    return "".join(c for c in plain if unicodedata.category(c)[0] not in "PZC") or name
