"""The columns by which a table is known to hold a tree."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress

from upstate import UpstateError
from upstate.plugin import Source
from upstate_formats.table import Sheet

_ROLES = {
    "type": r"(gate|node|event)?(type|kind)|gate|logic|operator|operation",
    "inputs": r"(inputs?|children|arguments?|operands?)\d*|child\d+",
    "parent": r"parents?(gate|name|id|event)?",
    "child": r"child(name|id|event)?",
    "k": r"k|m|min|vote|votes|voting|threshold",
}
_MOST_TITLES = 30  # rows above the header


def roles(cells: list[str], stated: Mapping[str, str]) -> dict[int, str]:
    """The part that some columns play. "gate" has the names if another column has the types."""
    words = [stated.get(cell) or re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
    found = {
        at: role
        for at, word in enumerate(words)
        for role in _ROLES
        if re.fullmatch(_ROLES[role], word)
    }
    if [*found.values()].count("type") > 1 and "gate" in words:
        found[words.index("gate")] = "parent" if "child" in found.values() else "name"
    for at, cell in enumerate(cells):  # a heading may stand over several columns
        if not cell and found.get(at - 1) == "inputs":
            found[at] = "inputs"
    return found


def header_of(sheet: Sheet, stated: Mapping[str, str]) -> int | None:
    for number, row in enumerate(sheet.rows[:_MOST_TITLES]):
        found = set(roles(row.cells, stated).values())
        if "type" in found and found & {"inputs", "parent"}:
            return number
    return None


def holds_a_tree(source: Source) -> bool:
    if source.suffix != ".xlsx" and not source.begins_like(
        r"(?i)input|child|parent|argument|operand"
    ):
        return False
    with suppress(UpstateError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # whoever reads it will say so
        sheet = Sheet(source)
        at = header_of(sheet, {})
        return at is not None and not {"source", "target"} <= {
            *map(str.lower, sheet.rows[at].cells)
        }
    return False
