"""Read fault trees with fixed probabilities from Open-PSA MEF files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation

import upstate
from upstate import Block, Component, Model
from upstate.plugin import Definitions, Op, Source, fault_gate
from upstate_formats.xml import Element, parse

_REFERENCES = ("gate", "basic-event", "house-event", "event")
_NOTES = ("label", "attributes")


def read(sources: Sequence[Source]) -> Model:
    definitions: Definitions[Block] = Definitions()
    for source in sources:
        root = parse(source)
        if root.tag not in ("opsa-mef", "open-psa"):
            raise root.error(f"expected the root element <opsa-mef>, not <{root.tag}>")
        _container(root, definitions)
    return Model(definitions.resolve(), tuple(definitions.unused(["gate"])), sources[0].stem)


def _container(container: Element, definitions: Definitions[Block]) -> None:
    for element in container.children:
        if element.get("role") == "private":
            raise element.error("private names are not supported yet")
        if element.tag in ("define-fault-tree", "model-data"):
            _container(element, definitions)
        elif element.tag in ("define-gate", "define-house-event"):
            _gate(element, definitions)
        elif element.tag == "define-basic-event":
            _basic_event(element, definitions)
        elif element.tag not in _NOTES:
            raise element.error(f"<{element.tag}> is not supported yet")


def _content(element: Element) -> Element:
    content = [child for child in element.children if child.tag not in _NOTES]
    if len(content) != 1:
        raise element.error(f'"{element["name"]}" needs exactly one formula or value')
    return content[0]


def _basic_event(element: Element, definitions: Definitions[Block]) -> None:
    name, value = element["name"], _content(element)
    if value.tag not in ("float", "int"):
        raise value.error(f"<{value.tag}> is not supported yet")
    try:
        number = Decimal(value["value"])
    except InvalidOperation:
        raise value.error(f'"{value["value"]}" is not a number') from None
    definitions.define(name, "basic event", value, lambda _: Component(name, unreliability=number))


def _gate(element: Element, definitions: Definitions[Block]) -> None:
    name, formula = element["name"], _content(element)
    uses, pending = {}, [formula]
    while pending:
        if (node := pending.pop()).tag in _REFERENCES:
            uses[node["name"]] = node
        pending += node.children
    kind = "gate" if element.tag == "define-gate" else "house event"
    definitions.define(name, kind, element, lambda b: _formula(formula, b).named(name), uses)


def _formula(element: Element, blocks: Mapping[str, Block]) -> Block:
    if element.tag in _REFERENCES:
        return blocks[element["name"]]
    if element.tag == "constant" and element["value"] in ("true", "false"):
        return upstate.ALWAYS_DOWN if element["value"] == "true" else upstate.ALWAYS_UP
    inputs = tuple(_formula(child, blocks) for child in element.children)
    if element.tag not in list(Op) or not inputs or (element.tag == "not" and len(inputs) > 1):
        raise element.error(f"<{element.tag}> with {len(inputs)} inputs is not supported yet")
    if element.tag == "atleast" and not element["min"].isdecimal():
        raise element.error(f'min must be a whole number, not "{element["min"]}"')
    return fault_gate(
        Op(element.tag), inputs, int(element["min"]) if element.tag == "atleast" else None
    )
