"""The measures of a system in which some events have probability 0 or 1.

With those folded in, a plant's model may be a thousand times easier. Their own measures need them
as variables, so they are let back in, a few at a time.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs

from upstate.arrays import Array
from upstate.errors import LimitError, TimeLimitError
from upstate.runtime.budget import on_demand
from upstate_analysis.importance.measures import Measures
from upstate_toolkit.evaluation.compiled import Question
from upstate_toolkit.structures.simplify import simplify

_TOGETHER = 16  # events that are let back in at first; fewer if that proves too much
_EASY, _EASY_AN_ARC = 10_000, 20  # units of work within which they may stay together


def easy(question: Question) -> Question:
    """The question, with only as much work as an easy model takes."""
    work = _EASY + _EASY_AN_ARC * question.flat.structure.arcs
    return attrs.evolve(question, budget=question.budget.capped(work))


class FoldedMeasures:
    """As `Measures`, for the components. `known` has the state of each certain one."""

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
        groups = [waiting[start : start + _TOGETHER] for start in range(0, len(waiting), _TOGETHER)]
        found: dict[int, Measures] = {}
        while groups:
            group = groups.pop()
            self._question.budget.report(
                f"importance of {len(found)} of {len(waiting)} certain events"
            )
            others = {v: state for v, state in self._known.items() if v not in group}
            question = easy(self._question) if len(group) > 1 else self._question
            try:
                compilation = question.solve(self._structure, others)
            except LimitError as error:
                if len(group) == 1 or isinstance(error, TimeLimitError):
                    raise
                groups += [group[::2], group[1::2]]
            else:
                measures = Measures.of_one_case(self._question, compilation, self._p)
                found |= dict.fromkeys(group, measures)
        return found
