"""The state of one path through an event tree, on which expressions and formulas depend."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from upstate import Block, Component
from upstate_formats.xml import Element

TESTS = ("test-initiating-event", "test-functional-event")
# What a value can depend on: a parameter's name, or a test's tag, name and state.
Influence: TypeAlias = str | tuple[str, str, str]


class PathContext(NamedTuple):
    """What has happened on a path, and what its instructions have set.

    Outside event trees, nothing has been set and every test is false.
    """

    initiator: str | None = None
    states: Mapping[str, str] = {}  # of the functional events so far in this tree
    forgotten: Mapping[str, str] = {}  # the states in the trees before a link
    # The definitions that instructions have set, in topological order. Where a name has several,
    # each builds on the one before.
    settings: Mapping[str, tuple[Element, ...]] = {}  # of parameters
    gates: Mapping[Block, tuple[Block, ...]] = {}
    data: Mapping[Component, Element] = {}  # of basic events
    # The values that those definitions give at this place.
    parameters: Mapping[str, Any] = {}
    events: Mapping[Block, Block] = {}  # basic events and house events, and what they are

    def holds(self, test: tuple[str, str, str]) -> bool:
        tag, name, state = test
        if tag == "test-initiating-event":
            return name == self.initiator
        return self.states.get(name) == state

    def effect(self, influences: frozenset[Influence]) -> frozenset[object]:
        """The `influences` that this context changes, with their values. It serves as a cache key.

        An expression has the same value in all contexts that have the same effect on it.
        """
        return frozenset(
            (each, self.parameters[each]) if isinstance(each, str) else each
            for each in influences
            if (each in self.parameters if isinstance(each, str) else self.holds(each))
        )


def test_of(element: Element) -> tuple[str, str, str]:
    state = element["state"] if element.tag == "test-functional-event" else ""
    return element.tag, element["name"], state
