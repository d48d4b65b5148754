"""Algorithm 2 of Hadzic and Simonis: merge the frontiers of independent modules, bottom up.

Only a module that is neither series nor parallel needs a search.
"""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np

from upstate import Budget
from upstate.plugin import Array, Integers, Op
from upstate_design import _kernel, search
from upstate_design.problem import COST, PROBABILITIES, TOLERANCE, Points, Problem
from upstate_toolkit.structures.modules import Part


class _CostFront(NamedTuple):
    """The Pareto frontier of a module, as rows (cost, down, up) by rising cost.

    Row i uses row `picks[i, j]` of `sources[j]`, which is a variable or the frontier of an input.
    """

    rows: Array
    sources: tuple[int | _CostFront, ...]
    picks: Integers

    @property
    def least_cost(self) -> float:
        return float(self.rows[0, COST])


def frontier(problem: Problem, budget: Budget) -> Points:
    fronts = {variable: _leaf(variable, rows) for variable, rows in enumerate(problem.options)}
    spare = problem.max_cost - sum(front.least_cost for front in fronts.values())
    floors = {problem.parts[-1].output: search.odds(problem.floor)}
    for part in reversed(problem.parts):  # no block of a series may be worse than the whole
        if part.output in floors and junction(part) is Op.AND:
            floors |= dict.fromkeys(part.inputs, floors[part.output])

    for part in problem.parts:
        inputs = [fronts.pop(node) for node in part.inputs]
        if not all(len(front.rows) for front in inputs):
            return Points(np.empty((0, 3)), lambda: np.empty((0, len(problem.options)), int))
        limit = spare + sum(front.least_cost for front in inputs)
        floor = floors.get(part.output, math.inf)
        if op := junction(part):
            front = _merged(inputs, op is Op.AND, spare, budget)
        else:
            options = [front.rows for front in inputs]
            rows, picks = search.frontier(
                problem.diagram(part.structure), options, floor, limit, budget
            )
            front = _CostFront(rows, tuple(inputs), picks)
        kept = (front.rows[:, COST] <= limit) & (_odds(front.rows) <= floor * (1 + TOLERANCE))
        fronts[part.output] = _CostFront(front.rows[kept], front.sources, front.picks[kept])

    top = fronts.pop(problem.parts[-1].output)
    idle = tuple(fronts.values())  # components that the system does not depend on
    rows = top.rows + np.array([sum(front.least_cost for front in idle), 0, 0])
    picks = np.column_stack([np.arange(len(rows)), np.zeros((len(rows), len(idle)), int)])
    return Points(
        rows, lambda: _choices(_CostFront(rows, (top, *idle), picks), len(problem.options))
    )


def _odds(rows: Array) -> Array:
    down, up = rows[:, PROBABILITIES].T
    with np.errstate(divide="ignore", over="ignore"):
        odds: Array = down / up
    return odds


def _leaf(variable: int, rows: Array) -> _CostFront:
    """The frontier of one component: its options by cost, without the dominated ones."""
    odds, kept = _odds(rows).tolist(), list[int]()
    for _, _, option in sorted(zip(rows[:, COST].tolist(), odds, range(len(rows)), strict=True)):
        if not kept or odds[option] * (1 + TOLERANCE) < odds[kept[-1]]:
            kept.append(option)
    return _CostFront(rows[kept], (variable,), np.array(kept)[:, None])


def junction(part: Part) -> Op | None:
    """AND if the module is a plain series, OR if it is a plain parallel, and else None."""
    gate, *others = part.structure.gates
    return gate.op if gate.op in (Op.AND, Op.OR) and gate.inputs and not others else None


def _merged(fronts: list[_CostFront], series: bool, spare: float, budget: Budget) -> _CostFront:
    """Merge frontiers in series or in parallel, always the two shortest next."""
    heap = sorted((len(front.rows), i, front) for i, front in enumerate(fronts))
    while len(heap) > 1 and heap[0][0]:  # if the shortest front is empty, so is the result
        (_, i, a), (_, _, b) = heapq.heappop(heap), heapq.heappop(heap)
        limit = spare + a.least_cost + b.least_cost
        rows, picks = _kernel.merge(a.rows, b.rows, series, limit, budget.spend)
        heapq.heappush(
            heap,
            (len(picks) // 2, i, _CostFront(rows.reshape(-1, 3), (a, b), picks.reshape(-1, 2))),
        )
    _, _, shortest = heap[0]
    return shortest


def _choices(top: _CostFront, variables: int) -> Integers:
    choices = np.empty((len(top.rows), variables), np.int32, order="F")
    pending = [(top, np.arange(len(top.rows)))]
    while pending:
        front, points = pending.pop()
        for source, picks in zip(front.sources, front.picks.T, strict=True):
            if isinstance(source, int):
                choices[:, source] = picks[points]
            else:
                pending.append((source, picks[points]))
    return choices
