"""The Boolean formulas of gates and event trees."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import upstate
from upstate import Block
from upstate.model.gates import fault_gate
from upstate.plugin import Op, located
from upstate_formats.mef.names import content, truth, unsupported
from upstate_formats.xml import Element

REFERENCES = ("gate", "basic-event", "house-event", "event")
_INPUTS = {"not": 1, "null": 1, "imply": 2}


def formula(element: Element, look_up: Callable[[Element], Block]) -> Block:
    """The block that is down when the formula holds."""
    tag = element.tag
    if tag in REFERENCES and not content(element):
        return look_up(element)
    if tag in ("constant", "true", "false"):
        return upstate.ALWAYS_DOWN if truth(element) else upstate.ALWAYS_UP
    if tag not in (*_INPUTS, "and", "or", "xor", "nand", "nor", "iff", "atleast", "cardinality"):
        raise unsupported(element)
    inputs = tuple([formula(child, look_up) for child in content(element)])
    if len(inputs) != _INPUTS.get(tag, len(inputs) or 1):
        raise element.error(f"<{tag}> cannot have {len(inputs)} inputs")
    match tag:
        case "null":
            return inputs[0]
        case "nand" | "nor":
            return _not(fault_gate(Op(tag[1:]), inputs))
        case "imply":
            return fault_gate(Op.OR, (_not(inputs[0]), inputs[1]))
        case "iff":
            return reduce(lambda a, b: _not(fault_gate(Op.XOR, (a, b))), inputs)
        case "atleast" | "cardinality":
            return _vote(element, inputs)
    return fault_gate(Op(tag), inputs)


def _not(block: Block) -> Block:
    return fault_gate(Op.NOT, (block,))


def _vote(element: Element, inputs: tuple[Block, ...]) -> Block:
    least = whole(element, "min")
    most = whole(element, "max") if element.tag == "cardinality" else len(inputs)
    with located(element, f"<{element.tag}>"):
        enough = fault_gate(Op.ATLEAST, inputs, least)
    if most < least:
        raise element.error(f"max, {most}, is below min, {least}")
    if most >= len(inputs):
        return enough
    return fault_gate(Op.AND, (enough, _not(fault_gate(Op.ATLEAST, inputs, most + 1))))


def whole(element: Element, attribute: str) -> int:
    text = element[attribute].removeprefix("+").removesuffix(".0")
    if not (text.isdecimal() and len(text) < 10):
        raise element.error(f'{attribute} must be a whole number, not "{element[attribute]}"')
    return int(text)
