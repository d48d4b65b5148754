"""A tree over a network's links, in which few nodes separate each part from the rest."""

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

_GROWTH = 2.4  # of the number of partitions that occur, with each node of a separator
_WORK_A_PAIR = 0.05
_GROWTH_IF_PRUNED, _GROWTH_IF_WHOLE = 1.7, 3.5  # by which trees are judged
_COOLING = (1.0, 12.0)  # the inverse temperature at the start and at the end
_FIRST_SWEEPS, _SEARCH_SHARE, _MAX_SEARCH = 8, 0.3, 1.5e6  # the last in units of work
_MOST_GAINED = 10  # by a longer search, so that a hopeless one leaves a race early
_STARTS, _FINALISTS = 8, 2


class Tree(NamedTuple):
    """`needs` has the variable of each leaf; `children` and `rows` are the kernel's plan."""

    needs: Integers
    children: Integers
    rows: Integers
    pairs: float  # that all joins would take, roughly, with little pruning
    all_pairs: float  # and with none

    @property
    def width(self) -> int:
        return max(int(separator).bit_count() for separator in self.rows[::4])


def decompose(topology: Topology, needs: Sequence[int], racing: bool, budget: Budget) -> Tree:
    """`needs` has the variable of each input of the network.

    In a race it is charged for evaluations without pruning, since poor links allow none.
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
    return Tree(
        np.array([need for _, need in elements]),
        children,
        rows,
        best.cost(_GROWTH),
        best.cost(_GROWTH_IF_WHOLE),
    )


def _elements(
    topology: Topology, needs: Sequence[int]
) -> tuple[list[tuple[set[int], int]], list[int]]:
    """Sets of vertices that are joined while a variable is up; and the two or more to be connected.

    A node that can fail is an element too: each of its links ends at a vertex of its own.
    """
    fresh = count(topology.nodes)
    ports = {node: {node} for node in topology.failing}

    def port(node: int) -> int:
        if node in ports:
            ports[node].add(vertex := next(fresh))
            return vertex
        return node

    links = zip(topology.links, needs, strict=False)
    elements = [({port(start), port(end)}, need) for (start, end, _), need in links]
    terminals = list(dict.fromkeys([topology.source, *topology.terminals]))
    if not topology.every or len(terminals) == 1:
        terminals = [topology.source, sink := next(fresh)]
        elements += [({port(node), sink}, ALWAYS) for node in topology.terminals or terminals[:1]]
    elements += zip(ports.values(), needs[len(topology.links) :], strict=True)
    met = set[int]().union(*(own for own, _ in elements))
    return elements + [({node}, NEVER) for node in terminals if node not in met], terminals


def _annealed(sweeps: int, tree: _kernel.Decomposition, budget: Budget) -> _kernel.Decomposition:
    tree.anneal(sweeps, *_COOLING, budget.spend)
    return tree
