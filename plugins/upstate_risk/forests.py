"""Two ways to solve the terms of an event tree that need no diagram of them all."""

from __future__ import annotations

import numpy as np

from upstate import Budget
from upstate.plugin import DOWN, UP, Array, Backend, JoinTree, Op, Structure
from upstate_toolkit.compiling.able import able_backend
from upstate_toolkit.compiling.compiler import compile_structure
from upstate_toolkit.evaluation.passes import Passes
from upstate_toolkit.runtime.batches import batches
from upstate_toolkit.structures.builder import Builder
from upstate_toolkit.structures.tops import Tops

_ROUNDING = 1e-15
_ENTRIES = 2**22  # probabilities that are held at once
_ROUNDING_IN_A_PASS = 1e-14
_WORK_AN_ENTRY = 0.01  # units of work, for one entry of a join tree in one case


class SeparateTerms:
    """A `Forest` that solves each term separately, so it works with any backend and any gate."""

    def __init__(self, tops: Tops, backend: Backend, budget: Budget) -> None:
        self._states = tops.structure.states
        builder = Builder(self._states, tops.structure.gates)
        self._trees = [
            compile_structure(builder.build(node), backend, budget).tree for node in tops.nodes
        ]

    def failures(self, p: Array, budget: Budget) -> Array:
        own = p[:, : max(self._states, default=2)]
        return np.array([tree.probabilities(own, budget)[DOWN] for tree in self._trees])

    def slopes(self, p: Array, weights: Array, budget: Budget) -> tuple[Array, Array]:
        variables = np.arange(len(p))

        def total_with_each_held(state: int) -> Array:
            cases = np.repeat(p[:, :, None], len(p), axis=2)
            cases[variables, :, variables] = np.arange(p.shape[1]) == state
            return weights @ self.failures(cases, budget)

        when_down, when_up = total_with_each_held(DOWN), total_with_each_held(UP)
        return when_down - when_up, _ROUNDING * (when_down + when_up)


class SwitchedTerms:
    """A `Forest` in one join tree, in which each term is a case.

    A term is down when each of its conditions is, such as "this system fails" or "that one works".
    The terms of an event tree share a few conditions. So one function serves for all:

        up = (switch 1 and condition 1) or (switch 2 and condition 2) or ...

    The switches are further variables, and a term turns on those of its own conditions.
    """

    def __init__(self, tops: Tops, budget: Budget) -> None:
        structure = tops.structure
        terms = [_conditions(structure, node) for node in tops.nodes]
        conditions = sorted(set[int]().union(*terms))
        builder = Builder((*structure.states, *[2] * len(conditions)))
        nodes = [*range(structure.variables)]
        for op, inputs, arg, _ in structure.gates[:-1]:
            nodes.append(builder.add(op, [nodes[each] for each in inputs], arg))
        switched = [
            builder.add(Op.AND, (switch, nodes[condition]))
            for switch, condition in enumerate(conditions, structure.variables)
        ]
        whole = builder.build(builder.add(Op.OR, switched))
        backend = able_backend(JoinTree, "a join tree")
        self._tree = compile_structure(whole, backend, budget).tree
        # A race must count the evaluations too, since a wide tree is quick to plan and slow to use.
        budget.spend(self._tree.size * len(terms) * _WORK_AN_ENTRY)
        is_on = np.array([[each in term for term in terms] for each in conditions], float)
        self._switches = np.stack([1 - is_on, is_on], axis=1).reshape(-1, 2, len(terms))

    def failures(self, p: Array, budget: Budget) -> Array:
        terms = self._switches.shape[2]
        switched = map(self._cases, batches(p, _ENTRIES // (terms * (1 + len(p)))))
        downs = (self._tree.probabilities(cases, budget)[DOWN] for cases in switched)
        return np.hstack([down.reshape(terms, -1) for down in downs])

    def slopes(self, p: Array, weights: Array, budget: Budget) -> tuple[Array, Array]:
        passes = Passes(self._tree, self._cases(p[:, :, None]), budget)
        is_down, step_to_up = np.array([[1.0], [0.0]]), np.array([[0.0], [1.0]])
        forced, gains = (passes.downward(is_down, step_to_up) @ weights).T
        down, up = (
            np.array([self._tree.rows[v][s] for v in range(len(p))], int) for s in (DOWN, UP)
        )
        return gains[up], _ROUNDING_IN_A_PASS * (forced[down] + forced[up])

    def _cases(self, p: Array) -> Array:
        """All the cases of `p` for the first term, then all for the second, and so on."""
        terms, cases = self._switches.shape[2], p.shape[2]
        return np.concatenate([np.tile(p[:, :2], terms), np.repeat(self._switches, cases, axis=2)])


def _conditions(structure: Structure, term: int) -> set[int]:
    """Nodes that are all down just when the `term` is down."""
    is_gate = term >= structure.variables
    is_or = is_gate and structure.gates[term - structure.variables].op is Op.OR
    return set(structure.inputs[term]) if is_or else {term}
