"""From a structure to its diagrams, in either form of Mrena's section 3.3.1."""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import add, xor

from upstate import Budget, ModelError, Operand
from upstate.plugin import MDD, UP, Array, Gate, MultiTable, Op, Structure
from upstate.representations.mdd import from_thresholds
from upstate_mdd import tables
from upstate_mdd.diagrams import Diagram, Manager, Operation
from upstate_toolkit.compiling.compiler import lowered
from upstate_toolkit.evaluation.compiled import Question
from upstate_toolkit.recursion import Recursion, unwind
from upstate_toolkit.structures.orders import ORDERS

_FOLDS: dict[Op, Operation] = {
    Op.AND: min,
    Op.MIN: min,
    Op.OR: max,
    Op.MAX: max,
    Op.SUM: add,
    Op.XOR: xor,
}
_WHOLE = -1  # in the place of a level: the state itself
_FIRST_SIFTING, _GROWTH = 20_000, 4  # nodes that are made before it; and before each next, in turn


class _Grown(Exception):
    """A translation has made so many nodes that its variables are to be sifted."""


class Translation:
    """Each node's diagram, or that of one of its thresholds, built when it is first needed."""

    def __init__(self, structure: Structure, order: Sequence[int], budget: Budget) -> None:
        self.manager, self._structure = Manager(structure.states, order, budget), structure
        self.most_nodes = math.inf
        self._made: dict[tuple[int, int], Diagram] = {}
        self._zero, self._one = self.manager.constant(0), self.manager.constant(1)

    def diagram(self, level: int = _WHOLE) -> Diagram:
        """Of the system's state, or of "state `level` or better"."""
        return unwind(self._build, (self._structure.root, level), self._made)

    def sifted_order(self) -> Sequence[int]:
        """One that suits all that has been built so far."""
        return self.manager.sifted(*self._made.values())[0].manager.order

    def _build(self, wanted: tuple[int, int]) -> Recursion[tuple[int, int], Diagram]:
        node, level = wanted
        structure, manager = self._structure, self.manager
        states = structure.node_states[node]
        if level != _WHOLE and not 0 < level < states:
            return self._zero if level else self._one
        if level == 1 and states == 2 and node < structure.variables:
            return (yield node, _WHOLE)
        if node < structure.variables:
            manager.budget.spend(5)
            values = (s if level == _WHOLE else int(s >= level) for s in range(states))
            return manager.of_variable(node, values)
        gate = structure.gates[node - structure.variables]
        if gate.op is Op.THRESHOLD:
            return (yield gate.inputs[0], gate.arg)
        if level != _WHOLE and gate.op not in (Op.MIN, Op.MAX, Op.KTH):
            whole = yield node, _WHOLE
            return whole if states == 2 else whole.transform(level.__le__)
        inputs = []
        for each in gate.inputs:  # a threshold of a minimum is the minimum of the thresholds
            inputs.append((yield each, level))
        manager.budget.spend(5 * len(inputs))
        if manager.nodes_made > self.most_nodes:
            raise _Grown
        return self._apply(gate, inputs)

    def _apply(self, gate: Gate, inputs: list[Diagram]) -> Diagram:
        manager = self.manager
        if gate.op is Op.TABLE:
            table = gate.arg.array
            return (
                manager.apply(lambda *at: table[at], *inputs)
                if inputs
                else manager.constant(int(table))
            )
        if gate.op is Op.NOT:
            return manager.ite(inputs[0], self._zero, self._one)
        inputs.sort(key=lambda diagram: -diagram.top)
        if gate.op in _FOLDS:
            fold = (
                manager.tree_fold
                if len(inputs) > 16 and gate.op is not Op.SUM
                else manager.left_fold
            )
            return fold(_FOLDS[gate.op], inputs or [self._one if gate.op is Op.AND else self._zero])
        k, best = int(gate.arg), manager.constant(max([1, *(diagram.bound for diagram in inputs)]))
        row = [best, *[self._zero] * k]  # the j-th best so far
        for seen, x in enumerate(inputs, 1):
            for j in range(min(k, seen), max(0, k - len(inputs) + seen - 1), -1):
                if best.bound == 1:
                    row[j] = manager.ite(x, row[j - 1], row[j])
                else:
                    row[j] = manager.apply(max, row[j], manager.apply(min, x, row[j - 1]))
        return row[k]


class Single(MDD):
    """One diagram whose terminals are the system's states."""

    def __init__(self, nodes: MultiTable, states: int) -> None:
        self._nodes, self._states = nodes, states

    @property
    def nodes(self) -> MultiTable:
        return self._nodes

    def probabilities(self, p: Array, budget: Budget) -> Array:
        return tables.top_down(self._nodes, p, self._states, budget)

    def gradient(self, p: Array, seed: Array, budget: Budget) -> Array:
        return tables.bottom_up(self._nodes, p, seed, budget)[1]


class Thresholds(MDD):
    """A binary diagram for each level, with their nodes shared."""

    def __init__(self, structure: Structure, diagrams: Sequence[Diagram]) -> None:
        self._structure, self._order = structure, diagrams[0].manager.order
        self._nodes = diagrams[0].manager.table(*diagrams)
        self._each = [diagram.nodes for diagram in diagrams]
        self._states: dict[int, MultiTable] = {}

    @property
    def nodes(self) -> MultiTable:
        return self._nodes

    def probabilities(self, p: Array, budget: Budget) -> Array:
        def exactly(state: int) -> Array:
            if state not in self._states:
                translation = Translation(self._structure, self._order, budget)
                ends = translation.diagram(state), translation.diagram(state + 1)
                self._states[state] = translation.manager.apply(int.__gt__, *ends).nodes
            found: Array = tables.top_down(self._states[state], p, 2, budget)[UP]
            return found

        return from_thresholds(
            [tables.top_down(each, p, 2, budget) for each in self._each], exactly
        )


def build(structure: Structure, form: str, order: str, sifting: bool, budget: Budget) -> MDD:
    budget.spend(structure.arcs)
    states = structure.gates[-1].states
    levels = range(1, states) if form == "thresholds" and states > 2 else [_WHOLE]
    if sifting:
        diagrams = _sifted(structure, levels, ORDERS[order](structure), budget)
    else:
        diagrams = [*map(Translation(structure, ORDERS[order](structure), budget).diagram, levels)]
    if len(diagrams) > 1:
        return Thresholds(structure, diagrams)
    return Single(diagrams[0].nodes, states)


def _sifted(
    structure: Structure, levels: Sequence[int], order: Sequence[int], budget: Budget
) -> list[Diagram]:
    """Whenever the nodes have multiplied, what there is is sifted and the building starts again."""
    most_nodes = _FIRST_SIFTING
    while True:
        translation = Translation(structure, order, budget)
        translation.most_nodes = most_nodes
        try:
            return translation.manager.sifted(*map(translation.diagram, levels))
        except _Grown:
            order, most_nodes = translation.sifted_order(), _GROWTH * most_nodes


def whole(system: Operand, level: int | None, budget: Budget) -> tuple[Diagram, list[str]]:
    flat = Question.about(system, None, None, budget).static("a decision diagram").flat
    states = flat.structure.gates[-1].states
    if level is not None and not 1 <= level < states:
        raise ModelError(f"the level must be from 1 to {states - 1}, not {level}")
    structure = lowered(flat.structure, frozenset(), budget)
    translation = Translation(structure, ORDERS["fewest-new-first"](structure), budget)
    diagram = translation.diagram(_WHOLE if level is None else level)
    return diagram, [component.name for component in flat.components]
