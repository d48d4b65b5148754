"""Event trees. A sequence is down when all formulas along some path to it hold."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import upstate
from upstate import Block, Component, LimitError, Quantity, UpstateWarning
from upstate.plugin import located, suggestion
from upstate_formats.mef.context import Context
from upstate_formats.mef.expressions import Expressions, constant
from upstate_formats.mef.formulas import formula
from upstate_formats.mef.names import Scope, content, descendants, only, truth, unsupported
from upstate_formats.mef.variants import Variants
from upstate_formats.xml import Element

MAX_STEPS = 1_000_000


class Path(NamedTuple):
    """What has happened so far, and the elements still to come as a linked list."""

    tree: Element
    to_do: Any
    context: Context
    formulas: tuple[Block, ...] = ()
    factors: tuple[Any, ...] = ()


class Start(NamedTuple):
    """An initiating event with its tree, or a tree that nothing leads to."""

    initiator: Element | None
    tree: Element

    @property
    def name(self) -> str:
        return (self.tree if self.initiator is None else self.initiator)["name"]


class EventTrees:
    """Collects the trees and all that goes with them from all files, and then walks the trees."""

    TAGS = (
        "define-event-tree",
        "define-rule",
        "define-initiating-event",
        "define-initiating-event-group",
        "define-consequence",
        "define-consequence-group",
        "define-alignment",
    )

    def __init__(self) -> None:
        self._defined: dict[tuple[str, object], dict[str, Element]] = defaultdict(dict)
        self.elements: list[Element] = []  # all that stand in those
        self._entered: set[Element] = set()
        self._settings: dict[object, Any] = {}
        self._steps = 0

    def declare(self, element: Element) -> None:
        self._add(element, None)
        self.elements += descendants(element)
        for child in content(element) if element.tag == "define-event-tree" else ():
            if child.tag in ("define-sequence", "define-branch", "define-functional-event"):
                self._add(child, element)
            elif child.tag != "initial-state":
                raise unsupported(child)

    def defined(self, kind: str) -> dict[str, Element]:
        return self._defined[kind, None]

    def starts(
        self, look_up: Callable[[Element], Block], expressions: Expressions, variants: Variants
    ) -> Iterator[Start]:
        """Each is to be walked before the next is asked for."""
        self._look_up, self._expressions, self._variants = look_up, expressions, variants
        self._check_tests()
        starts: dict[Element, Start] = {}
        for kind in ("initiating-event", "initiating-event-group"):
            for element in (each for each in self.defined(kind).values() if each.get("event-tree")):
                tree = self._find("event-tree", element["event-tree"], element)
                for event in self.members(element, "initiating-event"):
                    if starts.setdefault(event, Start(event, tree)).tree is not tree:
                        raise element.error(f'"{event["name"]}" would start two event trees')
        yield from starts.values()
        led_to = {each.get("name") for each in self.elements if each.tag == "event-tree"}
        led_to |= {start.tree["name"] for start in starts.values()}
        trees = self.defined("event-tree")
        yield from (Start(None, tree) for name, tree in trees.items() if name not in led_to)
        for name, tree in trees.items():
            if tree not in self._entered:
                _warn(tree, f'no path leads to the event tree "{name}": its sequences are left out')

    def members(self, group: Element, kind: str) -> list[Element]:
        """The definitions of that kind in a group and in those within it; or the one itself."""
        found, pending = {}, [group]
        while pending:
            if (element := pending.pop()) in found:
                continue
            found[element] = element.tag == f"define-{kind}"
            for child in [] if found[element] else content(element)[::-1]:
                if child.tag not in (kind, f"{kind}-group"):
                    raise unsupported(child)
                pending.append(self._find(child.tag, child["name"], child))
        return [element for element, is_member in found.items() if is_member]

    def ends(
        self, start: Start, instructions: Sequence[Element] = (), events: Mapping[Block, Block] = {}
    ) -> dict[Element, list[Path]]:
        """The paths to each sequence, after some `instructions`, and with some `events` set."""
        context = Context(None if start.initiator is None else start.name, events=events)
        ends: dict[Element, list[Path]] = defaultdict(list)
        for sequence, path in self._walk(start.tree, instructions, context):
            self._variants.check(path.formulas, sequence)
            ends[sequence].append(path)
        return dict(sorted(ends.items(), key=lambda end: end[0].line))

    def _check_tests(self) -> None:
        """A test of something that does not exist would be false in silence."""
        defined = {(each.tag, each.get("name")) for each in self.elements}
        for test in self.elements:
            kind = test.tag.removeprefix("test-")
            if kind != test.tag and (f"define-{kind}", test.get("name")) not in defined:
                _warn(test, f'the {kind} "{test.get("name")}" is not defined: the test is false')

    def _add(self, element: Element, tree: Element | None) -> None:
        known = self._defined[element.tag.removeprefix("define-"), tree]
        if (first := known.setdefault(element["name"], element)) is not element:
            raise element.error(f'"{element["name"]}" is defined twice: here, and at {first}')

    def _find(self, kind: str, name: str, place: Element, tree: Element | None = None) -> Element:
        known = self._defined[kind, tree]
        if kind == "sequence" and name not in known:  # one tree may end in those of another
            everywhere = (each for (k, _), each in self._defined.items() if k == kind)
            known = {other: element for each in everywhere for other, element in each.items()}
        if name not in known:
            raise place.error(f'the {kind} "{name}" is not defined.{suggestion(name, known)}')
        return known[name]

    def _walk(
        self, tree: Element, instructions: Sequence[Element], context: Context
    ) -> Iterator[tuple[Element, Path]]:
        self._entered.add(tree)
        paths = [Path(tree, _then([*instructions, _initial(tree)], (), None), context)]
        while paths:
            path = paths.pop()
            if path.to_do is None:
                raise path.tree.error("a path of this event tree ends in no sequence")
            element, trail, rest = path.to_do
            self._steps += 1 + len(path.formulas) // 20
            if self._steps > MAX_STEPS:
                raise LimitError(
                    f"{element}: the event trees expand to more than {MAX_STEPS} steps"
                )
            if element is _END:
                _check_nothing_is_left(rest)
                yield trail[-1], path
            else:
                paths += self._step(element, trail, path._replace(to_do=rest))[::-1]

    def _step(self, element: Element, trail: tuple[Element, ...], path: Path) -> list[Path]:
        """The paths that go on after one element. `trail` has the definitions that it is inside."""

        def within(elements: list[Element], *entered: Element, **changes: Any) -> Path:
            if any(definition in trail for definition in entered) or len(trail) > 1000:
                raise element.error(
                    f'"{element["name"]}" leads back to itself, or nests too deeply'
                )
            return path._replace(to_do=_then(elements, (*trail, *entered), path.to_do), **changes)

        children, context = content(element), path.context
        match element.tag:
            case "initial-state" | "block":
                return [within(children)]
            case "fork":
                event = self._find(
                    "functional-event", element["functional-event"], element, path.tree
                )["name"]
                if not children or any(child.tag != "path" for child in children):
                    raise element.error("<fork> must hold paths, and nothing else")
                ways = ((c, {**context.states, event: c["state"]}) for c in children)
                return [within(content(c), context=context._replace(states=s)) for c, s in ways]
            case "branch" | "rule":
                owner = path.tree if element.tag == "branch" else None
                definition = self._find(element.tag, element["name"], element, owner)
                return [within(content(definition), definition)]
            case "sequence":
                definition = self._find("sequence", element["name"], element, path.tree)
                return [within([*content(definition), _END], definition)]
            case "event-tree":
                tree = self._find("event-tree", element["name"], element)
                self._entered.add(tree)
                return [within([_initial(tree)], tree, tree=tree)]
            case "collect-formula":
                block = self._formula(element, context)
                return [path._replace(formulas=(*path.formulas, block))]
            case "collect-expression":
                factor = self._number(only(element, "expression"), context)
                return [path._replace(factors=(*path.factors, factor))]
            case "set-house-event" | "set-gate" | "set-basic-event" | "set-parameter":
                return [path._replace(context=self._after(element, context))]
            case "if" if len(children) in (2, 3):
                if (holds := constant(self._number(children[0], context))) is None:
                    raise element.error("a condition cannot depend on time or on chance")
                return [within(children[1:2] if holds else children[2:])]
        raise unsupported(element)

    def _formula(self, holder: Element, context: Context) -> Block:
        return self._variants.under(context, formula(only(holder, "formula"), self._look_up))

    def _number(self, expression: Element, context: Context) -> Any:
        value = self._expressions.value(expression, Scope(), context)
        return value if isinstance(value, Quantity) else float(value)

    def _after(self, setting: Element, context: Context) -> Context:
        """The context after an instruction that sets something."""
        if (direction := setting.get("direction", "forward")) != "forward":
            raise setting.error(f'only the direction "forward" is supported, not "{direction}"')
        if setting.tag == "set-parameter":
            key = self._expressions.key(setting, Scope())
            expression = only(setting, "expression")
            # One instruction in one context is one parameter, on however many paths it lies.
            same = (setting, context.effect(self._expressions.influences(expression, Scope())))
            if same not in self._settings:
                value = self._number(expression, context)
                self._settings[same] = Quantity("parameter", (value,), key)
            return context._replace(parameters={**context.parameters, key: self._settings[same]})
        event = self._look_up(setting)
        return context._replace(
            events={**context.events, event: self._set(setting, event, context)}
        )

    def _set(self, setting: Element, event: Block, context: Context) -> Block:
        """What an event is set to."""
        match setting.tag, event:
            case "set-basic-event", Component() as basic:
                with located(setting):
                    law = self._expressions.law(only(setting, "expression"), Scope(), context)
                return self._variants.variant(basic, law)
            case "set-gate", upstate.Module():
                return self._formula(setting, context)
            case "set-house-event", upstate.Module(inputs=()):
                occurs = truth(only(setting, "constant"))
                return upstate.ALWAYS_DOWN if occurs else upstate.ALWAYS_UP
        kind = setting.tag.removeprefix("set-").replace("-", " ")
        raise setting.error(f'"{setting["name"]}" is not a {kind}')


def _check_nothing_is_left(rest: Any) -> None:
    """A path that has been linked to another tree ends there."""
    while rest:
        element, _, rest = rest
        if element is not _END:
            raise element.error("nothing can follow a link to another event tree")


def _warn(element: Element, message: str) -> None:
    warnings.warn(f"{element}: {message}", UpstateWarning, stacklevel=2)


_END = Element("end", {}, "", 0)


def _initial(tree: Element) -> Element:
    if len(states := list(tree.find("initial-state"))) != 1:
        raise tree.error("an event tree needs one <initial-state>")
    return states[0]


def _then(elements: list[Element], trail: tuple[Element, ...], rest: Any) -> Any:
    for last, unreached in pairwise(elements):
        if last.tag in ("sequence", "branch", "fork"):
            raise unreached.error(f"nothing can follow a <{last.tag}>")
    for element in reversed(elements):
        rest = element, trail, rest
    return rest
