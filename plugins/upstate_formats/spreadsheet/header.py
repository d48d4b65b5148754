"""Find the header of a table that holds a fault tree, and the role of each column."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress

from upstate import UpstateError
from upstate_formats.lexicon.vocabulary import Vocabulary
from upstate_formats.table import Sheet, sheets_in
from upstate_toolkit.files import Source

EVENTS = (
    *("", "basic", "basicevent", "be", "event", "undeveloped", "undevelopedevent", "component"),
    *("leaf", "primary", "primaryevent"),
)
# These types say that a row is a gate, but not which logic it has.
GATES = ("top", "topevent", "intermediate", "intermediateevent", "gate", "root")
_CLASSES = {*EVENTS, *GATES, "house", "houseevent"}
_LOGIC = re.compile(r"n?and|n?or|xor|not|atleast\d*|vot(e|ing)?\d*|kofn|k/n|\d+(outof|of|oo|/)\d+")
_OF = r"(gate|node|event)?s?(name|id)?s?"
_ROLES = {
    "type": r"(gate|node|event|logic|element)?(type|kind)|typeof(gate|node|event)|gate|logicgate"
    r"|(gate)?(logic|operator|operation)",
    "inputs": rf"((gate)?inputs?|children|arguments?|operands?|branch(es)?|subevents?){_OF}\d*"
    r"|child\d+|child(gate|node|event|name|id)s",
    "parent": rf"parents?{_OF}|inputto|feedsinto",
    "child": r"child(gate|node|event)?(name|id)?",
    "k": r"k|m|min|vote|votes|voting|threshold",
}
_MOST_TITLES = 30  # rows above the header


def word_for(kind: str) -> str:
    """The type in a cell such as "AND gate", "Basic event" or "-"."""
    word = re.sub(r"[\s_-]|(?<=.)gate$", "", kind.lower())
    return "" if word in ("none", "n/a", "\N{EN DASH}", "\N{EM DASH}") else word


def roles(sheet: Sheet, number: int, stated: Mapping[str, str]) -> dict[int, str]:
    """The role of each column that has one, if the row of that `number` is the header.

    A table may have two columns of types. Then one may have the logic, such as "and", and the other
    the class, such as "top". Otherwise the column "gate" has the names.
    """
    cells = sheet.rows[number].cells
    words = [stated.get(cell) or re.sub(r"\(.*\)|[\W_]", "", cell.lower()) for cell in cells]
    found = {
        at: role
        for at, word in enumerate(words)
        for role in _ROLES
        if re.fullmatch(_ROLES[role], word)
    }
    types = [at for at in found if found[at] == "type"]
    if len(types) > 1:
        classes = [
            at
            for at in types
            if words[at] != "gate" and _words_under(sheet, number, at) <= _CLASSES
        ]
        has_gates = any(_words_under(sheet, number, at) & {*GATES} for at in classes)
        if 0 < len(classes) < len(types) and (has_gates or _has_logic(sheet, number, found)):
            found[classes[0]] = "class"
        elif "gate" in words:
            found[words.index("gate")] = "parent" if "child" in found.values() else "name"
    for at, cell in enumerate(cells):  # a heading may stand over several columns
        if not cell and found.get(at - 1) == "inputs":
            found[at] = "inputs"
    return found


def header_of(sheet: Sheet, stated: Mapping[str, str]) -> int | None:
    """The row of a header with types, and with inputs or parents."""
    for number in range(len(sheet.rows[:_MOST_TITLES])):
        found = set(roles(sheet, number, stated).values())
        if "type" in found and found & {"inputs", "parent"}:
            return number
    return None


def header_of_half(sheet: Sheet, stated: Mapping[str, str]) -> int | None:
    """The row of a header for half a tree: gates without inputs, or links without types."""
    for number in range(len(sheet.rows[:_MOST_TITLES])):
        found = roles(sheet, number, stated)
        if {"parent", "child"} <= {*found.values()} or _has_logic(sheet, number, found):
            return number
    return None


def holds_a_tree(source: Source) -> bool:
    """Whether a table holds a fault tree. Types such as "and" are enough to show that."""
    if source.suffix != ".xlsx" and not source.begins_like(
        r"(?i)input|child|parent|argument|operand|branch|feeds|sub.?event|\b(and|or)\b"
    ):
        return False
    with suppress(UpstateError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # whoever reads it will say so
        return any(map(_is_tree, sheets_in(source)))
    return False


def _is_tree(sheet: Sheet) -> bool:
    vocabulary = Vocabulary()
    for number, row in enumerate(sheet.rows[:_MOST_TITLES]):
        found = roles(sheet, number, {})
        has_logic = _has_logic(sheet, number, found)
        has_links = "type" in found.values() and bool({"inputs", "parent"} & {*found.values()})
        if {"source", "target"} <= {vocabulary.column(cell).meaning for cell in row.cells}:
            is_plain = {"source", "target"} <= {*map(str.lower, row.cells)}
            return has_links and has_logic and not is_plain  # a grid's branches have types too
        if has_links or has_logic:
            return True
    return False


def _has_logic(sheet: Sheet, number: int, found: Mapping[int, str]) -> bool:
    types = (at for at in found if found[at] == "type")
    return any(_LOGIC.fullmatch(word) for at in types for word in _words_under(sheet, number, at))


def _words_under(sheet: Sheet, number: int, at: int) -> set[str]:
    header = sheet.rows[number].cells
    return {word_for(row.cell(at)) for row in sheet.rows[number + 1 :] if row.cells != header}
