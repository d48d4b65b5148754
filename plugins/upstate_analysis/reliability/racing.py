"""Certain bounds as one more entrant in the race of `auto`.

Where failures are rare, a narrow diagram may enclose the probability to ten digits long before any
exact method ends. That depends on the components' probabilities, which a backend does not know. So
the query enters this attempt itself, whenever a large module is raced.
"""

from __future__ import annotations

import attrs

from upstate.arrays import Array
from upstate.dispatch.backend import Attempt, Backend, Solution
from upstate.errors import LimitError, UnsupportedError
from upstate.plugin import Representation, Structure
from upstate.representations.capabilities import Enclosures
from upstate.runtime.budget import Budget
from upstate_analysis.reliability.bounds import AnytimeBounds, as_gates
from upstate_auto.portfolio import Auto
from upstate_toolkit.compiling.conversions import convert
from upstate_toolkit.compiling.engines import engine_of
from upstate_toolkit.evaluation.compiled import Question
from upstate_toolkit.runtime.race import SHARED_MEMORY, Delayed

_LARGE = 80  # arcs of a module
_DELAY = 300_000  # units of work, within which an exact method has the race to itself
_CLOSING, _FIRST_LOOK = 1e-3, 1e6  # a relative width, and units of work
# How often the work counts: once the bounds are closing, until the first look is over, and after.
_WHEN_CLOSING, _AT_FIRST, _WHEN_STALLED = 0.25, 1.5, 10.0


class Enclosed(Exception):
    """Ends a compilation, because the bounds on the whole system have met."""

    def __init__(self, bounds: AnytimeBounds, engine: str, inputs: int) -> None:
        self.bounds, self.engine, self.inputs = bounds, engine, inputs
        self.account = ""


def with_bounds(question: Question, p: Array) -> Question:
    """The question, with a backend that raises `Enclosed` if the bounds win one of its races."""
    is_open = question.may_be_bounded and question.prepare and not question.ready
    if not (is_open and isinstance(question.method, Auto)):
        return question
    entrants = [*question.method.backends, _Bounding(question, p)]
    return attrs.evolve(question, method=_AutoWithBounds(entrants))


class _AutoWithBounds(Auto):
    def solve(self, structure: Structure, budget: Budget) -> Solution:
        solution = super().solve(structure, budget)
        winner: object = solution.representation
        if isinstance(winner, Enclosed):
            winner.account = solution.reason
            raise winner
        return solution


class _Bounding(Backend):
    name = "bounds"
    exact = False

    def __init__(self, question: Question, p: Array) -> None:
        self._question, self._p = question, p

    def attempts(self, structure: Structure) -> list[Attempt]:
        return [Attempt("", Delayed(self._run, _DELAY))] if structure.arcs >= _LARGE else []

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        raise UnsupportedError("bounds hold for one case, and compile nothing")

    def _run(self, budget: Budget) -> Enclosed:
        bounds, spent, weight = AnytimeBounds(), 0.0, _AT_FIRST

        def charge(work: float) -> None:
            nonlocal spent
            spent += work
            budget.spend(work * weight)

        # The others share only a part of a large budget, and the bounds may have the rest.
        memory = max(budget.max_memory, self._question.budget.max_memory - SHARED_MEMORY)
        weighed = Budget(max_memory=memory, jobs=1).share(meter=charge)
        structure, p = as_gates(self._question, self._p, weighed)
        source = convert(structure, Enclosures, weighed)
        for ends in source.enclosures(p, weighed):
            bounds.tighten([ends], budget)
            if bounds.have_met:
                return Enclosed(bounds, engine_of(source), structure.variables)
            if bounds.width < _CLOSING:
                weight = _WHEN_CLOSING
            elif spent > _FIRST_LOOK:
                weight = _WHEN_STALLED
        raise LimitError("the bounds did not meet")
