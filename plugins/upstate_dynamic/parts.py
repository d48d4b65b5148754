"""The smallest parts that need a Markov chain, and what the static rest sees of each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from upstate import Module
from upstate.plugin import Op
from upstate_dynamic.elements import Elements, Groups
from upstate_dynamic.gates import Kind


class Cut(NamedTuple):
    """`static` has the inputs of each element outside the parts that the answer needs. Those of an
    event are the dependencies that strike it. `outputs` has those of each part, by its leader."""

    static: dict[int, tuple[int, ...]]
    outputs: dict[int, list[int]]


class Parts:
    """A part is closed: it holds what its gates are made of, and what acts on its events."""

    def __init__(self, elements: Elements, seeds: Iterable[int]) -> None:
        self._elements, self._groups = elements, Groups()
        self._inside: set[int] = set()
        for seed in seeds:
            self._take_in(seed, [seed])

    def members(self) -> dict[int, list[int]]:
        """Of each part, by its leader."""
        found = defaultdict(list)
        for element in sorted(self._inside):
            found[self._groups[element]].append(element)
        return found

    def cut(self, roots: Iterable[int]) -> Cut:
        """Static gates that are over one part alone join it first, so that it has few outputs."""
        elements, inside = self._elements, self._inside
        for gate in elements.of(Kind.VOTE, Kind.IN_CONTEXT):
            inputs = elements.inputs[gate]
            if inside.issuperset(inputs) and len({self._groups[each] for each in inputs}) == 1:
                self._join(gate, inputs[0])
        static, outputs = dict[int, tuple[int, ...]](), defaultdict(list)
        seen = set(pending := list(dict.fromkeys(roots)))
        while pending:
            if (element := pending.pop()) in inside and elements.kinds[
                element
            ] is not Kind.DEPENDENCY:
                outputs[self._groups[element]].append(element)
                continue
            static[element] = self._static_inputs(element)
            more = [each for each in dict.fromkeys(static[element]) if each not in seen]
            seen.update(more)
            pending += more
        return Cut(static, {leader: sorted(own) for leader, own in outputs.items()})

    def grow(self, cut: Cut, leader: int) -> bool:
        """Take in what uses a part's outputs, so that it may have fewer. False if nothing does."""
        elements, outputs, before = self._elements, set(cut.outputs[leader]), len(self._inside)
        for user, inputs in cut.static.items():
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
        """One more in their part, for those inputs of a static gate that are in it."""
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
