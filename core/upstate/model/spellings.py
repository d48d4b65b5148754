"""Names that are the same text, and names that only look so."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from upstate.errors import warn

_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)|^-(?=\d)")
_MOST_WARNINGS = 5


def normalised(name: str) -> str:
    """`name` in Unicode's normal form NFC, so that equal accents compare as equal.

    >>> normalised("Zu\\u0308rich") == "Z\\u00fcrich"
    True
    """
    return unicodedata.normalize("NFC", name)


def spelt_as_in(name: str, known: Iterable[str]) -> str:
    """The name in `known` that equals `name` after normalisation, or else `name` itself."""
    wanted = normalised(str(name))
    return next((each for each in known if normalised(each) == wanted), name)


def warn_of_lookalikes(names: Iterable[str], kind: str, place: object = None) -> None:
    """Warn where two names differ only in case, width, spaces or punctuation.

    Args:
        names: Names that are taken for different things.
        kind: What they name, in the plural.
        place: The file and line, for the message.

    >>> from upstate.errors import listening
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore"), listening() as heard:
    ...     warn_of_lookalikes(["Pump A", "pump_a", "valve"], "components")
    >>> heard
    ['"Pump A" and "pump_a" are taken as two different components']
    """
    firsts: dict[str, str] = {}
    pairs = []
    for name in dict.fromkeys(names):
        first = firsts.setdefault(_outline(name), name) if len(name) > 1 else name
        if first != name:
            pairs.append((first, name))
    for first, name in pairs[:_MOST_WARNINGS]:
        warn(f'"{first}" and "{name}" are taken as two different {kind}', place)


def _outline(name: str) -> str:
    """`name` without case, spaces and punctuation. "1.1" still differs from "11", "-1" from "1"."""
    if name.isascii() and name.isalnum():
        return name.lower()
    plain = _BETWEEN_DIGITS.sub("|", unicodedata.normalize("NFKC", name).casefold())
    return "".join(c for c in plain if unicodedata.category(c)[0] not in "PZC") or name
