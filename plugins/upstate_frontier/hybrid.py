"""Structures that are more than one network over links of its own."""

from __future__ import annotations

from collections import Counter

import numpy as np

from upstate import PDAG, Budget, LimitError
from upstate.plugin import (
    DOWN,
    OBDD,
    ORDERS,
    UP,
    Array,
    Backend,
    NodeTable,
    Op,
    Representation,
    Structure,
    Unreduced,
    compile_structure,
    convert,
)
from upstate_frontier import Frontier
from upstate_frontier.plan import ALWAYS, NEVER, plan
from upstate_frontier.sweep import Sweep

_MAX_SHARED = 10
_MAX_VOTE_STEPS = 5000
_MAX_VISITS = 1_000_000


def refusal(structure: Structure) -> str | None:
    if structure.features and (shared := len(_shared(structure))) > _MAX_SHARED:
        return f"its links share {shared} components, each of which doubles the work"
    return None


def compile(structure: Structure, backend: Backend, budget: Budget) -> Representation:
    if not structure.features:
        return _search_gates(structure, budget)
    *constants, top = structure.gates
    if shared := _shared(structure):
        branches = [
            compile_structure(structure, backend, budget, known={shared[0]: s}) for s in (DOWN, UP)
        ]
        return Pivoted(shared[0], [branch.tree for branch in branches])
    if top.op is not Op.NETWORK or any(gate.inputs for gate in constants):
        return compile_structure(structure, backend, budget).tree
    meaning = [
        *range(structure.variables),
        *(ALWAYS if g.op is Op.AND else NEVER for g in constants),
    ]
    return Sweep(plan(top.arg, [meaning[node] for node in top.inputs], budget), structure.variables)


def _shared(structure: Structure) -> list[int]:
    """The variables with more than one way up to the top, those with the most first."""
    ways = Counter({structure.root: 1})
    for node, gate in reversed([*structure.numbered()]):
        for each in gate.inputs:
            ways[each] += ways[node]
    return [node for node, many in ways.most_common() if node < structure.variables and many > 1]


class Pivoted(Representation):
    """A component that links share is taken as down, and as up; then they are independent."""

    kind = "frontier"

    def __init__(self, variable: int, branches: list[Representation]) -> None:
        self._variable, self._branches = variable, branches

    @property
    def size(self) -> int:
        return sum(branch.size for branch in self._branches)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        down, up = (branch.probabilities(p, budget) for branch in self._branches)
        found: Array = p[self._variable, DOWN] * down + p[self._variable, UP] * up
        return found


class Searched(Frontier):
    """The states of a search of plain gates. It sums them itself, so as to check other backends."""

    def __init__(self, states: Unreduced) -> None:
        self._states = states

    @property
    def size(self) -> int:
        return len(self._states.nodes.level)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        order, level, low, high, root = nodes = self._states.nodes
        budget.spend(memory=32 * self.size * p.shape[2])
        outcomes = np.zeros((2 * self.size, 2, p.shape[2]))  # by edge, of which none negates
        outcomes[0, UP] = outcomes[1, DOWN] = 1
        for states in nodes.layers():
            down, up = p[order[level[states[0]]], :2]
            outcomes[2 * states] = down * outcomes[low[states]] + up * outcomes[high[states]]
        found: Array = outcomes[root]
        return found

    def diagram(self, budget: Budget) -> OBDD:
        return convert(self._states, OBDD, budget)


def _search_gates(structure: Structure, budget: Budget) -> Searched:
    """The same search for plain gates: a state is what remains of the formula."""
    order = ORDERS["as-written"](structure)
    if sum(gate.arg * len(gate.inputs) for gate in structure.gates if gate.arg) > _MAX_VOTE_STEPS:
        raise LimitError("its k-out-of-n gates are too wide for frontier search")
    layers = [[PDAG.of(structure)]]
    children: list[list[list[PDAG]]] = []
    visits = 0
    for variable in order:
        children.append([])
        for state in layers[-1]:
            budget.spend(10 * (size := len(state.nodes())))
            if (visits := visits + size) > _MAX_VISITS:
                raise LimitError("its gates are too entangled for frontier search")
            children[-1].append([state.condition({variable: up}) for up in (False, True)])
        layers.append([*dict.fromkeys(child for pair in children[-1] for child in pair)])
    edges = {PDAG.constant(True): 0, PDAG.constant(False): 1}
    rows = [(0, 0, 0)]
    for level in reversed(range(len(order))):
        below, edges = edges, {}
        for state, (low, high) in zip(layers[level], children[level], strict=True):
            edges[state] = 2 * len(rows)
            rows.append((level, below[low], below[high]))
    columns = np.array(rows, np.uint32).T.copy()
    nodes = NodeTable(
        np.array(order, np.uint32), columns[0], columns[1], columns[2], edges[layers[0][0]]
    )
    return Searched(Unreduced(nodes, structure.monotone))
