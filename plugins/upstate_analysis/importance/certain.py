"""Importance in a system in which some events are certain: they have probability 0 or 1.

With those events replaced by constants, a plant's model may be a thousand times easier to solve.
But an event must be a variable to have measures of its own. So the system is solved again for each
small group of certain events, with only that group as variables.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs

from upstate.arrays import Array
from upstate.runtime.budget import on_demand
from upstate.runtime.trial import Trial
from upstate_analysis.importance.measures import Measures
from upstate_toolkit.evaluation.compiled import Question
from upstate_toolkit.structures.simplify import simplify

_GROUP_SIZE = 16  # a group that is too much work is split in two
_EASY, _EASY_AN_ARC = 10_000, 20  # the units of work for an easy model: a base, and more per arc


def easy(question: Question) -> Question:
    """The question, with only as much work as an easy model takes."""
    return attrs.evolve(question, budget=question.budget.capped(_easy_effort(question)))


def _easy_effort(question: Question) -> int:
    return _EASY + _EASY_AN_ARC * question.flat.structure.arcs


class FoldedMeasures:
    """The components' measures, as in `Measures`. `known` has the state of each certain event."""

    def __init__(self, question: Question, p: Array, known: Mapping[int, int]) -> None:
        self._question, self._p = question, p
        self._structure = simplify(question.flat.structure, question.budget, {}, ())[0]
        used = {node for gate in self._structure.gates for node in gate.inputs}
        self._known = {variable: state for variable, state in known.items() if variable in used}
        compilation = question.solve(self._structure, self._known)
        self._folded = Measures.of_one_case(question, compilation, p)
        self.system, self.compilation = self._folded.system, self._folded.compilation

    def values(self, measure: str, node: int, level: int) -> list[Any]:
        return self._owner(node).values(measure, node, level)

    def is_doubtful(self, measure: str, node: int) -> bool:
        return self._owner(node).is_doubtful(measure, node)

    def _owner(self, node: int) -> Measures:
        return self._unfolded[node] if node in self._known else self._folded

    @cached_property
    @on_demand
    def _unfolded(self) -> dict[int, Measures]:
        waiting = list(self._known)
        groups = [
            waiting[start : start + _GROUP_SIZE] for start in range(0, len(waiting), _GROUP_SIZE)
        ]
        found: dict[int, Measures] = {}
        while groups:
            group = groups.pop()
            self._question.budget.report(
                f"importance of {len(found)} of {len(waiting)} certain events"
            )
            others = {v: state for v, state in self._known.items() if v not in group}
            if len(group) == 1:
                compilation = self._question.solve(self._structure, others)
            else:
                with Trial(self._question.budget, _easy_effort(self._question)) as trial:
                    question = attrs.evolve(self._question, budget=trial.budget)
                    compilation = question.solve(self._structure, others)
                if trial.failure:
                    groups += [group[::2], group[1::2]]
                    continue
            measures = Measures.of_one_case(self._question, compilation, self._p)
            found |= dict.fromkeys(group, measures)
        return found
