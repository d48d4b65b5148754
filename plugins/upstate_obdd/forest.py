"""Several functions in one diagram, and their likely cut sets in one store."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import Array, Attempt, Integers
from upstate_obdd import _kernel
from upstate_toolkit.runtime.race import Delayed, race
from upstate_toolkit.structures.orders import ORDERS
from upstate_toolkit.structures.tops import Forest, Survey, Tops

# The orders that race, each with the units of work after which it joins in.
_DELAYS = {"as-written": 0, "fewest-new-first": 200_000, "largest-first": 200_000}
_RESOLUTION = 96  # whole costs up to the lowest cut-off
_ROUNDING = 1e-9  # bits


class SharedDiagram:
    """The `Forest` and the `TopSets` of some `Tops`, under one variable order."""

    def __init__(self, tops: Tops, order: str, budget: Budget) -> None:
        budget.spend(tops.structure.arcs)
        self._order: Integers = np.array(ORDERS[order](tops.structure), np.uint32)
        self._roots = np.empty(len(tops.nodes), np.uint32)
        gates = tops.structure.arrays()
        self._columns = _kernel.build_forest(gates, self._order, self._roots, budget.spend)[:3]

    def failures(self, p: Array, budget: Budget) -> Array:
        out, by_level = np.empty((len(self._roots), p.shape[2])), self._by_level(p)
        _kernel.forest_failures(*self._columns, self._roots, by_level, out, budget.spend)
        return out

    def slopes(self, p: Array, weights: Array, budget: Budget) -> tuple[Array, Array]:
        out, by_level = np.empty((2, len(p))), self._by_level(p)
        _kernel.forest_slopes(*self._columns, self._roots, by_level, weights, out, budget.spend)
        slopes, errors = out[:, np.argsort(self._order)]
        return slopes, errors

    def surveys(
        self, q: Array, held: Integers, cutoffs: Array, listed: int, budget: Budget
    ) -> list[Survey]:
        """Survey each top's cut sets above its cut-off.

        A cost is a negative logarithm of a probability. Costs are rounded down to whole numbers, so
        no set above a cut-off is lost.
        """
        q, order, spend = q[self._order], self._order.tolist(), budget.spend
        costs, bits = (-np.log2(each.clip(5e-324, 2)) for each in (q, cutoffs))
        unit = max(bits.max(), 1) / _RESOLUTION if cutoffs.all() else math.inf
        cost_limits = np.floor((bits + _ROUNDING) / unit).astype(np.int32)
        families = _kernel.Families((costs / unit).astype(np.uint32), spend)
        (level, low, high), held = self._columns, held[self._order].astype(np.uint8)
        try:
            found = families.surveys(
                level, low, high, self._roots, cost_limits, cutoffs, q, held, listed
            )
        except OverflowError as error:
            raise LimitError(str(error)) from None
        return [
            Survey(int(count), union, [(p, [order[i] for i in levels]) for p, levels in likeliest])
            for count, union, likeliest in found
        ]

    def _by_level(self, p: Array) -> Array:
        return np.ascontiguousarray(p[self._order, :2])


def forest(tops: Tops, budget: Budget) -> Forest:
    attempts = [
        Attempt(order, Delayed(partial(SharedDiagram, tops, order), delay))
        for order, delay in _DELAYS.items()
    ]
    found: Forest = race(attempts, budget).representation
    return found
