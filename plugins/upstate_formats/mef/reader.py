"""Read Open-PSA MEF: fault trees, their data, common-cause groups and event trees."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import attrs

import upstate
from upstate import Block, Component, LimitError, Model, Module
from upstate.errors import warn
from upstate.model.holds import holding
from upstate.model.laws import Missing
from upstate.model.spellings import normalised
from upstate.plugin import Op, located, suggestion
from upstate_formats.mef import names
from upstate_formats.mef.event_trees import EventTrees
from upstate_formats.mef.expressions import Expressions
from upstate_formats.mef.formulas import REFERENCES, formula, whole
from upstate_formats.mef.includes import ROOTS, Files
from upstate_formats.mef.names import Names, Scope, content, label, noted, only
from upstate_formats.mef.plant import Sequences
from upstate_formats.mef.variants import EventData, Variants
from upstate_formats.numbers import decimal
from upstate_formats.xml import Element
from upstate_toolkit.files import Definitions, Source

DEFAULT_MISSION_TIME = 8760.0
_SHOWN = 5  # undeclared events with a warning each
_EVENTS = {
    "define-gate": "gate",
    "define-basic-event": "basic event",
    "define-house-event": "house event",
}
_GROUPS = {"beta-factor": "beta", "mgl": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


def read(
    sources: Sequence[Source], histogram: str | None = None, alignment: str | None = None
) -> Model:
    files = Files(sources)
    root = files.roots[0]
    contents = _Declarations(histogram or next(iter(noted(root, names.HISTOGRAM)), None), alignment)
    for each in files.roots:
        if each.tag not in ROOTS:
            raise each.error(f"expected the root element <opsa-mef>, not <{each.tag}>")
        contents.declare(each, Scope())
    model = contents.build()
    blocks, tops = model.blocks, model.tops
    with located(root):
        times = [float(decimal(text)) for text in noted(root, names.MISSION_TIME)]
    stated = [name for name in noted(root, names.TOPS) if name in blocks]
    known = {*stated, *(each.name for each in (model.plant.sequences if model.plant else ()))}
    if stated and (others := [name for name in tops if name not in known]):
        warn(
            f'"{stated[0]}" is marked as the top, so "{others[0]}" needs --top to be analysed', root
        )
    return attrs.evolve(
        model,
        tops=tuple(stated or tops),
        name=root.get("name") or sources[0].stem,
        mission_time=times[0] if times else DEFAULT_MISSION_TIME,
        files=files.included,
    )


class _Declarations:
    """Collects all definitions first, since a name may be used before it is defined."""

    def __init__(self, histogram: str | None, alignment: str | None) -> None:
        self._alignment = alignment
        self._names, self._expressions, self._trees = Names(), Expressions(histogram), EventTrees()
        self._labels: dict[str, str] = {}
        self._data: dict[str, EventData] = {}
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

    def build(self) -> Model:
        self._expressions.resolve()
        definitions = self._definitions()
        blocks = {key: block for key, block in definitions.resolve().items() if block.name == key}
        tops = [key for key in definitions.unused(["gate"]) if key in blocks]
        try:
            model = self._with_sequences(blocks, tops)
        except RecursionError:
            raise LimitError(
                "parameters that an event tree changes are nested too deeply"
            ) from None
        return attrs.evolve(model, sources={key: str(at) for key, at in definitions.places.items()})

    def _definitions(self) -> Definitions[Block]:
        definitions: Definitions[Block] = Definitions()
        if self._groups:
            self._labels = {key: label(element) for key, element, _ in self._events}
        for keys, group, scope in self._groups:
            for member in self._group(keys, group, scope):
                definitions.add(str(member.name), "member of a group", group, member)
        used = self._references(self._trees.elements, Scope())
        for key, element, scope in self._events:
            if element.tag == "define-gate":
                uses = self._references(names.descendants(only(element, "formula")), scope)
                used |= uses
                build = partial(self._gate, key, element, scope)
                definitions.define(key, "gate", element, build, uses)
            elif content(element) or definitions.kind(key) != "member of a group":
                build = partial(self._event, key, element, scope)
                definitions.define(key, _EVENTS[element.tag], element, build)
        self._add_undeclared(definitions, used)
        return definitions

    def _references(self, elements: Iterable[Element], scope: Scope) -> dict[str, Element]:
        return {self._names.find(e["name"], scope): e for e in elements if e.tag in REFERENCES}

    def _add_undeclared(self, definitions: Definitions[Block], used: Mapping[str, Element]) -> None:
        """Define undeclared events: a basic event has no data, and a house event is false."""
        spelt = {normalised(key) for key, _, _ in self._events if not key.isascii()}
        undeclared = [
            (key, use)
            for key, use in used.items()
            if not definitions.kind(key) and use.get("type", use.tag) != "gate"
            if normalised(key) not in spelt
        ]
        for key, use in undeclared:
            if use.get("type", use.tag) == "house-event":
                definitions.add(key, "house event", use, upstate.ALWAYS_UP.named(key))
            else:
                definitions.add(key, "basic event", use, Component(key, law=Missing(key, str(use))))
        for key, use in undeclared[:_SHOWN]:
            fate = "is false" if definitions.kind(key) == "house event" else "has no data"
            hint = suggestion(key, (key for key, _, _ in self._events))
            message = f'{use}: "{key}" is not defined: it is taken as a {definitions.kind(key)}'
            warn(f"{message} that {fate}.{hint}")
        if rest := [key for key, _ in undeclared[_SHOWN:]]:
            warn(f"{len(rest)} more events are not defined: {', '.join(rest)}")

    def _with_sequences(self, blocks: dict[str, Block], tops: list[str]) -> Model:
        self._expressions.can_vary |= any(e.tag == "set-parameter" for e in self._trees.elements)
        variants = Variants(blocks, self._data, self._expressions)
        look_up = partial(self._look_up, blocks, Scope())
        found = Sequences(
            self._trees, blocks, look_up, self._expressions, variants, self._alignment
        )
        written = {key: n for key, e, _ in self._events for n in noted(e, names.VARIANT_OF)}
        originals = written | variants.flagging.variants
        return Model(blocks, (*tops, *found.tops), plant=found.plant(), variants=originals)

    def _look_up(self, blocks: Mapping[str, Block], scope: Scope, reference: Element) -> Block:
        if (key := self._names.find(reference["name"], scope)) not in blocks:
            key = next((each for each in blocks if normalised(each) == normalised(key)), key)
        if key not in blocks:
            raise reference.error(f'"{key}" is not defined.{suggestion(key, blocks)}')
        return blocks[key]

    def _gate(self, key: str, element: Element, scope: Scope, blocks: Mapping[str, Block]) -> Block:
        block = formula(only(element, "formula"), partial(self._look_up, blocks, scope))
        if not (held := noted(element, names.HELD)):
            return _named(block, key, element)
        up = held == ["up"]
        if isinstance(block, Module) and len(block.inputs) == 2 and _is_held(block, up):
            return holding(attrs.evolve(block.inputs[1].named(key), label=label(element)), int(up))
        raise element.error(
            "this gate has been edited since Upstate wrote it. Remove its attributes whose names "
            'begin with "upstate-".'
        )

    def _event(self, key: str, element: Element, scope: Scope, _: object) -> Block:
        if element.tag == "define-house-event":
            occurs = content(element) and names.truth(only(element, "constant"))
            if noted(element, names.HELD):
                data = Missing(key, str(element))
                return Component(key, law=data, label=label(element), held=int(not occurs))
            return _named(upstate.ALWAYS_DOWN if occurs else upstate.ALWAYS_UP, key, element)
        if not content(element):
            return Component(key, law=Missing(key, str(element)), label=label(element))
        value = only(element, "expression")
        self._data[key] = EventData(value, scope)
        with located(value, f'basic event "{key}"'):
            return Component(key, law=self._expressions.law(value, scope), label=label(element))

    def _group(self, keys: list[str], group: Element, scope: Scope) -> list[Module]:
        self._data |= dict.fromkeys(keys, EventData(group, scope))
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
                members = [Component(k, law=law, label=self._labels.get(k, "")) for k in keys]
                return upstate.common_cause(members, model, values, name=group["name"])
        except LimitError as error:
            raise LimitError(f"{group}: {error}") from None


def _is_held(gate: Module, up: bool) -> bool:
    """Whether a gate has the form that Upstate writes for a held module: a constant decides it."""
    first = gate.inputs[0]
    is_constant = isinstance(first, Module) and not first.inputs
    outer, constant = (Op.OR, Op.AND) if up else (Op.AND, Op.OR)
    return is_constant and gate.op is outer and getattr(first, "op", None) is constant


def _named(block: Block, key: str, element: Element) -> Block:
    if noted(element, names.ANONYMOUS):
        return block
    text = label(element)
    return attrs.evolve(block.named(key), label=text) if text else block.named(key)
