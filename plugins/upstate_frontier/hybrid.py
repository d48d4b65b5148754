"""Structures in which a network has gates around it, or links that share components."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import repeat
from typing import TypeAlias

import numpy as np

from upstate import Budget
from upstate.plugin import DOWN, UP, Array, Backend, Op, Representation, Structure, Topology
from upstate_frontier.plan import ALWAYS, NEVER
from upstate_toolkit.compiling.compiler import compile_structure
from upstate_toolkit.compiling.modular import Modular
from upstate_toolkit.evaluation.enclosures import enclosures_by_parts, has_enclosed_parts

_MAX_SHARED = 10
_Solve: TypeAlias = Callable[[Topology, Sequence[int], int, Budget], Representation]


def refusal(structure: Structure) -> str | None:
    if structure.features and (shared := len(_shared(structure))) > _MAX_SHARED:
        return f"its links share {shared} components, each of which doubles the work"
    return None


def compile(
    structure: Structure, backend: Backend, solve: _Solve, budget: Budget
) -> Representation:
    """Reduce a structure to single networks with independent links, and `solve` each.

    `solve` gets the topology, the variable of each of its inputs, and the number of variables.
    """
    *constants, top = structure.gates
    if shared := _shared(structure):
        branches = [
            compile_structure(structure, backend, budget, known={shared[0]: s}) for s in (DOWN, UP)
        ]
        trees = [branch.tree for branch in branches]
        return (Enclosed if any(map(has_enclosed_parts, trees)) else Pivoted)(shared[0], trees)
    if top.op is not Op.NETWORK or any(gate.inputs for gate in constants):
        return compile_structure(structure, backend, budget).tree
    meaning = [
        *range(structure.variables),
        *(ALWAYS if g.op is Op.AND else NEVER for g in constants),
    ]
    return solve(top.arg, [meaning[node] for node in top.inputs], structure.variables, budget)


def _shared(structure: Structure) -> list[int]:
    """The variables with more than one path to the top, those with the most paths first."""
    ways = Counter({structure.root: 1})
    for node, gate in reversed([*structure.numbered()]):
        for each in gate.inputs:
            ways[each] += ways[node]
    return [node for node, many in ways.most_common() if node < structure.variables and many > 1]


class Pivoted(Representation):
    """Pivotal decomposition on a component that several links share: one branch for each state."""

    kind = "frontier"

    def __init__(self, variable: int, branches: list[Modular]) -> None:
        self._variable, self._branches = variable, branches

    @property
    def size(self) -> int:
        return sum(branch.size for branch in self._branches)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        down, up = (branch.probabilities(p, budget) for branch in self._branches)
        found: Array = p[self._variable, DOWN] * down + p[self._variable, UP] * up
        return found


class Enclosed(Pivoted):
    """A pivotal decomposition in which a branch is pruned, and so gives bounds."""

    def enclosures(self, p: Array, budget: Budget) -> Iterator[Array]:
        def bounds(branch: Modular) -> Iterator[Array]:
            if has_enclosed_parts(branch):
                return enclosures_by_parts(branch, p[:, :, None], budget)
            return repeat(np.repeat(branch.probabilities(p[:, :, None], budget), 2, axis=1))

        for down, up in zip(*map(bounds, self._branches), strict=True):
            yield p[self._variable, DOWN] * down + p[self._variable, UP] * up
