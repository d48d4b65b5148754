"""From a system with dynamic gates to a static one that is down with the same probability."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import attrs

from upstate import Block, Budget, Component, LimitError, Module, UnsupportedError, table
from upstate.plugin import Fixed, Op, Recursion, Resolution, note_engine, unused_name, unwind
from upstate_dynamic.chains import OrderedLaw, PartLaw
from upstate_dynamic.elements import Elements, is_monotone
from upstate_dynamic.gates import Kind
from upstate_dynamic.parts import Cut, Parts
from upstate_dynamic.phases import without_phases
from upstate_dynamic.program import Program, program

_MOST_OUTPUTS = 10  # of a part; with more, it takes in the gates above them


def resolve(top: Block, wanted: Collection[str], budget: Budget) -> Resolution:
    phased = without_phases(top)
    elements = Elements(phased.top, phased.others)
    roots = [elements.top, *(elements.named[name] for name in wanted)]
    cut, laws = _solved_parts(elements, roots, budget)
    static = _Static(elements, cut)
    for leader, law in laws.items():
        static.add_part(cut.outputs[leader], law)
    top, *others = map(static.block, roots)
    gates = (elements.gate(e) for e in cut.static if elements.kinds[e] is Kind.OTHER)
    monotone = all(map(is_monotone, gates))
    if static.has_cycle and not monotone:
        raise UnsupportedError("dependencies that form a cycle do not go with negation")
    hidden = frozenset([*static.hidden, *phased.hidden])
    return Resolution(top, tuple(others), hidden, bool(laws), monotone)


def _solved_parts(
    elements: Elements, roots: list[int], budget: Budget
) -> tuple[Cut, dict[int, PartLaw]]:
    """A part grows while it has too many outputs; and to one, if the order of failures matters."""
    parts, known = Parts(elements), dict[Program, PartLaw]()
    while True:
        cut, laws = parts.cut(roots), {}
        members = parts.members()
        for leader, outputs in cut.outputs.items():
            title = _title(elements, outputs)
            if len(outputs) > _MOST_OUTPUTS:
                if parts.grow(cut, leader):
                    break
                raise LimitError(f"more than {_MOST_OUTPUTS} gates of {title} are used outside it")
            if (own := program(elements, members[leader], outputs)) not in known:
                known[own] = PartLaw(own, title, budget)
                note_engine(known[own])
            if known[own].explored.has_choices and len(outputs) > 1:
                if parts.grow(cut, leader):
                    break
                raise UnsupportedError(
                    f"the order of simultaneous failures matters in {title}, so it gives an "
                    "interval for one gate, and no joint probability"
                )
            laws[leader] = known[own]
        else:
            return cut, laws


def _title(elements: Elements, outputs: list[int]) -> str:
    names = (elements.blocks[e].name for e in (*outputs, *sorted(elements.below(outputs))[::-1]))
    return f'the dynamic part of "{next(filter(None, names), "the system")}"'


class _Static:
    """Outside the parts, a dependent is down if it has failed itself, or its trigger is down.

    Where dependencies form cycles, gates are copied for each round in which one more may strike.
    """

    def __init__(self, elements: Elements, cut: Cut) -> None:
        self._elements, self._inputs = elements, cut.static
        self._taken = set(elements.named)
        self._fixed: dict[int, Block] = {}  # the same in every round
        self._own: dict[int, Component] = {}
        self._made: dict[tuple[int, int], Block] = {}
        self.hidden: list[str] = []
        self._looping = set(self._in_cycles())
        self.has_cycle = bool(self._looping)

    def add_part(self, outputs: list[int], law: PartLaw) -> None:
        title = _title(self._elements, outputs)
        joint = Component(
            self._fresh(title), law=OrderedLaw(law, title) if law.explored.has_choices else law
        )
        self.hidden.append(joint.name)
        for bit, output in enumerate(outputs):
            ups = [int(not pattern >> bit & 1) for pattern in law.patterns]
            made = Module(Op.AND, (joint,)) if ups == [0, 1] else table([joint], ups)
            self._fixed[output] = self._like(output, made)

    def block(self, element: int) -> Block:
        return unwind(self._build, (element, len(self._looping)), self._made)

    def _build(self, key: tuple[int, int]) -> Recursion[tuple[int, int], Block]:
        element, rounds = key
        if element in self._fixed:
            return self._fixed[element]
        elements, inputs = self._elements, []
        kind, block = elements.kinds[element], elements.blocks[element]
        if element in self._looping and not rounds:
            return Module(Op.AND, ())
        for each in self._inputs[element]:
            inputs.append((yield each, rounds - (element in self._looping)))
        if kind is Kind.IN_CONTEXT:
            return inputs[0]
        if kind is Kind.DEPENDENCY:
            return Module(Op.OR, (*inputs, *self._coin(element)), fault=True)
        if kind is Kind.EVENT and not inputs:
            return block
        if kind is Kind.EVENT:
            made = Module(Op.AND, (self._itself(element), *inputs), fault=True)
        elif tuple(inputs) == block.inputs:
            return block
        else:
            made = attrs.evolve(elements.gate(element), inputs=tuple(inputs), name=None)
        return self._like(element, made) if rounds == len(self._looping) else made

    def _like(self, element: int, made: Module) -> Module:
        block = self._elements.blocks[element]
        name = None if self._elements.kinds[element] is Kind.IN_CONTEXT else block.name
        return attrs.evolve(made, name=name, label=block.label, test_cost=block.test_cost)

    def _itself(self, element: int) -> Component:
        if element not in self._own:
            event = self._elements.event(element)
            name = self._fresh(f"{event.name} itself")
            self._own[element] = Component(name, law=event.law, label=event.label, cost=event.cost)
        return self._own[element]

    def _coin(self, dependency: int) -> list[Component]:
        gate = self._elements.gate(dependency)
        if gate.arg.value != 1 and dependency not in self._own:
            name = self._fresh(f"{gate.name or 'a dependency'} strikes")
            self._own[dependency] = Component(name, law=Fixed.from_unreliability(gate.arg.value))
        return [self._own[dependency]] if dependency in self._own else []

    def _fresh(self, name: str) -> str:
        self._taken.add(name := unused_name(name, self._taken))
        return name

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
