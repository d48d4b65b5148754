"""A branch decomposition of a network: a tree over its links, with small separators.

The separator of a subtree is the set of nodes that its links share with the other links.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import accumulate, count
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import Integers, Topology
from upstate_frontier import _kernel
from upstate_frontier.plan import ADVICE, ALWAYS, NEVER
from upstate_toolkit.runtime.tasks import in_threads

_GROWTH = 2.4  # the factor by which each node of a separator multiplies the partitions
_WORK_A_PAIR = 0.05
_GROWTH_IF_PRUNED, _GROWTH_IF_WHOLE = 1.7, 3.5  # that factor, when trees are compared
_COOLING = (1.0, 12.0)  # the inverse temperature at the start and at the end
_FIRST_SWEEPS, _SEARCH_SHARE, _MAX_SEARCH = 8, 0.3, 1.5e6  # the last in units of work
# A longer search lowers the cost by at most this factor. So a hopeless one can leave a race early.
_MOST_GAINED = 10
_STARTS, _FINALISTS = 8, 2


class DecompositionTree(NamedTuple):
    """A decomposition, in the form that the kernel's `Joins` takes.

    Args:
        needs: The variable of each leaf.
        children: The two children of each node.
        rows: Four numbers for each node, of which the first is its separator as a bit mask.
        pairs: Roughly how many pairs of partitions all joins would take, with little pruning.
        all_pairs: How many they would take with no pruning.
    """

    needs: Integers
    children: Integers
    rows: Integers
    pairs: float  # that all joins would take, roughly, with little pruning
    all_pairs: float  # and with none

    @property
    def width(self) -> int:
        return max(int(separator).bit_count() for separator in self.rows[::4])


def decompose(
    topology: Topology, needs: Sequence[int], racing: bool, budget: Budget
) -> DecompositionTree:
    """Search for a good decomposition. `needs` has the variable of each input of the network.

    In a race, the budget is also charged for evaluations without pruning, since unreliable links
    allow none.
    """
    elements, terminals = _elements(topology, needs)
    budget.spend(3 * len(elements))
    offsets = np.array([0, *accumulate(len(own) for own, _ in elements)], np.uint32)
    members = np.array([vertex for own, _ in elements for vertex in sorted(own)], np.uint32)
    marked = np.zeros(int(members.max()) + 1, np.uint8)
    marked[terminals] = 1

    # Many evaluations, or a pass back, are worth a tree that is good without pruning.
    growth = _GROWTH_IF_WHOLE if budget.evaluations > 1 else _GROWTH_IF_PRUNED
    cost = methodcaller("cost", growth)

    def start(seed: int, share: Budget) -> _kernel.Decomposition:
        made = _kernel.Decomposition(offsets, members, len(marked), growth, seed, share.spend)
        return _annealed(_FIRST_SWEEPS, made, share)

    try:
        best = start(0, budget)
        budget.spend(racing * _WORK_A_PAIR * best.cost(_GROWTH) / _MOST_GAINED)
        effort = min(_MAX_SEARCH, _SEARCH_SHARE * _WORK_A_PAIR * best.cost(max(growth, _GROWTH)))
        sweeps = int(effort / _FINALISTS / (0.12 * len(elements)))
        if sweeps > 4 * _FIRST_SWEEPS:
            starts = sorted([best, *in_threads(start, range(1, _STARTS), budget)], key=cost)
            annealed = in_threads(partial(_annealed, sweeps), starts[:_FINALISTS], budget)
            best = min(annealed, key=cost)
        children, rows = best.plan(marked)
    except ValueError as error:
        raise LimitError(
            f"the network is too wide: the best tree found has width {error}, and tree "
            f"decomposition takes 64. {ADVICE}"
        ) from None
    budget.spend(racing * _WORK_A_PAIR * best.cost(_GROWTH) * budget.evaluations)
    return DecompositionTree(
        np.array([need for _, need in elements]),
        children,
        rows,
        best.cost(_GROWTH),
        best.cost(_GROWTH_IF_WHOLE),
    )


def _elements(
    topology: Topology, needs: Sequence[int]
) -> tuple[list[tuple[set[int], int]], list[int]]:
    """Write the network as a hypergraph. Return its edges, and the vertices to be connected.

    An edge is a set of vertices, with the variable that joins them while it is up. A node that can
    fail becomes an edge too: each of its links ends at a vertex of its own.
    """
    fresh = count(topology.nodes)
    ports = {node: {node} for node in topology.failing}

    def port(node: int) -> int:
        if node in ports:
            vertex = next(fresh)
            ports[node].add(vertex)
            return vertex
        return node

    links = zip(topology.links, needs, strict=False)
    elements = [({port(start), port(end)}, need) for (start, end, _), need in links]
    terminals = list(dict.fromkeys([topology.source, *topology.terminals]))
    if not topology.every or len(terminals) == 1:
        sink = next(fresh)
        terminals = [topology.source, sink]
        elements += [({port(node), sink}, ALWAYS) for node in topology.terminals or terminals[:1]]
    elements += zip(ports.values(), needs[len(topology.links) :], strict=True)
    met = set[int]().union(*(own for own, _ in elements))
    return elements + [({node}, NEVER) for node in terminals if node not in met], terminals


def _annealed(sweeps: int, tree: _kernel.Decomposition, budget: Budget) -> _kernel.Decomposition:
    tree.anneal(sweeps, *_COOLING, budget.spend)
    return tree
