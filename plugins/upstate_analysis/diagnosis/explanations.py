"""The most probable states of all components together, given that a structure is up."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import count

import numpy as np

from upstate.arrays import Array
from upstate.structure import Structure
from upstate_analysis.diagram import diagram
from upstate_toolkit.evaluation.compiled import Question


def explanations(
    question: Question, structure: Structure, p: Array
) -> Iterator[tuple[list[int], float]]:
    """Yield the state vectors in which `structure` is up, from the most probable to the least.

    Each comes with the logarithm of its weight, which is the product of `p[variable, state]`. This
    is a best-first search of the OBDD, with Lawler's partition: each answer queues, for each later
    variable, the best path that first differs from it there.
    """
    if "multi-state" not in structure.features:
        yield from _binary(question, structure, p)
        return
    from upstate_toolkit.structures.encoding import one_hot

    binary, flags = one_hot(structure, question.budget)
    weights = np.array([[1, p[variable, state]] for variable, state in flags]).reshape(-1, 2)
    for bits, log in _binary(question, binary, weights):
        yield [state for (_, state), bit in zip(flags, bits, strict=True) if bit], log


def _binary(
    question: Question, structure: Structure, p: Array
) -> Iterator[tuple[list[int], float]]:
    obdd, variables, _ = diagram(question, structure)
    nodes = obdd.nodes
    order = [variables[v] for v in nodes.order.tolist()]
    order += sorted(set(range(len(p))) - set(order))
    with np.errstate(divide="ignore"):
        logs = np.log(p[order])
    penalties = logs.max(axis=1, keepdims=True) - logs  # 0 for a variable's likelier state
    least = np.zeros(2 * len(nodes.level))  # the least penalty from each edge to "up"
    least[1] = np.inf
    for edges in nodes.reached():
        penalty = penalties[nodes.level[edges[0] >> 1]]
        low, high = (least[children] for children in nodes.children(edges))
        least[edges] = np.minimum(penalty[0] + low, penalty[1] + high)

    costs, rest, age = penalties.tolist(), least.tolist(), count()
    heap: list[tuple[float, int, float, int, list[int], int, int]] = []
    heap.append((rest[nodes.root], next(age), 0.0, nodes.root, [], 0, -1))
    while heap and heap[0][0] < np.inf:
        question.budget.spend(len(order), 200 * len(heap))
        _, _, spent, edge, earlier, depth, departure = heapq.heappop(heap)
        states = [*earlier[:depth], departure] if departure >= 0 else []
        for level in range(len(states), len(order)):
            branches = [
                (spent + costs[level][s], child, s)
                for s, child in enumerate(nodes.cofactors(edge, level))
            ]
            branches.sort(key=lambda branch: branch[0] + rest[branch[1]])
            (spent, edge, state), (cost, child, other) = branches
            heapq.heappush(heap, (cost + rest[child], next(age), cost, child, states, level, other))
            states.append(state)
        by_variable = dict(zip(order, states, strict=True))
        yield (
            [by_variable[v] for v in range(len(p))],
            float(logs[np.arange(len(order)), states].sum()),
        )
