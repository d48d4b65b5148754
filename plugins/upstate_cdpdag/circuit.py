"""A cd-PDAG in flat arrays, with negation at the leaves only."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from upstate import Budget
from upstate.plugin import OBDD, Array, CdPDAG, Integers
from upstate.recursion import postorder
from upstate_cdpdag import _kernel
from upstate_toolkit.structures.pdag import PDAG


class Nodes(NamedTuple):
    """Node 2v + s is "variable v is in state s". Gate g follows them, and is a sum or a product.

    There is a root for "down" beside that for "up", so that neither needs a subtraction.
    """

    sums: Integers
    offsets: Integers
    inputs: Integers
    down: int
    up: int


class Circuit(CdPDAG):
    """Sums are deterministic disjunctions, and products are decomposable conjunctions."""

    def __init__(self, variables: int, nodes: Nodes) -> None:
        self.variables, self.nodes = variables, nodes

    @classmethod
    def constant(cls, variables: int, up: bool) -> Circuit:
        draft = Draft(variables)
        return draft.finish(*((draft.never, draft.always) if up else (draft.always, draft.never)))

    @property
    def size(self) -> int:
        return len(self.nodes.inputs)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        out = np.empty((2, p.shape[2]))
        _kernel.evaluate(self.nodes, np.ascontiguousarray(p), np.empty(0), out, budget.spend)
        return out

    def gradient(self, p: Array, seed: Array, budget: Budget) -> Array:
        out = np.empty(p.shape)
        p, seed = np.ascontiguousarray(p), np.ascontiguousarray(seed)
        _kernel.evaluate(self.nodes, p, seed, out, budget.spend)
        return out

    def pdag(self, leaves: Sequence[PDAG]) -> PDAG:
        sums, offsets, inputs = (column.tolist() for column in self.nodes[:3])
        first = 2 * self.variables

        def children(node: int) -> list[int]:
            return [] if node < first else inputs[offsets[node - first] : offsets[node - first + 1]]

        made: dict[int, PDAG] = {}
        for node in postorder(self.nodes.up, children):
            if node < first:
                made[node] = leaves[node >> 1] if node & 1 else ~leaves[node >> 1]
            else:
                combine = PDAG.any_of if sums[node - first] else PDAG.all_of
                made[node] = combine(*(made[child] for child in children(node)))
        return made[self.nodes.up]


class Draft:
    """A circuit under construction."""

    def __init__(self, variables: int) -> None:
        self._variables = variables
        self._sums: list[bool] = []
        self._offsets, self._inputs = [0], list[int]()
        self.never, self.always = self.sum(()), self.product(())

    def sum(self, inputs: Iterable[int]) -> int:
        return self._gate(True, inputs)

    def product(self, inputs: Iterable[int]) -> int:
        return self._gate(False, inputs)

    def decision(self, variable: int, low: int, high: int) -> int:
        """`low` where the variable is down, and `high` where it is up."""
        return self.sum([self.product((2 * variable, low)), self.product((2 * variable + 1, high))])

    def finish(self, down: int, up: int) -> Circuit:
        offsets, inputs = np.array(self._offsets, np.uint32), np.array(self._inputs, np.uint32)
        return Circuit(
            self._variables, Nodes(np.array(self._sums, np.uint8), offsets, inputs, down, up)
        )

    def _gate(self, is_sum: bool, inputs: Iterable[int]) -> int:
        self._inputs += inputs
        self._offsets.append(len(self._inputs))
        self._sums.append(is_sum)
        return 2 * self._variables + len(self._sums) - 1


def from_obdd(diagram: OBDD, budget: Budget) -> Circuit:
    """An OBDD is a cd-PDAG already: each of its nodes is a decision."""
    order, level, low, high, root = diagram.nodes
    draft = Draft(len(order))
    edges = [draft.always, draft.never]
    for variable, *children in np.stack([order[level[1:]], low[1:], high[1:]], 1).tolist():
        budget.spend(5)
        for negated in (0, 1):
            edges.append(draft.decision(variable, *(edges[edge ^ negated] for edge in children)))
    return draft.finish(edges[root ^ 1], edges[root])
