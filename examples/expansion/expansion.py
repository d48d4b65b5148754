"""The backend that docs/guides/backend.md develops: Shannon's expansion with a memo."""

from typing import cast

import attrs
import numpy as np

from upstate import PDAG, Budget
from upstate.plugin import DOWN, UP, Array, Backend, Recursion, Representation, Structure, unwind


@attrs.frozen
class Steps(Representation):
    """Steps 0 and 1 are down and up. Each further one is (variable, step if down, step if up)."""

    steps: tuple[tuple[int, int, int], ...]
    top: int

    @property
    def size(self) -> int:
        return len(self.steps)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        never, always = np.zeros(p.shape[2]), np.ones(p.shape[2])
        values = [np.array([always, never]), np.array([never, always])]
        for variable, down, up in self.steps:
            budget.spend(work=5 + p.shape[2] / 100, memory=len(values) * values[0].nbytes)
            values.append(p[variable, DOWN] * values[down] + p[variable, UP] * values[up])
        return values[self.top]


@attrs.frozen
class Expansion(Backend):
    """Shannon's expansion, with equal formulas solved once."""

    name = "expansion"
    representation = Steps

    pick: str = attrs.field(default="first", validator=attrs.validators.in_(["first", "last"]))
    max_variables: int = attrs.field(default=100, converter=int)

    def refusal(self, structure: Structure) -> str | None:
        if structure.variables > self.max_variables:
            return f"a module has more than {self.max_variables} variables"
        return None

    def compile(self, structure: Structure, budget: Budget) -> Steps:
        steps: list[tuple[int, int, int]] = []
        choose = min if self.pick == "first" else max

        def expand(formula: PDAG) -> Recursion[PDAG, int]:
            budget.spend(work=10 * len(formula.nodes()), memory=1000 * len(steps))
            variable = choose(cast(tuple[int, ...], formula.variables))
            down = yield formula.condition({variable: False})
            up = yield formula.condition({variable: True})
            steps.append((variable, down, up))
            return len(steps) + 1

        memo = {PDAG.constant(False): DOWN, PDAG.constant(True): UP}
        top = unwind(expand, PDAG.of(structure), memo)
        return Steps(tuple(steps), top)
