"""Inclusion and exclusion over the minimal paths or cuts."""

from __future__ import annotations

from functools import partial
from math import prod
from typing import Any

from upstate import Budget, LimitError
from upstate.plugin import UP, Array, Representation, Structure
from upstate_toolkit.evaluation.precision import in_decimal
from upstate_toolkit.structures.products import contradictory, members, products

_MAX_PRODUCTS, _MAX_TERMS = 1000, 200_000


class SignedSum(Representation):
    """A coefficient for each union of products. Terms that cancel are dropped at once."""

    kind = "signed sum"

    def __init__(self, structure: Structure, budget: Budget) -> None:
        self.state, family = products(structure, budget, _MAX_PRODUCTS)
        self.coefficients: dict[int, int] = {}
        for product in family:  # P(A or B) = P(A) + P(B) - P(A and B)
            budget.spend(len(self.coefficients), 200 * len(self.coefficients))
            for term, coefficient in [(0, -1), *self.coefficients.items()]:
                union = term | product
                if contradictory(union):
                    continue
                if merged := self.coefficients.pop(union, 0) - coefficient:
                    self.coefficients[union] = merged
            if len(self.coefficients) > _MAX_TERMS:
                raise LimitError(
                    f"inclusion-exclusion over {len(family)} products needs more than "
                    f"{_MAX_TERMS} terms. Try another backend."
                )

    @property
    def size(self) -> int:
        return len(self.coefficients)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        lost = 5 + len(str(self.size * sum(map(abs, self.coefficients.values()))))
        both = in_decimal(partial(self._sum, budget), p, lost)
        return both if self.state == UP else both[::-1]

    def _sum(self, budget: Budget, p: Any) -> Any:
        rows = p.ravel().tolist() if p.shape[2] == 1 else list(p.reshape(2 * len(p), p.shape[2]))
        total: Any = 0
        for term, coefficient in self.coefficients.items():
            budget.spend()
            total += prod((rows[literal] for literal in members(term)), start=coefficient)
        return total
