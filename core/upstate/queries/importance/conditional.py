"""Importance inside a dynamic part, where one event cannot be changed alone.

Q+ and Q- are then the system's unreliability given that the event is down, and given that it is up.
For an independent event that is the usual meaning.
"""

from __future__ import annotations

import math
from typing import Any

from upstate.evaluation.compiled import Question
from upstate.model.multistate import TruthVector
from upstate.queries.importance.measures import DIFFERENCES, Step, ratio
from upstate.runtime.budget import on_demand
from upstate.structure import Builder, Op

_KEPT = 1e-4  # of its terms, beneath which a difference has lost too many digits
_PAIRS = TruthVector((2, 2), (0, 1, 2, 3))


class Conditional:
    """The measures of `names`, by their places in that list."""

    def __init__(self, question: Question, time: Any) -> None:
        self._question, self._time = question, time
        self.names = list(question.flat.written)
        self._steps: dict[tuple[int, int], Step] = {}

    def values(self, measure: str, node: int, level: int) -> list[Any]:
        return [self._step(node, level).measure(measure)]

    def is_doubtful(self, measure: str, node: int) -> bool:
        step = self._step(node, 1)
        return measure in DIFFERENCES and abs(step.birnbaum) < _KEPT * min(
            *step.forced, step.system[1]
        )

    def stand_ins(self, measures: tuple[str, ...], level: int) -> tuple[str, ...]:
        return ()

    @on_demand
    def _step(self, node: int, level: int) -> Step:
        if (node, level) in self._steps:
            return self._steps[node, level]
        question = self._question.observing([self.names[node]])
        structure = question.flat.structure
        builder = Builder(structure.states, structure.gates)
        up = builder.among(structure.root, frozenset(range(level, structure.gates[-1].states)))
        joint = builder.add(Op.TABLE, (question.flat.node(self.names[node]), up), _PAIRS, 4)
        tree = question.solve(builder.build(joint)).tree
        found = tree.probabilities(question.one_case(self._time), question.budget)[:, 0].tolist()
        both, only_it, only_system, neither = found + [0.0] * (4 - len(found))
        q, p = both + only_it, only_system + neither
        forced = ratio(both, q), ratio(only_system, p)
        birnbaum = (
            forced[0] - forced[1] if sum(forced) < 1 else ratio(neither, p) - ratio(only_it, q)
        )
        system = both + only_system, only_it + neither
        step = Step(birnbaum, math.nan, (birnbaum * q, birnbaum * p), both, forced, system)
        return self._steps.setdefault((node, level), step)
