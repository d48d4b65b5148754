"""The importance measures, from one pass down the module tree (Mrena, sections 1.6 and 2.3).

A measure is of one step of a node, from its state s - 1 to s, for one level of the system. With
two states there is one step and one level, and the formulas are the classical ones.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.dispatch.compiler import Compilation
from upstate.errors import UpstateWarning
from upstate.evaluation.compiled import Question, checked
from upstate.evaluation.differences import refine
from upstate.representations.passes import Passes

CHEAP = ("birnbaum", "structural", "criticality", "criticality_success", "diagnostic", "raw", "rrw")
DIFFERENCES = ("birnbaum", "structural", "criticality", "criticality_success")
BY_SETS = {"fussell_vesely": DOWN, "fussell_vesely_paths": UP}
MEASURES = (*CHEAP, *BY_SETS)
_UNDERFLOW = 1e-290


class Step(NamedTuple):
    """Pairs are for the node below the step and above it. "Down" is below the level."""

    birnbaum: float
    structural: float
    critical: tuple[float, float]  # P(the step is critical, and the node is next to it)
    both_down: float  # P(the node is below the step, and the system is down)
    forced: tuple[float, float]  # P(the system is down | the node is put next to the step)
    system: tuple[float, float]

    def measure(self, name: str) -> float:
        match name:
            case "criticality":
                return ratio(self.critical[DOWN], self.system[DOWN])
            case "criticality_success":
                return ratio(self.critical[UP], self.system[UP])
            case "diagnostic":
                return ratio(self.both_down, self.system[DOWN])
            case "raw":
                return ratio(self.forced[DOWN], self.system[DOWN])
            case "rrw":
                return ratio(self.system[DOWN], self.forced[UP])
        return (self.birnbaum if name == "birnbaum" else self.structural) + 0.0


def ratio(above: float, below: float) -> float:
    """Infinite for something over nothing, and not a number for nothing over nothing."""
    return above / below + 0.0 if below else math.inf if above else math.nan


class Measures:
    """The measures of every node of a module tree. The structural one needs the `uniform` case."""

    def __init__(
        self,
        question: Question,
        compilation: Compilation,
        p: Array,
        uniform: Array | None = None,
    ) -> None:
        self.compilation = compilation
        tree = compilation.tree
        question.budget.report("importance")
        passes = Passes(
            tree, p if uniform is None else np.concatenate([p, uniform], axis=2), question.budget
        )
        top = passes.values[tree.rows[tree.parts[-1].output]]
        states = checked(top, compilation.backend)[:, 0].tolist()
        self._levels = levels = len(states) - 1
        self.system = {j: (sum(states[:j]), sum(states[j:])) for j in range(1, levels + 1)}
        _warn_of_underflow(question, compilation, p, self.system.values())
        below = np.tri(levels, levels + 1).T
        table = passes.downward(below, np.eye(levels + 1)[:, 1:], partial(refine, question))
        table[tree.unused_rows, :levels, 0] = [down for down, _ in self.system.values()]
        self._chances, self._table = passes.values[:, 0], table
        self._recent: tuple[object, list[Step]] = None, []  # a row asks for one node many times
        self._doubts = passes.doubts

    def steps(self, node: int, level: int, negated: bool = False) -> list[Step]:
        """Those of a node; or, if `negated`, that of its negation."""
        rows = self.compilation.tree.rows[node]
        span, order = slice(rows.start, rows.stop), -1 if negated else 1
        chances = self._chances[span].tolist()[::order]
        forced = self._table[span, level - 1, 0].tolist()[::order]
        gains = self._table[span, self._levels + level - 1].tolist()
        return [
            Step(
                birnbaum := order * gains[s][0],
                order * gains[s][-1],
                (birnbaum * chances[s - 1], birnbaum * chances[s]),
                sum(map(float.__mul__, chances[:s], forced)),
                (forced[s - 1], forced[s]),
                self.system[level],
            )
            for s in range(1, len(rows))
        ]

    def values(self, measure: str, node: int, level: int, negated: bool = False) -> list[Any]:
        """One measure for each step of a node."""
        if (recent := self._recent)[0] != (key := (node, level, negated)):
            recent = self._recent = key, self.steps(*key)
        return [step.measure(measure) for step in recent[1]]

    def is_doubtful(self, measure: str, node: int) -> bool:
        """Whether that measure of a node has fewer than nine sure digits."""
        rows = self.compilation.tree.rows[node]
        case = -1 if measure == "structural" else 0
        return measure in DIFFERENCES and bool(self._doubts[rows.start : rows.stop, case].any())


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
            f"a probability of {question.top} is below {_UNDERFLOW:g}, too small for floats: it "
            "underflows, and the measures that are ratios to it cannot be trusted"
        )
        warnings.warn(message, UpstateWarning, stacklevel=4)
