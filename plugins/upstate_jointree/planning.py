"""Find a join tree, with an effort in proportion to what it would cost to use."""

from __future__ import annotations

import math
from itertools import accumulate

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import Structure
from upstate_jointree import _kernel
from upstate_jointree.network import BayesianNetwork
from upstate_jointree.tree import WORK_PER_OPERATION, BinaryJoinTree

_MAX_OPERATIONS = 2.0**46  # about an hour
_SEARCH_SHARE = 0.7  # of the predicted work
_FIRST_LOOK, _MAX_SEARCH = 30e3, 120e6  # units of work
_WORK_A_SECOND = 4e6  # that a core might do at the very best
_FIRST_SWEEPS = 30
_COOLING = (3.0, 14.0)  # the inverse temperature at the start and at the end of the annealing
_DOUBLINGS_SAVED = 3  # doubling the search halves the cost at most so many times
# In a race, a search that finds only costly trees gets a handicap: log2(cost / _PROMISING).
_PROMISING, _MAX_HANDICAP = 2.0**35, 8.0


def plan(structure: Structure, budget: Budget, racing: bool = False) -> BinaryJoinTree:
    """The join tree of `structure`. The work of evaluating it is charged to the budget too."""
    budget.spend(4 * structure.arcs)
    network = BayesianNetwork(structure)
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
    tree = BinaryJoinTree(structure, network.states, factors, pairs)
    budget.spend(tree.predicted_work(budget.max_memory) * (budget.evaluations if racing else 1))
    return tree


def _improve(search: _kernel.Search, budget: Budget, racing: bool) -> None:
    """Anneal the tree while that is cheap beside evaluating it. Refuse a hopeless tree."""
    affordable = min(
        _MAX_OPERATIONS, _WORK_A_SECOND * budget.timeout * budget.jobs / WORK_PER_OPERATION
    )
    spent, sweeps, handicap = 0.0, _FIRST_SWEEPS, 1.0

    def spend(work: float, memory: float) -> None:
        nonlocal spent
        spent += work
        budget.spend(work * handicap, memory)

    while spent < min(_MAX_SEARCH, _SEARCH_SHARE * search.cost * WORK_PER_OPERATION):
        if spent:
            halvings_possible = _DOUBLINGS_SAVED * math.log2(_MAX_SEARCH / spent)
            if math.log2(search.cost / affordable) > halvings_possible:
                break
        search.anneal(sweeps, *_COOLING, spend)
        sweeps *= 2
        if racing and spent > _FIRST_LOOK:  # a search that looks bad leaves the cores to others
            handicap = min(_MAX_HANDICAP, max(1.0, math.log2(search.cost / _PROMISING)))
    if search.cost > affordable:
        raise LimitError(
            f"the best join tree found has width {math.log2(search.largest):.0f}, and would take "
            f"2^{math.log2(search.cost):.0f} operations"
        )
