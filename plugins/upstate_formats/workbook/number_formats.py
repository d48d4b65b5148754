"""What a number format says about the size and the unit of a number."""

from __future__ import annotations

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from upstate_formats.lexicon.vocabulary import Vocabulary
from upstate_formats.workbook.cell import Cell

# Quoted or escaped text; padding, colours, conditions and currencies; a code; any other character.
_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|[_*].|\[\$(?P<currency>[^\]-]*)[^\]]*\]|\[[^\]]*\]'
    r"|(?P<code>(?i:general|e[+-])|[0#?.,%;@]|/(?=[?#\d])\d*)|(?P<bare>.)"
)


class _FormatSection(NamedTuple):
    codes: str
    words: str


def formatted(number: float, number_format: str) -> Cell:
    """A cell for a number, with the percent sign or the unit that its format shows.

    If the format shows something that is not applied, the cell gets a warning.
    """
    sections = _sections(number_format)
    codes, words = sections[0]
    value, doubts = Decimal(repr(number)), []
    is_conditional = re.search(r"\[[<>=]", number_format) and len({s.words for s in sections}) > 1
    unit = words if Vocabulary.unit(words) and not is_conditional else ""
    if commas := re.search(r"[0#?](,+)(?![,0#?])", codes):
        if unit:  # it applies to the number as it is shown, not as it is stored
            value = value.scaleb(-3 * len(commas[1]))
        else:
            doubts.append(
                f"the number format {number_format} shows numbers scaled down. They are taken as "
                "they are stored."
            )
    elif is_conditional or (not unit and re.search(r"[^\W_]|\u2030", words)):
        doubts.append(f"the number format {number_format} has a text that is not applied as a unit")
    if "%" in codes:
        cell = Cell(f"{value.scaleb(2)}%")
    else:
        cell = Cell(value if commas and unit else number)
    cell.is_exact, cell.unit, cell.doubts = True, unit, tuple(doubts)
    return cell


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[_FormatSection]:
    """The sections of a number format. The first is for positive numbers, as a rule."""
    codes, words = [""], [""]  # of each section
    for piece in _PIECE.finditer(number_format):
        if piece["code"] == ";":
            codes.append("")
            words.append("")
        elif piece.lastgroup == "code":
            codes[-1] += piece["code"]
        elif piece.lastgroup:
            words[-1] += piece[piece.lastgroup]
    return [_FormatSection(c, w.strip("()[] ")) for c, w in zip(codes, words, strict=True)]
