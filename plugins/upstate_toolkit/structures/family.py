"""A family of sets in a zero-suppressed diagram: counted, ranked and summed without listing."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from upstate.arrays import Array, Integers
from upstate.representations.family import SLACK, Family
from upstate.representations.obdd import NodeTable
from upstate.runtime.budget import Budget
from upstate_toolkit.recursion import Recursion, unwind

_UNIT, _NOTHING = 0, 1  # the family of just the empty set, and that of no sets
_POWERS, _LIKELY = 24, 0.25  # a series in the probabilities converges quickly below that


class SetFamily(Family):
    """Members are literals: 2v + s says that variable v is in state s.

    In `nodes`, `order` has the literal of each level, `high` leads to the sets with it, and edges
    do not negate. Weights are given by literal, as `p[:, :, case].ravel()` is.
    """

    def __init__(self, nodes: NodeTable, sizes: Integers | None = None) -> None:
        """`sizes` says, by literal, whether it counts towards a set's order. By default all do."""
        self.nodes = nodes
        self.sizes = np.ones(int(nodes.order.max(initial=0)) + 1, int) if sizes is None else sizes

    def up_to(self, order: int, budget: Budget) -> SetFamily:
        """The sets of at most that order."""
        literals, level, low, high, root = self.nodes
        rows = {(0, _NOTHING, _NOTHING): 0}

        def limited(call: tuple[int, int]) -> Recursion[tuple[int, int], int]:
            (node, _), room = divmod(call[0], 2), call[1]
            if room < 0 or not node:
                return _NOTHING if room < 0 else call[0]
            budget.spend(3, 300 * len(rows))
            without = yield int(low[node]), room
            with_it = yield int(high[node]), room - int(self.sizes[literals[level[node]]])
            row = (int(level[node]), without, with_it)
            return without if with_it == _NOTHING else 2 * rows.setdefault(row, len(rows))

        root = unwind(limited, (root, order))
        level, low, high = np.array([*rows], np.uint32).T
        return SetFamily(NodeTable(literals, level, low, high, root), self.sizes)

    @classmethod
    def of(cls, sets: Iterable[Iterable[int]]) -> SetFamily:
        """The family of sets that are already listed."""
        rows: dict[tuple[int, int, int], int] = {(0, _NOTHING, _NOTHING): 0}
        tries: dict[tuple[int, ...], int] = {tuple(sorted(members)): _UNIT for members in sets}
        prefixes = {members[:i] for members in tries for i in range(1, len(members) + 1)}
        for prefix in sorted(prefixes, reverse=True):
            row = (prefix[-1], tries.get(prefix[:-1], _NOTHING), tries[prefix])
            tries[prefix[:-1]] = 2 * rows.setdefault(row, len(rows))
        level, low, high = np.array([*rows], np.uint32).T
        return cls(NodeTable(np.arange(level.max() + 1), level, low, high, tries.get((), _NOTHING)))

    @cached_property
    def count(self) -> int:
        return int(self._counts[self.nodes.root])

    def count_by_order(self, budget: Budget | None = None) -> dict[int, int]:
        """How many sets there are of each size. A node's counts ride in one large integer."""
        order, level, low, high, root = self.nodes
        bits, memory = self.count.bit_length() or 1, 0
        least = self._fold(
            0, 2**30, int, lambda x, low, high: np.minimum(low, high + self.sizes[x])
        )
        packed = np.zeros(len(least), object)  # from the count of each node's least order on
        packed[_UNIT] = 1
        for nodes in self._layers:
            size, own = int(self.sizes[order[level[nodes[0]]]]), least[2 * nodes]
            without = packed[low[nodes]] << (bits * (least[low[nodes]] - own)).astype(object)
            with_it = packed[high[nodes]] << (bits * (least[high[nodes]] + size - own)).astype(
                object
            )
            packed[2 * nodes] = without + with_it
            if budget:
                memory += sum(map(int.bit_length, packed[2 * nodes])) // 8
                budget.spend(len(nodes), memory)
        counts = (packed[root] >> k * bits for k in range(packed[root].bit_length() // bits + 1))
        found = (many & (1 << bits) - 1 for many in counts)
        return {k: many for k, many in enumerate(found, int(least[root])) if many}

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        """The sets, the smallest first."""
        return self.most_likely(0.5**self.sizes)

    def most_likely(self, weights: Array, cutoff: float = 0) -> Iterator[tuple[int, ...]]:
        """The sets by falling probability, down to `cutoff`."""
        costs, least = self._costs(weights)
        most = -math.log2(cutoff * SLACK) if cutoff else math.inf
        order, level, low, high, root = self.nodes
        age = count(0, -1)  # among equals the newest goes first, which keeps the heap small
        heap: list[tuple[float, int, float, int, tuple[int, ...]]] = []
        if root != _NOTHING:
            heap.append((least[root], 0, 0.0, root, ()))
        while heap and heap[0][0] <= most:
            _, _, spent, edge, members = heapq.heappop(heap)
            while edge != _UNIT:  # follow the best way down, and leave the others for later
                node = edge >> 1
                literal = int(order[level[node]])
                ways = [(spent + costs[literal], int(high[node]), (*members, literal))]
                if low[node] != _NOTHING:
                    ways.append((spent, int(low[node]), members))
                    ways.sort(key=lambda way: way[0] + least[way[1]])
                    heapq.heappush(heap, (ways[1][0] + least[ways[1][1]], next(age), *ways[1]))
                spent, edge, members = ways[0]
            yield members

    def count_above(self, weights: Array, cutoff: float, budget: Budget) -> dict[int, int]:
        """By size, how many sets have a probability of at least `cutoff`."""
        costs, least = self._costs(weights)
        order, level, low, high, root = self.nodes
        # Paths that reach a node with the same room left and the same size go on as one.
        waiting = {root: {(-math.log2(cutoff * SLACK), 0): 1}}
        edges = [-root]
        while edges and (edge := -heapq.heappop(edges)) > _NOTHING:
            node, paths = edge >> 1, waiting.pop(edge)
            literal = order[level[node]]
            budget.spend(len(paths), 200 * len(paths) * len(waiting))
            for child, cost, more in (
                (low[node], 0, 0),
                (high[node], costs[literal], int(self.sizes[literal])),
            ):
                for (room, size), many in paths.items():
                    if least[child] <= room - cost:
                        if child not in waiting:
                            heapq.heappush(edges, -int(child))
                        onward, key = waiting.setdefault(int(child), {}), (room - cost, size + more)
                        onward[key] = onward.get(key, 0) + many
        sizes: dict[int, int] = {}
        for (_, size), many in waiting.get(_UNIT, {}).items():
            sizes[size] = sizes.get(size, 0) + many
        return dict(sorted(sizes.items()))

    def total(self, weights: Array) -> float:
        """The sum of the sets' probabilities."""
        with np.errstate(over="ignore"):
            sums = self._fold(
                1, 0, float, lambda x, low, high: low + (weights[x] and weights[x] * high)
            )
        return float(sums[self.nodes.root])

    def independent_union(self, weights: Array) -> float:
        """1 - product of (1 - P(set)), by the series of the logarithm in the power sums."""
        first = self.total(weights)
        if first > 40:
            return 1.0
        likely = [math.prod(weights[[*members]]) for members in self.most_likely(weights, _LIKELY)]
        if 1 in likely:
            return 1.0
        logarithm = sum(map(math.log1p, (-p for p in likely)))
        for k in range(1, _POWERS + 1):
            term = ((self.total(weights**k) if k > 1 else first) - sum(p**k for p in likely)) / k
            logarithm -= term
            if term <= -1e-15 * logarithm:
                break
        return -math.expm1(logarithm) + 0.0

    @cached_property
    def _counts(self) -> Any:
        return self._fold(1, 0, object, lambda _, low, high: low + high)

    def _costs(self, weights: Array) -> tuple[Array, Array]:
        """Minus the logarithm of each weight, and the least sum of those from each edge down."""
        costs = np.where(weights > 0, -np.log2(np.maximum(weights, 5e-324)), 1e6)
        return costs, self._fold(
            0, np.inf, float, lambda x, low, high: np.minimum(low, costs[x] + high)
        )

    def _fold(
        self, unit: Any, nothing: Any, dtype: type, join: Callable[[int, Any, Any], Any]
    ) -> Any:
        """A value for each edge, a level at a time."""
        order, level, low, high, _ = self.nodes
        values: Any = np.empty(2 * len(level), dtype)
        values[_UNIT], values[_NOTHING] = unit, nothing
        for nodes in self._layers:
            values[2 * nodes] = join(
                order[level[nodes[0]]], values[low[nodes]], values[high[nodes]]
            )
        return values

    @cached_property
    def _layers(self) -> list[Any]:
        return self.nodes.layers()
