"""A planned search as a representation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from upstate import Budget, LimitError, MemoryLimitError, UnsupportedError
from upstate.plugin import OBDD, Array, Gradient, NodeTable, Topology
from upstate.representations.obdd import Unreduced
from upstate_frontier import Frontier
from upstate_frontier.plan import ADVICE, ALWAYS, Plan, plan
from upstate_toolkit.compiling.conversions import convert
from upstate_toolkit.runtime.tasks import in_threads

_WORTH_A_DIAGRAM = 8  # cases
_GROWTH, _WORK_A_STATE = 3.0, 0.01  # of the states, with each node on the frontier; units of work
_QUICK = 100_000  # units of work that need no rival


class Sweep(Frontier):
    """For a few cases the search is run with one layer in memory; for many, it is kept."""

    def __init__(self, plan: Plan, variables: int) -> None:
        self.plan, self._variables = plan, variables
        self._diagram: OBDD | None = None

    @property
    def size(self) -> int:
        return len(self.plan.steps)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        if p.shape[2] > _WORTH_A_DIAGRAM:
            with suppress(MemoryLimitError, UnsupportedError):
                return self.diagram(budget).probabilities(p, budget)
        steps, every, states, _ = self.plan

        def one(case: int, share: Budget) -> tuple[float, float]:
            chances = np.ascontiguousarray(p[:, :, case])
            return states.probability(steps, every, chances, share.jobs, share.spend)

        with self._advised():
            return np.array(in_threads(one, range(p.shape[2]), budget)).reshape(-1, 2).T

    def gradient(self, p: Array, seed: Array, budget: Budget) -> Array:
        return convert(self.diagram(budget), Gradient, budget).gradient(p, seed, budget)

    def diagram(self, budget: Budget) -> OBDD:
        if self._diagram is None:
            steps, every, states, _ = self.plan
            decided = [variable for variable in steps[:, 0].tolist() if variable != ALWAYS]
            order = np.array([*dict.fromkeys([*decided, *range(self._variables)])], np.uint32)
            with self._advised():
                level, low, high = states.diagram(steps, every, budget.jobs, budget.spend)
                nodes = NodeTable(order, level, low, high, 2 * (len(level) - 1))
                self._diagram = convert(Unreduced(nodes, monotone=True), OBDD, budget)
        return self._diagram

    @contextmanager
    def _advised(self) -> Iterator[None]:
        try:
            yield
        except (LimitError, ValueError) as error:
            kind = type(error) if isinstance(error, LimitError) else LimitError
            raise kind(
                f"{error}, in a network of width {max(self.plan.widths)}. {ADVICE}"
            ) from None


def swept(
    racing: bool, topology: Topology, needs: Sequence[int], variables: int, budget: Budget
) -> Sweep:
    """In a race it is charged for the search, which is run only later."""
    planned = plan(topology, needs, budget)
    if racing and (work := _WORK_A_STATE * sum(_GROWTH**n for n in planned.widths)) > _QUICK:
        budget.spend(work * min(budget.evaluations, _WORTH_A_DIAGRAM))
    return Sweep(planned, variables)
