"""Event trees. A sequence is down when all formulas along some path to it hold."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import upstate
from upstate import Block, Component, LimitError, Quantity
from upstate.plugin import Op, fault_gate, located, replaced, suggestion
from upstate_formats.mef.expressions import Expressions, constant
from upstate_formats.mef.formulas import formula
from upstate_formats.mef.names import Scope, content, label, only, truth, unsupported
from upstate_formats.xml import Element

MAX_STEPS = 1_000_000


class _Path(NamedTuple):
    """What has happened so far, and the elements still to come as a linked list."""

    tree: Element
    to_do: Any
    formulas: tuple[Block, ...] = ()
    factors: tuple[Any, ...] = ()
    states: Mapping[str, str] = {}
    houses: tuple[tuple[Block, bool], ...] = ()


class EventTrees:
    """Collects the trees, rules and initiating events of all files, and then walks the trees."""

    TAGS = ("define-event-tree", "define-rule", "define-initiating-event")

    def __init__(self) -> None:
        self._defined: dict[tuple[str, object], dict[str, Element]] = defaultdict(dict)
        self._variants: dict[object, dict[Block, Block]] = {}
        self._steps = 0

    def declare(self, element: Element) -> None:
        self._add(element, None)
        if element.tag == "define-initiating-event" and content(element):
            raise unsupported(content(element)[0])
        for child in content(element) if element.tag == "define-event-tree" else ():
            if child.tag in ("define-sequence", "define-branch", "define-functional-event"):
                self._add(child, element)
            elif child.tag != "initial-state":
                raise unsupported(child)

    def sequences(
        self, look_up: Callable[[Element], Block], expressions: Expressions
    ) -> Iterator[tuple[str, Element, Block]]:
        """For each start, each sequence that is reached: the start's name, and the definition."""
        self._look_up, self._expressions = look_up, expressions
        trees = self._defined["event-tree", None]
        events = self._defined["initiating-event", None]
        starts = {
            name: self._find("event-tree", e["event-tree"], e)
            for name, e in events.items()
            if e.get("event-tree")
        }
        linked = {
            e.get("name")
            for t in trees.values()
            for s in t.find("define-sequence")
            for e in s.find("event-tree")
        }
        starts |= {
            name: tree
            for name, tree in trees.items()
            if name not in linked and tree not in starts.values()
        }
        for start, tree in starts.items():
            ends: dict[Element, list[_Path]] = defaultdict(list)
            for sequence, path in self._walk(start, tree):
                ends[sequence].append(path)
            for sequence in sorted(ends, key=lambda element: element.line):
                yield start, sequence, self._outcome(sequence, ends[sequence])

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

    def _walk(self, start: str, tree: Element) -> Iterator[tuple[Element, _Path]]:
        paths = [_Path(tree, _then([_initial(tree)], (), None))]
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
            if element.tag == "end":
                yield trail[-1], path
            else:
                paths += self._step(start, element, trail, path._replace(to_do=rest))[::-1]

    def _step(
        self, start: str, element: Element, trail: tuple[Element, ...], path: _Path
    ) -> list[_Path]:
        """The paths that go on after one element. `trail` has the definitions that it is inside."""

        def within(elements: list[Element], *entered: Element, **changes: Any) -> _Path:
            if any(definition in trail for definition in entered) or len(trail) > 1000:
                raise element.error(
                    f'"{element["name"]}" leads back to itself, or nests too deeply'
                )
            return path._replace(to_do=_then(elements, (*trail, *entered), path.to_do), **changes)

        def tests(test: Element) -> bool:
            if test.tag == "test-initiating-event":
                return test["name"] == start
            return path.states.get(test["name"]) == test["state"]

        children = content(element)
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
                    within(content(c), states={**path.states, event: c["state"]}) for c in children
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
                return [within([_initial(tree)], tree, tree=tree)]
            case "collect-formula":
                block = self._under(path.houses, formula(only(element, "formula"), self._look_up))
                return [path._replace(formulas=(*path.formulas, block))]
            case "collect-expression":
                factor = self._expressions.value(only(element, "expression"), Scope(), tests)
                return [
                    path._replace(
                        factors=(
                            *path.factors,
                            factor if isinstance(factor, Quantity) else float(factor),
                        )
                    )
                ]
            case "set-house-event" if element.get("direction", "forward") == "forward":
                if (house := self._look_up(element)).inputs or isinstance(house, Component):
                    raise element.error(f'"{element["name"]}" is not a house event')
                return [
                    path._replace(houses=(*path.houses, (house, truth(only(element, "constant")))))
                ]
            case "if" if len(children) in (2, 3):
                if (
                    holds := constant(self._expressions.value(children[0], Scope(), tests))
                ) is None:
                    raise element.error("a condition cannot depend on time or on chance")
                return [within(children[1:2] if holds else children[2:])]
        raise unsupported(element)

    def _under(self, houses: tuple[tuple[Block, bool], ...], block: Block) -> Block:
        """With the house events as they have been set. Gates that this changes lose their names."""
        if not houses:
            return block
        given = {h: upstate.ALWAYS_DOWN if occurs else upstate.ALWAYS_UP for h, occurs in houses}
        made = self._variants.get(houses, given)
        self._variants[houses] = replaced([block], lambda part: part, names=False, given=made)
        return self._variants[houses][block]

    def _outcome(self, sequence: Element, paths: list[_Path]) -> Block:
        if not any(path.factors for path in paths):
            ways = [fault_gate(Op.AND, path.formulas) for path in paths]
            return ways[0] if len(ways) == 1 else fault_gate(Op.OR, tuple(ways))
        if any(path.formulas for path in paths):
            raise sequence.error(
                "paths that collect both formulas and expressions are not supported"
            )
        total = Quantity("add", tuple(Quantity("mul", (1.0, *path.factors)) for path in paths))
        with located(sequence):
            fixed = constant(total)
            return Component(
                sequence["name"],
                unreliability=total if fixed is None else fixed,
                label=label(sequence),
            )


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
