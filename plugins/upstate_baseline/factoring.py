"""Factoring: series and parallel reductions where they apply, and a pivot where they do not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import DOWN, UP, Array, Representation, Structure
from upstate_toolkit.recursion import Recursion, unwind
from upstate_toolkit.structures.pdag import PDAG

_MAX_VISITS = 3_000_000  # nodes of subproblems


class _Reduction(NamedTuple):
    """One step of the solution, whose `inputs` are earlier steps.

    Its `kind` is "and", "or" or "not" of independent inputs, a "variable", or a "pivot" on a
    variable. A pivot's inputs are the solutions with that variable down and up.
    """

    kind: str
    inputs: tuple[int, ...]
    variable: Any = None


class Factored(Representation):
    """The reductions and pivots that solve a structure, in order."""

    kind = "factoring tree"

    def __init__(self, structure: Structure, budget: Budget) -> None:
        if sum(gate.arg * len(gate.inputs) for gate in structure.gates if gate.arg) > 20_000:
            raise LimitError("its k-out-of-n gates are too wide to factor")
        self._steps: list[_Reduction] = []
        visits = 0

        def solve(problem: PDAG) -> Recursion[PDAG, int]:
            nonlocal visits
            nodes = problem.nodes()
            budget.spend(10 * len(nodes))
            visits += len(nodes)
            if visits > _MAX_VISITS:
                raise LimitError(
                    f"factoring gave up after {len(self._steps)} steps. Try another backend."
                )
            parts = _independent(problem)
            if parts is None:
                pivot = _pivot(nodes)
                low = yield problem.condition({pivot: False})
                high = yield problem.condition({pivot: True})
                self._steps.append(_Reduction("pivot", (low, high), pivot))
            else:
                inputs = []
                for part in parts:
                    inputs.append((yield part))
                self._steps.append(_Reduction(problem.kind, tuple(inputs), problem.name))
            return len(self._steps) - 1

        unwind(solve, PDAG.of(structure))

    @property
    def size(self) -> int:
        return len(self._steps)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        values: list[Array] = []
        for kind, inputs, variable in self._steps:
            budget.spend(memory=16 * len(values) * p.shape[2])
            if kind == "variable":
                values.append(p[variable])
            elif kind == "pivot":
                low, high = inputs
                values.append(p[variable, DOWN] * values[low] + p[variable, UP] * values[high])
            else:
                sense = 1 if kind == "and" else -1
                fails, holds = np.zeros(p.shape[2]), np.ones(p.shape[2])
                for down, up in (values[i][::sense] for i in inputs):
                    fails, holds = fails + holds * down, holds * up
                values.append(np.array([holds, fails] if kind == "or" else [fails, holds]))
        return values[-1]


def _independent(problem: PDAG) -> list[PDAG] | None:
    """The parts in series or in parallel that make up `problem`, unless it is irreducible."""
    if len(problem.children) < 2:
        return list(problem.children)
    groups: list[tuple[set[Hashable], list[PDAG]]] = []
    pending = list(problem.children)
    while pending:
        child = pending.pop()
        if child.kind == problem.kind:
            pending += child.children
            continue
        names, joined = set(child.variables), [child]
        overlapping = [(used, parts) for used, parts in groups if not used.isdisjoint(names)]
        for used, parts in overlapping:
            groups.remove((used, parts))
            names |= used
            joined += parts
        groups.append((names, joined))
    return [problem.with_children(joined) for _, joined in groups] if len(groups) > 1 else None


def _pivot(nodes: list[PDAG]) -> Hashable:
    """The variable of greatest weight, where each node shares its weight among its children."""
    weights: Counter[PDAG] = Counter({nodes[-1]: 2**200})
    for node in reversed(nodes):
        for child in node.children:
            weights[child] += 3 * weights[node] // (2 * len(node.children) + 1)
    return max((node for node in nodes if node.kind == "variable"), key=weights.__getitem__).name
