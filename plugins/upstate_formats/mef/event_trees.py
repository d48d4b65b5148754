"""Event trees. A sequence is down when all formulas along some path to it hold."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from upstate import Block, LimitError
from upstate.errors import warn
from upstate.plugin import suggestion
from upstate_formats.mef.context import PathContext
from upstate_formats.mef.expressions import Expressions, constant
from upstate_formats.mef.instructions import Instructions
from upstate_formats.mef.names import content, descendants, only, unsupported
from upstate_formats.mef.variants import Variants
from upstate_formats.xml import Element

MAX_STEPS = 1_000_000


class EventTreePath(NamedTuple):
    """A path that is being followed. `to_do` is a linked list of the elements still to come."""

    tree: Element
    to_do: Any
    context: PathContext
    formulas: tuple[Block, ...] = ()
    factors: tuple[Any, ...] = ()
    route: Mapping[str, str] = {}  # the states of the functional events, in all its trees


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
        """Each place where paths begin. Follow the paths of one before asking for the next."""
        self._instructions = Instructions(look_up, expressions, variants)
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
                warn(f'no path leads to the event tree "{name}": its sequences are left out', tree)

    def members(self, group: Element, kind: str) -> list[Element]:
        """The definitions of a `kind` in a group and its subgroups, or the definition itself."""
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

    def context(self, start: Start, instructions: Sequence[Element]) -> PathContext:
        """The context after the `instructions` of a phase, before the event tree is entered."""
        to_do = _then([*instructions, _END], (start.tree,), None)
        _, path = next(self._walk(EventTreePath(start.tree, to_do, _at(start, {}))))
        return path.context

    def ends(
        self, start: Start, instructions: Sequence[Element] = (), events: Mapping[Block, Block] = {}
    ) -> dict[Element, list[EventTreePath]]:
        """The paths to each sequence, after some `instructions`, and with some `events` set."""
        self._entered.add(start.tree)
        to_do = _then([*instructions, _initial(start.tree)], (), None)
        ends: dict[Element, list[EventTreePath]] = defaultdict(list)
        for sequence, path in self._walk(EventTreePath(start.tree, to_do, _at(start, events))):
            ends[sequence].append(path)
        return dict(sorted(ends.items(), key=lambda end: end[0].line))

    def _check_tests(self) -> None:
        """Warn of a test of an event that is not defined, since such a test is always false."""
        defined = {(each.tag, each.get("name")) for each in self.elements}
        for test in self.elements:
            kind = test.tag.removeprefix("test-")
            if kind != test.tag and (f"define-{kind}", test.get("name")) not in defined:
                warn(f'the {kind} "{test.get("name")}" is not defined: the test is false', test)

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

    def _walk(self, first: EventTreePath) -> Iterator[tuple[Element, EventTreePath]]:
        paths = [first]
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

    def _step(
        self, element: Element, trail: tuple[Element, ...], path: EventTreePath
    ) -> list[EventTreePath]:
        """The paths that go on after one element. `trail` has the definitions that it is inside."""

        def within(elements: list[Element], *entered: Element, **changes: Any) -> EventTreePath:
            if any(definition in trail for definition in entered) or len(trail) > 1000:
                raise element.error(
                    f'"{element["name"]}" leads back to itself, or nests too deeply'
                )
            return path._replace(to_do=_then(elements, (*trail, *entered), path.to_do), **changes)

        children, context, instructions = content(element), path.context, self._instructions
        match element.tag:
            case "initial-state" | "block":
                return [within(children)]
            case "fork":
                event = self._find(
                    "functional-event", element["functional-event"], element, path.tree
                )["name"]
                if not children or any(child.tag != "path" for child in children):
                    raise element.error("<fork> must hold paths, and nothing else")
                return [
                    within(
                        content(way),
                        context=instructions.after_fork(event, way["state"], context),
                        route={**path.route, event: way["state"]},
                    )
                    for way in children
                ]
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
                linked = instructions.after_link(context)
                return [within([_initial(tree)], tree, tree=tree, context=linked)]
            case "collect-formula":
                block = instructions.formula(element, context)
                return [path._replace(formulas=(*path.formulas, block))]
            case "collect-expression":
                factor = instructions.number(only(element, "expression"), context)
                return [path._replace(factors=(*path.factors, factor))]
            case "set-house-event" | "set-gate" | "set-basic-event" | "set-parameter":
                return [path._replace(context=instructions.after_setting(element, context))]
            case "if" if len(children) in (2, 3):
                if (holds := constant(instructions.number(children[0], context))) is None:
                    raise element.error("a condition cannot depend on time or on chance")
                return [within(children[1:2] if holds else children[2:])]
        raise unsupported(element)


def _at(start: Start, events: Mapping[Block, Block]) -> PathContext:
    return PathContext(None if start.initiator is None else start.name, events=events)


def _check_nothing_is_left(rest: Any) -> None:
    """Refuse instructions that follow a link to another event tree."""
    while rest:
        element, _, rest = rest
        if element is not _END:
            raise element.error("nothing can follow a link to another event tree")


_END = Element("end", {}, "", 0)


def _initial(tree: Element) -> Element:
    states = list(tree.find("initial-state"))
    if len(states) != 1:
        raise tree.error("an event tree needs one <initial-state>")
    return states[0]


def _then(elements: list[Element], trail: tuple[Element, ...], rest: Any) -> Any:
    for last, unreached in pairwise(elements):
        if last.tag in ("sequence", "branch", "fork"):
            raise unreached.error(f"nothing can follow a <{last.tag}>")
    for element in reversed(elements):
        rest = element, trail, rest
    return rest
