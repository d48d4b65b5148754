"""A diagram that numpy evaluates, a level at a time."""

from __future__ import annotations

import numpy as np

from upstate import Budget
from upstate.plugin import DOWN, OBDD, UP, Array, NodeTable
from upstate_toolkit.runtime.batches import batches

_ENTRIES = 2**22  # nodes times cases, at once


class ExportedOBDD(OBDD):
    """An OBDD that was copied out of a dd manager."""

    def __init__(self, nodes: NodeTable) -> None:
        self._nodes = nodes
        self._levels = nodes.layers()

    @property
    def nodes(self) -> NodeTable:
        return self._nodes

    def probabilities(self, p: Array, budget: Budget) -> Array:
        cases = _ENTRIES // self.size
        return np.hstack([self._evaluate(batch, budget) for batch in batches(p, cases)])

    def _evaluate(self, p: Array, budget: Budget) -> Array:
        order, level, low, high, root = self._nodes
        holds = np.zeros((2 * self.size, p.shape[2]))  # the probability of each edge's function
        holds[0] = 1
        for nodes in self._levels:
            budget.spend()
            given = p[order[level[nodes[0]]]]
            for negated in (0, 1):
                holds[2 * nodes + negated] = (
                    given[DOWN] * holds[low[nodes] ^ negated]
                    + given[UP] * holds[high[nodes] ^ negated]
                )
        return holds[[root ^ 1, root]]
