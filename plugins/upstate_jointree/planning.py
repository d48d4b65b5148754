"""Find a join tree, with an effort in proportion to what it would cost to use."""

from __future__ import annotations

import math
from itertools import accumulate

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import Structure
from upstate_jointree import _kernel
from upstate_jointree.network import Network
from upstate_jointree.tree import WORK_PER_OPERATION, Tree

_MAX_OPERATIONS = 2.0**46  # about an hour
_SEARCH_SHARE = 0.7  # of the predicted work
_FIRST_LOOK, _MAX_SEARCH = 30e3, 120e6  # units of work


def plan(structure: Structure, budget: Budget, racing: bool = False) -> Tree:
    """The join tree of `structure`. The work of evaluating it is charged to the budget too."""
    budget.spend(4 * structure.arcs)
    network = Network(structure)
    indices, states = network.hypergraph()
    search = _kernel.Search(
        np.array([0, *accumulate(map(len, indices))], np.uint32),
        np.array([index for leaf in indices for index in leaf], np.uint32),
        np.array(states, float),
        len(network.states),
        structure.root,
    )
    search.start(budget.spend)
    _improve(search, budget, racing)
    budget.spend(60 * len(indices))
    factors, pairs = network.split(search.children().reshape(-1, 2).tolist())
    tree = Tree(structure, network.states, factors, pairs)
    budget.spend(tree.predicted_work(budget.max_memory) * (budget.evaluations if racing else 1))
    return tree


def _improve(search: _kernel.Search, budget: Budget, racing: bool) -> None:
    affordable = min(_MAX_OPERATIONS, 4e6 * budget.timeout * budget.jobs / WORK_PER_OPERATION)
    spent, sweeps, reluctance = 0.0, 30, 1.0

    def spend(work: float, memory: float) -> None:
        nonlocal spent
        spent += work
        budget.spend(work * reluctance, memory)

    while spent < min(_MAX_SEARCH, _SEARCH_SHARE * search.cost * WORK_PER_OPERATION):
        # Each doubling of the search has been seen to save a few doublings of the cost, not more.
        if spent and math.log2(search.cost / affordable) > 3 * math.log2(_MAX_SEARCH / spent):
            break
        search.anneal(sweeps, 3.0, 14.0, spend)
        sweeps *= 2
        if racing and spent > _FIRST_LOOK:  # a search that looks bad leaves the cores to others
            reluctance = min(8.0, max(1.0, math.log2(search.cost) - 35))
    if search.cost > affordable:
        raise LimitError(
            f"the best join tree found has width {math.log2(search.largest):.0f}, and would take "
            f"2^{math.log2(search.cost):.0f} operations"
        )
