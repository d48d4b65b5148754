"""Factoring: series and parallel reductions where they apply, and a pivot where they do not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import Array, Representation, Structure
from upstate_toolkit.recursion import Recursion, unwind
from upstate_toolkit.structures.pdag import PDAG

_MAX_VISITS = 3_000_000  # nodes of subproblems


class _Step(NamedTuple):
    """ "and", "or" or "not" of independent earlier steps; a "variable"; or a "pivot" on one."""

    kind: str
    inputs: tuple[int, ...]
    variable: Any = None


class Factored(Representation):
    """The reductions and pivots that solve a structure, in order."""

    kind = "factoring tree"

    def __init__(self, structure: Structure, budget: Budget) -> None:
        if sum(gate.arg * len(gate.inputs) for gate in structure.gates if gate.arg) > 20_000:
            raise LimitError("its k-out-of-n gates are too wide to factor")
        self._steps: list[_Step] = []
        visits = 0

        def solve(problem: PDAG) -> Recursion[PDAG, int]:
            nonlocal visits
            nodes = problem.nodes()
            budget.spend(10 * len(nodes))
            if (visits := visits + len(nodes)) > _MAX_VISITS:
                raise LimitError(f"it is not solved after {len(self._steps)} pivots and reductions")
            parts = _independent(problem)
            if parts is None:
                pivot = _pivot(nodes)
                low = yield problem.condition({pivot: False})
                high = yield problem.condition({pivot: True})
                self._steps.append(_Step("pivot", (low, high), pivot))
            else:
                inputs = []
                for part in parts:
                    inputs.append((yield part))
                self._steps.append(_Step(problem.kind, tuple(inputs), problem.name))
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
                values.append(
                    p[variable, 0] * values[inputs[0]] + p[variable, 1] * values[inputs[1]]
                )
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
        if (child := pending.pop()).kind == problem.kind:
            pending += child.children
            continue
        names, joined = set(child.variables), [child]
        for group in [group for group in groups if not group[0].isdisjoint(names)]:
            groups.remove(group)
            names |= group[0]
            joined += group[1]
        groups.append((names, joined))
    return [problem.with_children(joined) for _, joined in groups] if len(groups) > 1 else None


def _pivot(nodes: list[PDAG]) -> Hashable:
    """The variable with the most weight, when each node hands its own on to its children."""
    weights: Counter[PDAG] = Counter({nodes[-1]: 2**200})
    for node in reversed(nodes):
        for child in node.children:
            weights[child] += 3 * weights[node] // (2 * len(node.children) + 1)
    return max((node for node in nodes if node.kind == "variable"), key=weights.__getitem__).name
