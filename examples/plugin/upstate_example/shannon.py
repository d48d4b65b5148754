"""A whole backend in pure Python: Shannon's expansion, with equal subproblems solved once."""

from __future__ import annotations

import numpy as np

from upstate import PDAG, Budget
from upstate.plugin import (
    DOWN,
    UP,
    Array,
    Backend,
    Recursion,
    Representation,
    Structure,
    unwind,
)


class Decisions(Representation):
    """Steps (variable, step if it is down, step if it is up). Steps 0 and 1 are down and up."""

    kind = "decision list"

    def __init__(self, structure: Structure, budget: Budget) -> None:
        self.steps: list[tuple[int, int, int]] = []

        def expand(formula: PDAG) -> Recursion[PDAG, int]:
            budget.spend(work=10 * len(formula.nodes()), memory=1000 * len(self.steps))
            variable = formula.variables[0]
            assert isinstance(variable, int)
            down = yield formula.condition({variable: False})
            up = yield formula.condition({variable: True})
            self.steps.append((variable, down, up))
            return len(self.steps) + 1

        self.top = unwind(
            expand, PDAG.of(structure), {PDAG.constant(False): DOWN, PDAG.constant(True): UP}
        )

    @property
    def size(self) -> int:
        return len(self.steps)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        # Each value is [P(down), P(up)] by case: both are summed, and neither is 1 minus the other.
        values = list(np.eye(2)[:, :, None].repeat(p.shape[2], axis=2))
        for variable, down, up in self.steps:
            budget.spend()
            values.append(p[variable, DOWN] * values[down] + p[variable, UP] * values[up])
        return np.array(values[self.top])


class Shannon(Backend):
    """Shannon's expansion on the first variable that is left."""

    name = "shannon"
    representation = Decisions

    def refusal(self, structure: Structure) -> str | None:
        return "a module has more than 200 inputs" if structure.variables > 200 else None

    def compile(self, structure: Structure, budget: Budget) -> Decisions:
        return Decisions(structure, budget)
