"""Read Open-PSA MEF: fault trees, their data, common-cause groups and event trees."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial

import attrs

import upstate
from upstate import Block, Component, LimitError, Model, Module, UpstateWarning
from upstate.plugin import Definitions, Missing, Source, located, suggestion, unused_name
from upstate_formats.mef import names
from upstate_formats.mef.event_trees import EventTrees
from upstate_formats.mef.expressions import Expressions
from upstate_formats.mef.formulas import REFERENCES, formula, whole
from upstate_formats.mef.names import Names, Scope, content, label, noted, only
from upstate_formats.numbers import decimal
from upstate_formats.xml import Element, parse

DEFAULT_MISSION_TIME = 8760.0
_EVENTS = {
    "define-gate": "gate",
    "define-basic-event": "basic event",
    "define-house-event": "house event",
}
_GROUPS = {"beta-factor": "beta", "mgl": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


def read(sources: Sequence[Source]) -> Model:
    roots, contents = [parse(source) for source in sources], _Contents()
    for root in roots:
        if root.tag not in ("opsa-mef", "open-psa"):
            raise root.error(f"expected the root element <opsa-mef>, not <{root.tag}>")
        contents.declare(root, Scope())
    blocks, tops = contents.build()
    root = roots[0]
    with located(root):
        times = [float(decimal(text)) for text in noted(root, names.MISSION_TIME)]
    stated = [name for name in noted(root, names.TOPS) if name in blocks]
    if stated and (others := [name for name in tops if name not in stated]):
        message = f'{root}: "{stated[0]}" is marked as the top, so "{others[0]}" needs --top'
        warnings.warn(message, UpstateWarning, stacklevel=2)
    return Model(
        blocks,
        tuple(stated or tops),
        root.get("name") or sources[0].stem,
        [*times, DEFAULT_MISSION_TIME][0],
    )


class _Contents:
    """First all that the files define is declared, since anything may be used before that."""

    def __init__(self) -> None:
        self._names, self._expressions, self._trees = Names(), Expressions(), EventTrees()
        self._events: list[tuple[str, Element, Scope]] = []
        self._groups: list[tuple[list[str], Element, Scope]] = []

    def declare(self, container: Element, scope: Scope) -> None:
        for element in content(container):
            if element.tag in _EVENTS:
                true_name = next(iter(noted(element, names.TRUE_NAME)), None)
                key = self._names.declare(
                    element["name"], scope, scope.is_private(element), true_name
                )
                self._events.append((key, element, scope))
            elif element.tag == "define-parameter":
                self._expressions.declare(element, scope)
            elif element.tag == "model-data":
                self.declare(element, scope)
            elif element.tag in ("define-fault-tree", "define-component"):
                self.declare(
                    element, Scope((*scope.path, element["name"]), scope.is_private(element))
                )
            elif element.tag == "define-CCF-group":
                members = [
                    member for listed in element.find("members") for member in content(listed)
                ]
                keys = [
                    self._names.declare(m["name"], scope, scope.is_private(element))
                    for m in members
                ]
                self._groups.append((keys, element, scope))
            elif element.tag in EventTrees.TAGS:
                self._trees.declare(element)
            else:
                raise names.unsupported(element)

    def build(self) -> tuple[dict[str, Block], list[str]]:
        self._expressions.resolve()
        definitions: Definitions[Block] = Definitions()
        for keys, group, scope in self._groups:
            for member in self._group(keys, group, scope):
                definitions.add(str(member.name), "member of a group", group, member)
        for key, element, scope in self._events:
            if element.tag == "define-gate":
                top = only(element, "formula")
                uses = {
                    self._names.find(e["name"], scope): e
                    for e in names.descendants(top)
                    if e.tag in REFERENCES
                }
                definitions.define(
                    key, "gate", element, partial(self._gate, key, element, scope), uses
                )
            elif content(element) or definitions.kind(key) != "member of a group":
                definitions.define(
                    key, _EVENTS[element.tag], element, partial(self._event, key, element, scope)
                )
        blocks = {key: block for key, block in definitions.resolve().items() if block.name == key}
        tops = [key for key in definitions.unused(["gate"]) if key in blocks]

        found = list(
            self._trees.sequences(partial(self._look_up, blocks, Scope()), self._expressions)
        )
        uses_of = Counter(sequence["name"] for _, sequence, _ in found)
        for start, sequence, block in found:
            name = sequence["name"]
            name = (
                unused_name(f"{start}.{name}", blocks)
                if uses_of[name] > 1 or name in blocks
                else name
            )
            if isinstance(block, Component):
                blocks[name] = Component(name, law=block.law, label=block.label)
            else:
                blocks[name] = attrs.evolve(block.named(name), label=label(sequence))
            tops.append(name)
        return blocks, tops

    def _look_up(self, blocks: Mapping[str, Block], scope: Scope, reference: Element) -> Block:
        if (key := self._names.find(reference["name"], scope)) not in blocks:
            raise reference.error(f'"{key}" is not defined.{suggestion(key, blocks)}')
        return blocks[key]

    def _gate(self, key: str, element: Element, scope: Scope, blocks: Mapping[str, Block]) -> Block:
        return _named(
            formula(only(element, "formula"), partial(self._look_up, blocks, scope)), key, element
        )

    def _event(self, key: str, element: Element, scope: Scope, _: object) -> Block:
        if element.tag == "define-house-event":
            occurs = content(element) and names.truth(only(element, "constant"))
            return _named(upstate.ALWAYS_DOWN if occurs else upstate.ALWAYS_UP, key, element)
        if not content(element):
            return Component(key, law=Missing(key, str(element)), label=label(element))
        value = only(element, "expression")
        with located(value, f'basic event "{key}"'):
            return Component(key, law=self._expressions.law(value, scope), label=label(element))

    def _group(self, keys: list[str], group: Element, scope: Scope) -> list[Module]:
        model = _GROUPS.get(group["model"].lower())
        parts = [child for child in content(group) if child.tag not in ("members", "distribution")]
        factors = [
            factor
            for part in parts
            for factor in (content(part) if part.tag == "factors" else [part])
        ]
        distributions = list(group.find("distribution"))
        if (
            model is None
            or len(distributions) != 1
            or any(factor.tag != "factor" for factor in factors)
        ):
            raise group.error(
                f"a group needs a model ({', '.join(_GROUPS)}), a distribution and factors"
            )
        first = 2 if model == "mgl" else 1
        levels = {
            whole(f, "level") if f.get("level") else i: f for i, f in enumerate(factors, first)
        }
        if len(levels) < len(factors):
            raise group.error("two of its factors have the same level")
        if model != "beta" and sorted(levels) != [*range(first, first + len(factors))]:
            raise group.error(f"the levels of its factors must run from {first} without a gap")
        if model == "beta" and any(
            f.get("level") and whole(f, "level") != len(keys) for f in factors
        ):
            raise group.error("the level of a beta factor must be the number of members")
        try:
            with located(group, f'group "{group["name"]}"'):
                law = self._expressions.law(only(distributions[0], "expression"), scope)
                values = [
                    self._expressions.value(only(levels[k], "expression"), scope)
                    for k in sorted(levels)
                ]
                return upstate.common_cause(
                    [Component(key, law=law) for key in keys], model, values
                )
        except LimitError as error:
            raise LimitError(f"{group}: {error}") from None


def _named(block: Block, key: str, element: Element) -> Block:
    if noted(element, names.ANONYMOUS):
        return block
    text = label(element)
    return attrs.evolve(block.named(key), label=text) if text else block.named(key)
