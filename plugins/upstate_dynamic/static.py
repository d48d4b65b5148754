"""The gates outside the Markov chains, as plain modules over independent variables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import attrs

from upstate import ALWAYS_DOWN, ALWAYS_UP, Block, Component, Law, Module, UnsupportedError, table
from upstate.model.laws import Fixed
from upstate.model.model import unused_name
from upstate.plugin import Op, Origin, Role
from upstate_dynamic.elements import Elements, is_monotone
from upstate_dynamic.gates import Kind
from upstate_dynamic.parts import Cut
from upstate_toolkit.recursion import Recursion, unwind


class Place(NamedTuple):
    """An element, with the rounds in which dependencies may still strike, and the flags on it."""

    element: int
    rounds: int
    flags: frozenset[tuple[int, int]] = frozenset()


class Static:
    """Outside the parts, a dependent is down if it has failed itself, or its trigger is down.

    Where dependencies form cycles, gates are copied for each round in which one more may strike.
    They are copied too for each set of flags that changes them.
    """

    def __init__(self, elements: Elements, cut: Cut) -> None:
        self._elements, self._inputs = elements, cut.static
        self._taken = set(elements.named)
        self._fixed: dict[int, Block] = {}  # the same in every round
        self._own: dict[int, Component] = {}
        self._made: dict[Place, Block] = {}
        self._chained: dict[int, set[int]] = {}  # for each output, all that its chain is made of
        self._reach: dict[int, set[int]] = {}
        self._looping = set(self._in_cycles())
        self.origins: dict[str, Origin] = {}
        self.entangled: set[int] = set()
        gates = (elements.gate(e) for e in cut.static if elements.kinds[e] is Kind.OTHER)
        self.monotone = all(map(is_monotone, gates))
        if self._looping and not self.monotone:
            raise UnsupportedError("dependencies that form a cycle do not go with negation")

    def add_part(
        self, title: str, members: Collection[int], outputs: list[int], law: Law, bits: list[int]
    ) -> None:
        """In state i of its `law`, exactly the `outputs` in `bits[i]` are down."""
        elements, joint = self._elements, Component(self._fresh(title), law=law)
        inside = {*members, *(e for m in members for e in elements.inputs[m] if e in elements.held)}
        events = (
            e for e in members if elements.kinds[e] is Kind.EVENT and e not in elements.strikes
        )
        self.origins[joint.name] = Origin(Role.CHAIN, tuple(elements.event(e).name for e in events))
        self.entangled |= inside
        for bit, output in enumerate(outputs):
            ups = [int(not pattern >> bit & 1) for pattern in bits]
            made = Module(Op.AND, (joint,)) if ups == [0, 1] else table([joint], ups)
            self._fixed[output], self._chained[output] = self._like(output, made), inside

    def block(self, element: int) -> Block:
        return unwind(self._build, Place(element, len(self._looping)), self._made)

    def _build(self, place: Place) -> Recursion[Place, Block]:
        element, rounds, flags = place
        elements, inputs = self._elements, []
        if (state := dict(flags).get(element)) is not None:
            return ALWAYS_UP if state else ALWAYS_DOWN
        if element in self._fixed:
            if flags:
                raise UnsupportedError(
                    f"an event tree's flag on {elements.title(min(flags)[0])} would change a "
                    "Markov chain, and does not hold throughout what is asked about"
                )
            return self._fixed[element]
        if element in self._looping and not rounds:
            return ALWAYS_UP
        below = dict(flags) | elements.flags.get(element, {})
        for each in self._inputs[element]:
            own = frozenset(flag for flag in below.items() if each in self._above(flag[0]))
            inputs.append((yield Place(each, rounds - (element in self._looping), own)))
        made = self._gate(element, inputs)
        if made is elements.blocks[element] or elements.kinds[element] in _NAMELESS:
            return made
        if not isinstance(made, Module):
            return made
        if flags or rounds < len(self._looping):
            self.entangled.add(element)
            return made
        return self._like(element, made)

    def _gate(self, element: int, inputs: list[Block]) -> Block:
        """The element itself if nothing below it has changed, and else a module without a name."""
        elements = self._elements
        kind, block = elements.kinds[element], elements.blocks[element]
        if element in elements.held_parts and element not in self.entangled:
            return elements.held_parts[element]
        if kind is Kind.IN_CONTEXT:
            return inputs[0]
        if kind is Kind.DEPENDENCY:
            return Module(Op.OR, (*inputs, *self._coin(element)), fault=True)
        if element in elements.flags or element in elements.strikes:
            return Module(Op.AND, tuple(inputs), fault=True)
        if tuple(inputs) == block.inputs:
            return block
        if kind is Kind.EVENT:
            self.entangled.add(element)
            return Module(Op.AND, (self._itself(element), *inputs), fault=True)
        return attrs.evolve(elements.gate(element), inputs=tuple(inputs), name=None, group=None)

    def _like(self, element: int, made: Module) -> Module:
        elements, block = self._elements, self._elements.blocks[element]
        is_nameless = elements.kinds[element] is Kind.IN_CONTEXT or element in elements.strikes
        name = None if is_nameless else block.name
        return attrs.evolve(made, name=name, label=block.label, test_cost=block.test_cost)

    def _itself(self, element: int) -> Component:
        if element not in self._own:
            event = self._elements.event(element)
            name = self._fresh(f"{event.name} itself")
            self._own[element] = Component(name, law=event.law, label=event.label)
            self.origins[name] = Origin(Role.OWN_FAILURE, (event.name,))
        return self._own[element]

    def _coin(self, dependency: int) -> list[Component]:
        gate = self._elements.gate(dependency)
        if gate.arg.value != 1 and dependency not in self._own:
            name = self._fresh(f"{gate.name or 'a dependency'} strikes")
            self._own[dependency] = Component(name, law=Fixed.from_unreliability(gate.arg.value))
            self.origins[name] = Origin(Role.STRIKE)
        return [self._own[dependency]] if dependency in self._own else []

    def _fresh(self, name: str) -> str:
        self._taken.add(name := unused_name(name, self._taken))
        return name

    def _above(self, flagged: int) -> set[int]:
        """An element, and all that a flag on it can change."""
        if flagged not in self._reach:
            users = defaultdict(list)
            for user, inputs in (*self._inputs.items(), *self._chained.items()):
                for each in inputs:
                    users[each].append(user)
            found = self._reach[flagged] = set(pending := [flagged])
            while pending:
                pending += (more := set(users[pending.pop()]) - found)
                found |= more
        return self._reach[flagged]

    def _in_cycles(self) -> Iterator[int]:
        """The dependencies whose triggers they can themselves bring down."""
        for dependency in self._inputs:
            if self._elements.kinds[dependency] is Kind.DEPENDENCY:
                seen = set(pending := list(self._inputs[dependency]))
                while pending and dependency not in seen:
                    more = set(self._inputs.get(pending.pop(), ())) - seen
                    seen |= more
                    pending += more
                if dependency in seen:
                    yield dependency


_NAMELESS = (Kind.IN_CONTEXT, Kind.DEPENDENCY)
