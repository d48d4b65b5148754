"""A planned search as a representation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from upstate import Budget, LimitError, MemoryLimitError, UnsupportedError
from upstate.plugin import OBDD, Array, Gradient, NodeTable, Topology
from upstate.representations.obdd import Unreduced
from upstate_frontier.plan import ADVICE, ALWAYS, Plan, plan
from upstate_frontier.search import FrontierSearch
from upstate_toolkit.compiling.conversions import convert
from upstate_toolkit.runtime.tasks import in_threads

_WORTH_A_DIAGRAM = 8  # cases
_GROWTH = 3.0  # the factor by which each node on the frontier multiplies the states
_WORK_A_STATE = 0.01  # units of work
_QUICK = 100_000  # units of work; a shorter search is not charged in a race


class Sweep(FrontierSearch):
    """Frontier search over a network's links.

    For a few cases, the search runs once for each, with one layer of states in memory. For many
    cases, its states are kept as an OBDD.
    """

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
        """Add the network's width and some advice to the message of a limit that is reached."""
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
    """Plan the search of a network. In a race, charge the budget now for running it later."""
    planned = plan(topology, needs, budget)
    if racing and (work := _WORK_A_STATE * sum(_GROWTH**n for n in planned.widths)) > _QUICK:
        budget.spend(work * min(budget.evaluations, _WORTH_A_DIAGRAM))
    return Sweep(planned, variables)
