"""Evaluate a decomposed network: exactly, or with pruning and guaranteed bounds.

Each subtree has a table with the probability of each partition of its separator into connected
groups. A join combines the tables of two subtrees, pair by pair. Pruning skips the pairs whose
probability is below a threshold, which is called `least`.
"""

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
from upstate_frontier.decomposition import DecompositionTree, decompose
from upstate_frontier.plan import ALWAYS, NEVER
from upstate_toolkit.runtime.tasks import in_threads

# Relative widths of the bounds.
_CERTAIN = 1e-10  # as good as exact
_AS_FLOATS = 1e-15  # close enough for importance, which subtracts results

# Predicted numbers of pairs.
_EXACT = 1e6  # up to here, nothing is pruned
_WITHOUT_PRUNING = 5e9  # the most for a gradient that allows no pruning
_FOR_DIFFERENCES = 1e13  # the most for which the width `_AS_FLOATS` is attempted

# Numbers of pairs in one pass.
_FAIR_TRY = 1e7  # no network is given up before a pass has had so many
_MAX_PAIRS = 2e9  # no pass follows one that had more
_HOPELESS = 3e10  # without a time limit, a network is given up if it seems to need more
_WORTH_THREADS = 1e6  # pairs
_FIRST, _SECOND = 1e-5, 1e-8  # the least probability of a pair, in the first two passes
_LONGEST_STEP = 1e-7  # the smallest factor on that probability from one pass to the next
_MOST_GROWTH = 8.0  # the greatest factor on the number of pairs
_MARGIN = 0.4  # the share of the allowed width at which a pass aims
_LEAF = 2**32 - 1


class _Pass(NamedTuple):
    """The result of one evaluation with the threshold `least`.

    `lost` is the probability that was pruned. `pairs` has the number of pairs in each node's
    subtree.
    """

    least: float
    failed: float
    connected: float
    lost: float
    pairs: Array


class Decomposed(Representation):
    """A network that is evaluated exactly, by joins along its decomposition."""

    kind = "tree decomposition"

    def __init__(self, tree: DecompositionTree) -> None:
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
        failed, connected, _ = self._joins(p[:, :, case], 0).solve(self._root, budget.spend)
        return failed, connected

    def _joins(self, p: Array, least: float, retain: bool = False) -> _kernel.Joins:
        needs = self._tree.needs
        rows = np.vstack([p[:, :2], [0, 1], [1, 0]])[np.where(needs == ALWAYS, len(p), needs)]
        return _kernel.Joins(self._tree.children, self._tree.rows, rows, least, retain)


class Pruned(Decomposed):
    """A network whose unlikely pairs are skipped. Their probability is the width of the bounds."""

    def enclosures(self, p: Array, budget: Budget) -> Iterator[Array]:
        for _, failed, connected, lost, _ in self._passes(p, _CERTAIN, budget):
            yield np.array([[failed, failed + lost], [connected, connected + lost]])

    def _one(self, p: Array, case: int, budget: Budget) -> Sequence[float]:
        width = _CERTAIN if self._tree.all_pairs > _FOR_DIFFERENCES else _AS_FLOATS
        _, failed, connected, _, _ = self._within(p[:, :, case], width, budget)
        return failed / (failed + connected), connected / (failed + connected)

    def _least_for_slopes(self, p: Array, budget: Budget) -> float:
        """The threshold for a gradient.

        Conditioning on a link's state of probability q magnifies the loss by at most 1 / q.
        """
        rarest = p[:, :2].min()
        if self._tree.all_pairs > (_FOR_DIFFERENCES if rarest else _WITHOUT_PRUNING):
            raise LimitError(
                f"a network of width {self._tree.width} is so large that only its probability can "
                "be computed, and neither importance nor posteriors"
            )
        return self._within(p, _AS_FLOATS * rarest, budget).least if rarest else 0

    def _within(self, p: Array, width: float, budget: Budget) -> _Pass:
        passes = self._passes(p, width, budget)
        return next(x for x in passes if x.lost <= width * min(x.failed, x.connected))

    def _passes(self, p: Array, width: float, budget: Budget) -> Iterator[_Pass]:
        """Yield passes with ever lower thresholds, aimed at a `width`, until one is exact."""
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
    """Choose the next pass's threshold, taking the loss and the work as powers of it.

    Unless it is `patient`, it raises a `LimitError` as soon as the `width` looks out of reach.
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
        raise LimitError(
            "the network is too wide (too densely linked) to solve with links that fail this often"
        )
    longest = min(-math.log(_LONGEST_STEP), math.log(_MOST_GROWTH) / growth)
    step = needed / math.ceil(needed / longest) if 0 < needed < 2 * longest else longest
    return last.least * math.exp(-max(step, 1)) if last.least > 1e-290 else 0
