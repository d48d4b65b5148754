"""The three algorithms of Hadzic and Simonis, as an `Optimizer`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from upstate import Budget
from upstate.plugin import Array, Integers
from upstate_design import _kernel, modules, search
from upstate_design.problem import COST, DesignTable, Optimizer, Points, Problem


class ExactOptimizer(Optimizer):
    name = "exact"

    def frontier(self, problem: Problem, algorithm: str, budget: Budget) -> Points:
        if algorithm == "modules":
            found = modules.frontier(problem, budget)
            within = found.rows[:, COST] <= problem.max_cost
            return Points(found.rows[within], lambda: found.choices()[within])
        diagram, floor = problem.diagram(problem.structure), search.odds(problem.floor)
        rows, choices = search.frontier(diagram, problem.options, floor, problem.max_cost, budget)
        return Points(rows, choices.copy)

    def table(self, problem: Problem, edges: Array | None, budget: Budget) -> DesignTable:
        diagram = problem.diagram(problem.structure)
        return search.table(diagram, problem.options, problem.floor, edges, budget)

    def cheapest(
        self, table: DesignTable, costs: Sequence[Array], allowed: Integers
    ) -> list[Array]:
        least = [np.full(len(own), np.inf) for own in costs]
        costs = [np.ascontiguousarray(own) for own in costs]
        _kernel.cheapest(table.children, costs, allowed.astype(np.uint8), least)
        return least
