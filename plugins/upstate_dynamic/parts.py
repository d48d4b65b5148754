"""Find the smallest parts that need a Markov chain, and the outputs that the static gates use.

A part is known by its leader, which is its element with the least number.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from upstate import Module
from upstate.plugin import Op
from upstate_dynamic.elements import DisjointSets, Elements
from upstate_dynamic.kinds import Kind


class Division(NamedTuple):
    """A system divided into dynamic parts and the static rest.

    Args:
        static: The inputs of each needed element outside the parts. The inputs of an event are the
            dependencies that strike it.
        outputs: For each part's leader, the elements of the part that are used outside it.
    """

    static: dict[int, tuple[int, ...]]
    outputs: dict[int, list[int]]


class Parts:
    """The dynamic parts around the `seeds`.

    A part contains the inputs of all its gates, and every gate that acts on its events. Different
    parts are therefore independent.
    """

    def __init__(self, elements: Elements, seeds: Iterable[int]) -> None:
        self._elements, self._groups = elements, DisjointSets()
        self._inside: set[int] = set()
        for seed in seeds:
            self._take_in(seed, [seed])

    def members(self) -> dict[int, list[int]]:
        """The elements of each part, by its leader."""
        found = defaultdict(list)
        for element in sorted(self._inside):
            found[self._groups[element]].append(element)
        return found

    def divide(self, roots: Iterable[int]) -> Division:
        """Divide the elements below `roots` into parts and static gates.

        A static gate whose inputs are all in one part first joins that part, which so has fewer
        outputs.
        """
        elements, inside = self._elements, self._inside
        for gate in elements.of(Kind.VOTE, Kind.IN_CONTEXT):
            inputs = elements.inputs[gate]
            if inside.issuperset(inputs) and len({self._groups[each] for each in inputs}) == 1:
                self._join(gate, inputs[0])
        static, outputs = dict[int, tuple[int, ...]](), defaultdict(list)
        pending = list(dict.fromkeys(roots))
        seen = set(pending)
        while pending:
            element = pending.pop()
            if element in inside and elements.kinds[element] is not Kind.DEPENDENCY:
                outputs[self._groups[element]].append(element)
                continue
            static[element] = self._static_inputs(element)
            more = [each for each in dict.fromkeys(static[element]) if each not in seen]
            seen.update(more)
            pending += more
        return Division(static, {leader: sorted(own) for leader, own in outputs.items()})

    def grow(self, division: Division, leader: int) -> bool:
        """Add to a part the gates that use its outputs. Return False if there are none to add."""
        elements, outputs, before = self._elements, set(division.outputs[leader]), len(self._inside)
        for user, inputs in division.static.items():
            if not outputs.isdisjoint(inputs) and elements.kinds[user] is not Kind.OTHER:
                self._take_in(leader, [user, *elements.inputs[user]])
        return len(self._inside) > before

    def _static_inputs(self, element: int) -> tuple[int, ...]:
        elements, kind = self._elements, self._elements.kinds[element]
        inputs = elements.inputs[element]
        if kind is Kind.EVENT:
            return tuple(elements.dependencies.get(element, ()))
        if kind is Kind.DEPENDENCY:
            return inputs[:1]
        if (op := elements.gate(element).op) not in (Op.AND, Op.OR):
            return inputs
        by_part = defaultdict(list)
        for each in dict.fromkeys(inputs):
            by_part[self._groups[each]].append(each)
        return tuple(own[0] if len(own) == 1 else self._gate(op, own) for own in by_part.values())

    def _gate(self, op: Op, inputs: list[int]) -> int:
        """Add a gate to a part, which combines those `inputs` of a static gate that lie in it."""
        gate = self._elements.add(Module(op, ()), Kind.VOTE, tuple(inputs))
        self._join(gate, inputs[0])
        return gate

    def _join(self, element: int, member: int) -> None:
        self._inside.add(element)
        self._groups.join(element, member)

    def _take_in(self, member: int, pending: list[int]) -> None:
        elements = self._elements
        while pending:
            element = pending.pop()
            kind, inputs = elements.kinds[element], elements.inputs[element]
            if kind is Kind.VOTE and not inputs:  # each part has its own constants
                continue
            if element not in self._inside:
                is_certain = kind is Kind.DEPENDENCY and elements.gate(element).arg.value == 1
                pending += inputs[:1] if is_certain else inputs
                pending += elements.acting_on(element)
            self._join(element, member)
