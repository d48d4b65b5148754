"""The importance measures, from one pass down the module tree (Mrena, sections 1.6 and 2.3).

A measure is of one step of a node, from its state s - 1 to s, for one level of the system. With
two states there is one step and one level, and the formulas are the classical ones.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from upstate.arrays import Array
from upstate.errors import warn
from upstate.evaluation.cases import checked
from upstate.queries.importance import DIFFERENCES, OF_EFFECTS, Effect
from upstate_analysis.differences import refine
from upstate_toolkit.compiling.compiler import Compilation
from upstate_toolkit.evaluation.compiled import Question
from upstate_toolkit.evaluation.passes import Passes

OF_PROBABILITIES = tuple(name for name in OF_EFFECTS if name != "structural")
_UNDERFLOW = 1e-290


class _Terms(NamedTuple):
    """The parts of an `Effect` that can be averaged, each as `[row, level]`.

    A row is one state of one node, and stands for the step up to that state.
    """

    birnbaum: Array
    critical_below: Array  # Birnbaum's measure times the probability of the state below the step
    critical_above: Array  # and times that of the row's own state
    forced: Array  # the probability that the system is down, with the node put in the row's state
    joint: Array  # the probability that the node is in that state, and the system is down


class Measures:
    """The effect of every node of a module tree, in one case or averaged over many.

    Each of the `batches` has `p[variable, state, case]` and a weight for each case. The structural
    measure needs the `uniform` case beside them.
    """

    def __init__(
        self,
        question: Question,
        compilation: Compilation,
        batches: Iterable[tuple[Array, Array]],
        uniform: Array | None = None,
    ) -> None:
        question.budget.report("importance")
        self.compilation, tree = compilation, compilation.tree
        sums: Any = 0.0
        states: Any = 0.0
        doubts: Any = False
        for p, weights in batches:
            cases = p if uniform is None else np.concatenate([p, uniform], axis=2)
            passes, count = Passes(tree, cases, question.budget), len(weights)
            top = checked(passes.values[tree.rows[tree.parts[-1].output]], compilation.backend)
            forced, gains = _downward(passes, top, question)
            sums = sums + np.array(_terms(passes.values[:, :count], forced, gains, weights))
            states = states + top[:, :count] @ weights
            doubts = doubts | passes.doubts[:, :count].any(axis=1)
        self._sums, self._structural = _Terms(*sums), gains[:, :, -1]
        self._doubts, self._structural_doubts = doubts, passes.doubts[:, -1]
        listed = states.tolist()
        self.system = {j: (sum(listed[:j]), sum(listed[j:])) for j in range(1, len(listed))}
        _warn_of_underflow(question, compilation, p, self.system.values())
        self._recent: tuple[object, list[Effect]] = None, []  # a row asks for one node many times

    @classmethod
    def of_one_case(
        cls, question: Question, compilation: Compilation, p: Array, uniform: Array | None = None
    ) -> Measures:
        return cls(question, compilation, [(p, np.ones(1))], uniform)

    def effects(self, node: int, level: int, negated: bool = False) -> list[Effect]:
        """That of each step of a node; or, if `negated`, that of its negation."""
        tree, order = self.compilation.tree, -1 if negated else 1
        tree.check_varies(node)
        span = slice(tree.rows[node].start, tree.rows[node].stop)
        gains, below, above, forced, joint = (term[span, level - 1].tolist() for term in self._sums)
        structural = self._structural[span, level - 1].tolist()
        forced, joint = forced[::order], joint[::order]
        return [
            Effect(
                birnbaum=order * gains[s],
                critical=(-above[s], -below[s]) if negated else (below[s], above[s]),
                forced=(forced[s - 1], forced[s]),
                system=self.system[level],
                both_down=sum(joint[:s]),
                structural=order * structural[s],
            )
            for s in range(1, len(gains))
        ]

    def values(self, measure: str, node: int, level: int, negated: bool = False) -> list[Any]:
        """One measure for each step of a node."""
        key, effects = self._recent
        if key != (node, level, negated):
            effects = self.effects(node, level, negated)
            self._recent = (node, level, negated), effects
        return [effect.measure(measure) for effect in effects]

    def is_doubtful(self, measure: str, node: int) -> bool:
        """Whether that measure of a node has fewer than nine sure digits."""
        rows = self.compilation.tree.rows[node]
        doubts = self._structural_doubts if measure == "structural" else self._doubts
        return measure in DIFFERENCES and bool(doubts[rows.start : rows.stop].any())


def _downward(passes: Passes, top: Array, question: Question) -> tuple[Array, Array]:
    """Each as `[row, level, case]`: the probability of being below the level, given the state of
    that row; and how much that falls at the step up to it."""
    levels = len(top) - 1
    is_below = np.tri(levels, levels + 1).T
    table = passes.downward(is_below, np.eye(levels + 1)[:, 1:], partial(refine, question))
    table[passes.tree.unused_rows, :levels] = is_below.T @ top
    return table[:, :levels], table[:, levels:]


def _terms(chances: Array, forced: Array, gains: Array, weights: Array) -> _Terms:
    """Their weighted sums over some cases. `chances[row, case]` is that of each row's state."""
    cases, chance = chances.shape[1], chances[:, None]
    forced, gains = forced[:, :, :cases], gains[:, :, :cases]
    return _Terms(
        birnbaum=gains @ weights,
        critical_below=(gains * np.roll(chance, 1, axis=0)) @ weights,
        critical_above=(gains * chance) @ weights,
        forced=forced @ weights,
        joint=(forced * chance) @ weights,
    )


def _warn_of_underflow(
    question: Question, compilation: Compilation, p: Array, levels: Iterable[tuple[float, float]]
) -> None:
    """Most measures are ratios to the system's probabilities, which may be too small for floats."""
    least = min(min(pair) for pair in levels)
    if least >= _UNDERFLOW:
        return
    possible = (p > 0) / (p > 0).sum(axis=1, keepdims=True)
    if least or compilation.tree.probabilities(possible, question.budget).all():
        message = (
            f"a probability of {question.top} is below {_UNDERFLOW:g}, which is too small for "
            "floating-point numbers: it underflows, and the measures that divide by it cannot be "
            "trusted"
        )
        warn(message)
