"""Frontier search of plain gates."""

from __future__ import annotations

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import DOWN, OBDD, UP, Array, NodeTable, Structure
from upstate.representations.obdd import Unreduced
from upstate_frontier import Frontier
from upstate_toolkit.compiling.conversions import convert
from upstate_toolkit.structures.orders import ORDERS
from upstate_toolkit.structures.pdag import PDAG

_MAX_VOTE_STEPS = 5000
_MAX_VISITS = 1_000_000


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


def search_gates(structure: Structure, budget: Budget) -> Searched:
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
