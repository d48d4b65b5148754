"""The cheap minimal sets of a structure, by whichever of several ways needs the least work."""

from __future__ import annotations

from functools import partial

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import Attempt, Integers, NodeTable, Structure
from upstate_obdd import _kernel
from upstate_obdd.diagram import Diagram
from upstate_obdd.families import Families
from upstate_toolkit.runtime.race import head_start, race
from upstate_toolkit.structures.family import SetFamily
from upstate_toolkit.structures.orders import ORDERS

_DIAGRAM_HANDICAP = 2.0  # a truncated diagram seldom wins, unless there are many negations


class Truncator:
    """The `CheapSets` of a binary structure."""

    def __init__(self, structure: Structure, budget: Budget) -> None:
        self._structure = structure
        self._orders: dict[str, list[int]] = {}

    def cheap_sets(
        self, state: int, costs: Integers, limit: int, budget: Budget
    ) -> tuple[SetFamily, bool]:
        given = state, costs, limit
        attempts = [
            Attempt(order, partial(self._by_families, order, *given))
            for order in ("smallest-first", "largest-first")
        ]
        if not self._structure.monotone:
            by_diagram = partial(self._by_diagram, "fewest-new-first", *given)
            attempts.append(Attempt("diagram", by_diagram, _DIAGRAM_HANDICAP))
        found: tuple[SetFamily, bool] = race(
            attempts, budget, 10 * head_start(self._structure)
        ).representation
        return found

    def _order(self, name: str) -> list[int]:
        if name not in self._orders:
            self._orders[name] = ORDERS[name](self._structure)
        return self._orders[name]

    def _by_families(
        self, order: str, state: int, costs: Integers, limit: int, budget: Budget
    ) -> tuple[SetFamily, bool]:
        families = Families(self._structure, state, self._order(order), costs, limit, budget)
        return families.of(self._structure.root), families.complete

    def _by_diagram(
        self, name: str, state: int, costs: Integers, limit: int, budget: Budget
    ) -> tuple[SetFamily, bool]:
        """The diagram is wrong beyond the limit, so its dearer sets are false and must go."""
        order = np.array(self._order(name), np.uint32)
        own = costs[order].astype(np.uint32)
        try:
            columns, dropped = _kernel.truncated(
                self._structure.arrays(), order, own, limit, bool(state), budget.spend
            )
        except OverflowError as error:
            raise LimitError(str(error)) from None
        family = Diagram(NodeTable(order, *columns)).minimal_sets(state, False, None, budget)
        cheap = SetFamily(family.nodes, np.repeat(costs, 2)).up_to(limit, budget)
        return SetFamily(cheap.nodes), not dropped and cheap.count == family.count
