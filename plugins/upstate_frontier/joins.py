"""A decomposed network as a representation: exact, or pruned and within certain bounds."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import DOWN, UP, Array, Representation, Topology
from upstate_frontier import _kernel
from upstate_frontier.decomposition import Tree, decompose
from upstate_frontier.plan import ALWAYS, NEVER
from upstate_toolkit.runtime.tasks import in_threads

# The relative width of bounds that are as good as exact; and where importance may subtract them.
_CERTAIN, _AS_FLOATS = 1e-10, 1e-15
_EXACT, _WITHOUT_PRUNING, _FOR_DIFFERENCES = 1e6, 5e9, 1e13  # pairs, as they are predicted
_FAIR_TRY, _MAX_PAIRS, _HOPELESS = 1e7, 2e9, 3e10  # pairs in one pass
_WORTH_THREADS = 1e6  # pairs
_FIRST, _SECOND = 1e-5, 1e-8  # the least probability of a pair, in the first two passes
_LONGEST_STEP, _MOST_GROWTH = 1e-7, 8.0  # to the next pass: of that probability; of the pairs
_MARGIN = 0.4  # the share of the allowed width at which a pass aims
_LEAF = 2**32 - 1


class _Pass(NamedTuple):
    """`pairs` has, for each node, those of its subtree."""

    least: float
    failed: float
    connected: float
    lost: float
    pairs: Array


class Decomposed(Representation):
    """Each part's table has the probability of each way in which it connects its separator."""

    kind = "tree decomposition"

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._root = len(tree.children) // 2 - 1

    @property
    def size(self) -> int:
        return self._root + 1

    def probabilities(self, p: Array, budget: Budget) -> Array:
        found = in_threads(partial(self._one, p), range(p.shape[2]), budget)
        return np.array(found).reshape(-1, 2).T

    def gradient(self, p: Array, seed: Array, budget: Budget) -> Array:
        found, needs = np.zeros(p.shape), self._tree.needs
        own = (needs != ALWAYS) & (needs != NEVER)
        for case in range(p.shape[2]):
            least = self._least_for_slopes(p[:, :, case], budget)
            joins = self._joins(p[:, :, case], least, retain=True)
            joins.solve(self._root, budget.spend)
            worths = joins.worths(seed[DOWN, case], seed[UP, case], budget.spend)
            found[needs[own], :2, case] = worths.reshape(-1, 2)[own]
        return found

    def _least_for_slopes(self, p: Array, budget: Budget) -> float:
        return 0

    def _one(self, p: Array, case: int, budget: Budget) -> Sequence[float]:
        return self._joins(p[:, :, case], 0).solve(self._root, budget.spend)[:2]

    def _joins(self, p: Array, least: float, retain: bool = False) -> _kernel.Joins:
        needs = self._tree.needs
        rows = np.vstack([p[:, :2], [0, 1], [1, 0]])[np.where(needs == ALWAYS, len(p), needs)]
        return _kernel.Joins(self._tree.children, self._tree.rows, rows, least, retain)


class Pruned(Decomposed):
    """Unlikely pairs of partitions are left out, and their probability is the bounds' width."""

    def enclosures(self, p: Array, budget: Budget) -> Iterator[Array]:
        for _, failed, connected, lost, _ in self._passes(p, _CERTAIN, budget):
            yield np.array([[failed, failed + lost], [connected, connected + lost]])

    def _one(self, p: Array, case: int, budget: Budget) -> Sequence[float]:
        width = _CERTAIN if self._tree.all_pairs > _FOR_DIFFERENCES else _AS_FLOATS
        _, failed, connected, _, _ = self._within(p[:, :, case], width, budget)
        return failed / (failed + connected), connected / (failed + connected)

    def _least_for_slopes(self, p: Array, budget: Budget) -> float:
        """Given a link's state, what is lost weighs at most 1 / that state's probability more."""
        rarest = p[:, :2].min()
        if self._tree.all_pairs > (_FOR_DIFFERENCES if rarest else _WITHOUT_PRUNING):
            raise LimitError(
                f"a network of width {self._tree.width} needs so much pruning that it gives its "
                "probability alone, and neither importance nor posteriors"
            )
        return self._within(p, _AS_FLOATS * rarest, budget).least if rarest else 0

    def _within(self, p: Array, width: float, budget: Budget) -> _Pass:
        passes = self._passes(p, width, budget)
        return next(x for x in passes if x.lost <= width * min(x.failed, x.connected))

    def _passes(self, p: Array, width: float, budget: Budget) -> Iterator[_Pass]:
        """They aim at bounds of that relative `width`, and go on until nothing is lost."""
        passes: list[_Pass] = []
        while not passes or passes[-1].lost:
            least = _next_least(passes, width, patient=budget.timeout < math.inf)
            budget.report(f"joining, down to {least:.0e}")
            joins = self._joins(p, least)
            if passes and passes[-1].pairs[-1] > _WORTH_THREADS / _MOST_GROWTH:
                subtrees = self._independent(passes[-1].pairs, budget.jobs)
                in_threads(partial(_solve, joins), subtrees, budget)
            passes.append(_Pass(least, *joins.solve(self._root, budget.spend), joins.pairs()))
            yield passes[-1]

    def _independent(self, pairs: Array, cores: int) -> list[int]:
        """Subtrees, the heaviest first, of which none has much more than a core's share."""
        heap, total = [(-pairs[self._root], self._root)], pairs[self._root]
        while -heap[0][0] > 1.2 * total / cores and self._tree.children[2 * heap[0][1]] != _LEAF:
            weight, node = heapq.heappop(heap)
            total += weight
            for child in self._tree.children[2 * node : 2 * node + 2].tolist():
                heapq.heappush(heap, (-pairs[child], child))
                total += pairs[child]
        return [node for _, node in sorted(heap)[: 4 * cores]]


def decomposed(
    racing: bool, topology: Topology, needs: Sequence[int], variables: int, budget: Budget
) -> Decomposed:
    tree = decompose(topology, needs, racing, budget)
    return (Decomposed if tree.pairs <= _EXACT else Pruned)(tree)


def _solve(joins: _kernel.Joins, node: int, budget: Budget) -> None:
    joins.solve(node, budget.spend)


def _next_least(passes: list[_Pass], width: float, patient: bool) -> float:
    """The loss and the work each follow a power of the least probability, for some way.

    Unless it is `patient`, it gives up as soon as the width that is allowed looks out of reach.
    """
    if len(passes) < 2:
        return _SECOND if passes else _FIRST
    before, last = passes[-2:]
    span = math.log(before.least / last.least)
    gain = min(max(math.log(before.lost / last.lost) / span, 0.3), 1)
    growth = max(math.log((1 + last.pairs[-1]) / (1 + before.pairs[-1])) / span, 0.01)
    allowed = _MARGIN * width * min(last.failed, last.connected)
    needed = math.log(last.lost / allowed) / gain if allowed else math.inf
    hopeless = last.pairs[-1] > _FAIR_TRY and growth * needed > math.log(_HOPELESS / last.pairs[-1])
    if last.pairs[-1] > _MAX_PAIRS or (hopeless and not patient):
        raise LimitError("the network is too wide, for links that fail as often as these")
    longest = min(-math.log(_LONGEST_STEP), math.log(_MOST_GROWTH) / growth)
    step = needed / math.ceil(needed / longest) if 0 < needed < 2 * longest else longest
    return last.least * math.exp(-max(step, 1)) if last.least > 1e-290 else 0
