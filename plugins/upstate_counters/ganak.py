"""Ganak compiles nothing: it counts anew for each case and each state."""

from __future__ import annotations

from functools import partial

import numpy as np

from upstate import Budget
from upstate.plugin import DOWN, UP, Array, Representation, Structure
from upstate_counters.child import in_child
from upstate_toolkit.structures.clauses import Clauses

_BITS = 128  # of its floats, whose exponents have room far below those of a double
_CASES = 64  # for one child
_START, _PER_CLAUSE = 2000, 1500  # units of work for one count, very roughly


class CountedClauses(Representation):
    """The clauses of a structure, which Ganak counts at each evaluation."""

    kind = "CNF"

    def __init__(self, structure: Structure, budget: Budget) -> None:
        # A wide vote has millions of clauses, and nothing in their making looks at the budget.
        is_small = structure.arcs < 200
        work = partial(Clauses.of, structure)
        self._clauses = work() if is_small else in_child("pyganak", work, budget)
        budget.spend(self.size)

    @property
    def size(self) -> int:
        return len(self._clauses.definitions) + 1

    def probabilities(self, p: Array, budget: Budget) -> Array:
        distinct, places = np.unique(p[:, :2].transpose(2, 0, 1), axis=0, return_inverse=True)
        found = np.empty((len(distinct), 2))
        for start in range(0, len(distinct), _CASES):
            cases = distinct[start : start + _CASES]
            budget.spend(2 * len(cases) * (_START + _PER_CLAUSE * self.size))
            work = partial(_counts, self._clauses, cases.tolist())
            found[start : start + _CASES] = in_child("pyganak", work, budget)
        return found[places.ravel()].T.copy()


def _counts(clauses: Clauses, cases: list[list[list[float]]]) -> list[list[float]]:
    return [[_count(clauses, case, state) for state in (DOWN, UP)] for case in cases]


def _count(clauses: Clauses, p: list[list[float]], state: int) -> float:
    """The probability of one state, for `p[variable][state]`."""
    import pyganak

    counter = pyganak.WeightedCounter(prec=_BITS)
    counter.new_vars(clauses.variables)
    counter.add_clauses(clauses.saying(up=state == UP))
    for variable, weights in enumerate(p, 1):
        for literal, weight in ((variable, weights[DOWN]), (-variable, weights[UP])):
            # What cannot happen is ruled out by a clause, which also shortens the search.
            counter.set_lit_weight(literal, weight or 1.0)
            if not weight:
                counter.add_clause([-literal])
    return float(counter.count())
