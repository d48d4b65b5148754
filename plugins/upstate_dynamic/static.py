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
from upstate_dynamic.kinds import Kind
from upstate_dynamic.parts import Division
from upstate_toolkit.recursion import Recursion, unwind


class ElementCopy(NamedTuple):
    """One copy of an element in the static form.

    Args:
        element: The element's number.
        rounds: How many more dependencies of a cycle may act below this copy.
        flags: The flags that apply to it, each as an element and its state.
    """

    element: int
    rounds: int
    flags: frozenset[tuple[int, int]] = frozenset()


class StaticGates:
    """Builds static blocks for the elements outside the dynamic parts.

    A dependent is down if it has failed by itself, or if its trigger is down. A cycle of
    dependencies is unrolled: its gates are copied once for each dependency in it. A gate is also
    copied for each set of flags that changes it.
    """

    def __init__(self, elements: Elements, division: Division) -> None:
        self._elements, self._inputs = elements, division.static
        self._taken = set(elements.named)
        self._fixed: dict[int, Block] = {}  # the same in every round
        self._own: dict[int, Component] = {}
        self._made: dict[ElementCopy, Block] = {}
        self._chained: dict[int, set[int]] = {}  # for each output, all that its chain is made of
        self._reach: dict[int, set[int]] = {}
        self._looping = set(self._in_cycles())
        self.origins: dict[str, Origin] = {}
        self.entangled: set[int] = set()
        gates = (elements.gate(e) for e in division.static if elements.kinds[e] is Kind.OTHER)
        self.monotone = all(map(is_monotone, gates))
        if self._looping and not self.monotone:
            raise UnsupportedError("dependencies that form a cycle cannot be used with negation")

    def add_part(
        self, title: str, members: Collection[int], outputs: list[int], law: Law, bits: list[int]
    ) -> None:
        """Add a part as one component. In its state i, the `outputs` in `bits[i]` are down."""
        elements, joint = self._elements, Component(self._unused_name(title), law=law)
        inside = {*members, *(e for m in members for e in elements.inputs[m] if e in elements.held)}
        events = (
            e for e in members if elements.kinds[e] is Kind.EVENT and e not in elements.strikes
        )
        self.origins[joint.name] = Origin(Role.CHAIN, tuple(elements.event(e).name for e in events))
        self.entangled |= inside
        for bit, output in enumerate(outputs):
            ups = [int(not pattern >> bit & 1) for pattern in bits]
            made = Module(Op.AND, (joint,)) if ups == [0, 1] else table([joint], ups)
            self._fixed[output], self._chained[output] = self._named_like(output, made), inside

    def block(self, element: int) -> Block:
        return unwind(self._build, ElementCopy(element, len(self._looping)), self._made)

    def _build(self, place: ElementCopy) -> Recursion[ElementCopy, Block]:
        element, rounds, flags = place
        elements, inputs = self._elements, []
        if (state := dict(flags).get(element)) is not None:
            return ALWAYS_UP if state else ALWAYS_DOWN
        if element in self._fixed:
            if flags:
                raise UnsupportedError(
                    f"an event tree's flag on {elements.title(min(flags)[0])} would change a "
                    "Markov chain. That is supported only if the flag applies to the whole "
                    "system."
                )
            return self._fixed[element]
        if element in self._looping and not rounds:
            return ALWAYS_UP
        below = dict(flags) | elements.flags.get(element, {})
        for each in self._inputs[element]:
            own = frozenset(flag for flag in below.items() if each in self._above(flag[0]))
            inputs.append((yield ElementCopy(each, rounds - (element in self._looping), own)))
        made = self._gate(element, inputs)
        if made is elements.blocks[element] or elements.kinds[element] in _NAMELESS:
            return made
        if not isinstance(made, Module):
            return made
        if flags or rounds < len(self._looping):
            self.entangled.add(element)
            return made
        return self._named_like(element, made)

    def _gate(self, element: int, inputs: list[Block]) -> Block:
        """The element over new `inputs`: itself if they are the same, or a nameless module."""
        elements = self._elements
        kind, block = elements.kinds[element], elements.blocks[element]
        if element in elements.held_parts and element not in self.entangled:
            return elements.held_parts[element]
        if kind is Kind.IN_CONTEXT:
            return inputs[0]
        if kind is Kind.DEPENDENCY:
            return Module(Op.OR, (*inputs, *self._acts(element)), fault=True)
        if element in elements.flags or element in elements.strikes:
            return Module(Op.AND, tuple(inputs), fault=True)
        if tuple(inputs) == block.inputs:
            return block
        if kind is Kind.EVENT:
            self.entangled.add(element)
            return Module(Op.AND, (self._own_failure(element), *inputs), fault=True)
        return attrs.evolve(elements.gate(element), inputs=tuple(inputs), name=None, group=None)

    def _named_like(self, element: int, made: Module) -> Module:
        """Give `made` the name, the label and the test cost of the element that it replaces."""
        elements, block = self._elements, self._elements.blocks[element]
        is_nameless = elements.kinds[element] is Kind.IN_CONTEXT or element in elements.strikes
        name = None if is_nameless else block.name
        return attrs.evolve(made, name=name, label=block.label, test_cost=block.test_cost)

    def _own_failure(self, element: int) -> Component:
        """A component for a dependent's own failure, without that of its trigger."""
        if element not in self._own:
            event = self._elements.event(element)
            name = self._unused_name(f"{event.name} itself")
            self._own[element] = Component(name, law=event.law, label=event.label)
            self.origins[name] = Origin(Role.OWN_FAILURE, (event.name,))
        return self._own[element]

    def _acts(self, dependency: int) -> list[Component]:
        """A component that is down if the dependency acts. A certain dependency needs none."""
        gate = self._elements.gate(dependency)
        if gate.arg.value != 1 and dependency not in self._own:
            name = self._unused_name(f"{gate.name or 'a dependency'} strikes")
            self._own[dependency] = Component(name, law=Fixed.from_unreliability(gate.arg.value))
            self.origins[name] = Origin(Role.STRIKE)
        return [self._own[dependency]] if dependency in self._own else []

    def _unused_name(self, name: str) -> str:
        name = unused_name(name, self._taken)
        self._taken.add(name)
        return name

    def _above(self, flagged: int) -> set[int]:
        """The flagged element, and all the elements that its flag can change."""
        if flagged not in self._reach:
            users = defaultdict(list)
            for user, inputs in (*self._inputs.items(), *self._chained.items()):
                for each in inputs:
                    users[each].append(user)
            pending = [flagged]
            found = self._reach[flagged] = set(pending)
            while pending:
                more = set(users[pending.pop()]) - found
                pending += more
                found |= more
        return self._reach[flagged]

    def _in_cycles(self) -> Iterator[int]:
        """Yield the dependencies that can cause the failure of their own trigger."""
        for dependency in self._inputs:
            if self._elements.kinds[dependency] is Kind.DEPENDENCY:
                pending = list(self._inputs[dependency])
                seen = set(pending)
                while pending and dependency not in seen:
                    more = set(self._inputs.get(pending.pop(), ())) - seen
                    seen |= more
                    pending += more
                if dependency in seen:
                    yield dependency


_NAMELESS = (Kind.IN_CONTEXT, Kind.DEPENDENCY)
