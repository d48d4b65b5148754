"""The up and down passes on a module tree (Kohlas, Anrig and Bissig, sections 2 and 3)."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from upstate.arrays import Array, Integers
from upstate.representations.base import Representation
from upstate.runtime.budget import Budget
from upstate.structure import Structure
from upstate_toolkit.compiling.modular import Modular, PartGroup
from upstate_toolkit.evaluation.sensitivity import Sensitivity, sensitivity

# Recomputes the gains of a part that have lost too many digits, given its shape, its representation
# and its inputs. It returns the rows of `doubtful` that it could not mend.
Refine: TypeAlias = Callable[[Structure, Representation, Array, Sensitivity], Integers]


class Passes:
    """Inference on a module tree: an upward pass, whose values the downward passes then use.

    `values` has the probability of each state of each node, in the rows of the tree.

    Args:
        tree: The compiled system.
        p: The probabilities of its variables, `[variable, state, case]`.
        evidence: A mask of the allowed states for some nodes. The upward pass conditions each such
            node on its mask. The product of the `factors` is the probability of the evidence.
    """

    def __init__(
        self, tree: Modular, p: Array, budget: Budget, evidence: Mapping[int, Array] | None = None
    ) -> None:
        self.tree, self._budget = tree, budget
        self.values = tree.table(p)
        self._before = self.values  # the probabilities before conditioning
        self._weights: Array | None = None
        self._evidence = evidence = dict(evidence or {})
        self.factors: dict[int, Array] = {}
        self.doubts = np.zeros(self.values.shape, bool)  # gains that `downward` found inexact
        if not evidence:
            tree.upward(self.values, budget)
            return
        self._before, self._weights = self.values.copy(), np.ones_like(self.values)
        due = defaultdict(list)
        for node in evidence:
            due[tree.step_of.get(node, -1)].append(node)
        for number, step in enumerate([None, *tree.steps], -1):
            if step:
                self._recompute(step)
            if not all(map(self._condition, due.get(number, ()))):
                return

    def further(self, evidence: Mapping[int, Array]) -> Passes:
        """Return the passes for more `evidence`, which must include the present evidence.

        Each new mask is propagated upwards only as far as it changes a value.
        """
        made = copy.copy(self)
        made.values, made._before = self.values.copy(), self._before.copy()
        made._weights = np.ones_like(self.values) if self._weights is None else self._weights.copy()
        made.factors, made._evidence = dict(self.factors), dict(self._evidence)
        for node, allowed in evidence.items():
            if not np.array_equal(allowed, self._evidence.get(node, ())):
                made._evidence[node] = allowed
                if not (made._condition(node) and made._update_above(node)):
                    break
        return made

    def towards(self, node: int) -> Array:
        """The posterior of one node, `[state, case]`. Only the parts above it are evaluated."""
        path = list(self.tree.above(node))
        nodes = [node, *(part.output for part, _ in path)]
        rest = np.ones_like(self.values[self.tree.rows[nodes[-1]]])
        for below, (part, (representation, inputs, outputs)) in zip(
            nodes[-2::-1], path[::-1], strict=True
        ):
            p, out = self.values[inputs[:, :, 0]], self._before[outputs[:, 0]]
            given = sensitivity(representation, part.structure.states, p, out, self._budget).given
            if self._weights is not None:
                rest = rest * self._weights[outputs[:, 0]]
            states = len(self.tree.rows[below])
            rest = (given[part.inputs.index(below)] * rest).sum(axis=1)[:states]
        posterior: Array = self.values[self.tree.rows[node]] * rest
        return posterior

    def _update_above(self, node: int) -> bool:
        """Update the parts above a changed node. Return False if the evidence is impossible."""
        for part, step in self.tree.above(node):
            was = self.values[step.outputs]
            self._recompute(step)
            if part.output in self._evidence and not self._condition(part.output):
                return False
            if np.array_equal(was, self.values[step.outputs]):
                break
        return True

    def _recompute(self, step: PartGroup) -> None:
        self.tree.upward(self.values, self._budget, step)
        self._before[step.outputs] = self.values[step.outputs]

    def _condition(self, node: int) -> bool:
        """Condition a node on its evidence. Return False if that evidence is impossible."""
        rows, allowed = self.tree.rows[node], self._evidence[node]
        assert self._weights is not None
        self.factors[node] = total = allowed @ self._before[rows]
        divisor = np.where(total > 0, total, 1)
        self._weights[rows] = allowed[:, None] / divisor
        self.values[rows] = allowed[:, None] * self._before[rows] / divisor
        return bool(total.all())

    def downward(
        self, given: Array, gains: Array | None = None, refine: Refine | None = None
    ) -> Array:
        """Reverse-mode differentiation through the module tree.

        A target is a function of the top's state, such as "1 if it is down".

        Args:
            given: The value of each target in each state of the top, `[state, target]`.
            gains: Further targets, each given by its differences: entry j is its value in state j
                minus that in state j - 1. This form keeps the digits of small differences.
            refine: Recomputes differences that cancellation has spoilt. `doubts` marks those that
                it could not mend.

        Returns:
            `[row, target, case]`, with the targets of `given` first. For those, an entry is the
                expected value of the target, given that the row's node is in the row's state. For
                the targets of `gains`, it is the difference of that expectation from the state
                below, as in Birnbaum's importance. For a folded variable, that difference is NaN.
        """
        tree, cases = self.tree, self.values.shape[1]
        seeds = given if gains is None else np.hstack([given, gains])
        table = np.zeros((len(self.values), seeds.shape[1], cases))
        table[tree.steps[-1].outputs[:, 0]] = seeds[:, :, None]
        split = given.shape[1]
        for (_, inputs, outputs), (conditional, rises) in reversed(
            [*zip(tree.steps, self._sensitivities(refine), strict=True)]
        ):
            above = table[outputs]
            self.doubts[inputs] |= self.doubts[outputs].any(axis=0)
            if self._weights is not None:
                above *= self._weights[outputs][:, :, None]
            table[inputs, :split] = np.einsum("ijkpc,kptc->ijptc", conditional, above[:, :, :split])
            if gains is not None:
                table[inputs, split:] = np.einsum("ijkpc,kptc->ijptc", rises, above[:, :, split:])
        table[[row for variable in tree.folded for row in tree.rows[variable]], split:] = np.nan
        return table

    def _sensitivities(self, refine: Refine | None) -> list[tuple[Array, Array]]:
        """The local derivatives of each step. All parts of one shape are computed in one call."""
        found: dict[int, tuple[Array, Array]] = {}
        cases = self.values.shape[1]
        for shape, (representation, inputs, outputs), spans in self.tree.kinds:
            self._budget.spend()
            parts = outputs.shape[1]
            p = self.values[inputs].reshape(*inputs.shape[:2], parts * cases)
            out = self._before[outputs].reshape(len(outputs), parts * cases)
            result = sensitivity(representation, shape.states, p, out, self._budget)
            if refine and len(result.doubtful):
                variables, steps, _, columns = refine(shape, representation, p, result).T
                self.doubts[inputs[variables, steps, columns // cases], columns % cases] = True
            by_part = (*result.given.shape[:3], parts, cases)
            given, gains = result.given.reshape(by_part), result.gains.reshape(by_part)
            for step, span in spans.items():
                found[step] = given[:, :, :, span], gains[:, :, :, span]
        return [found[step] for step in range(len(found))]
