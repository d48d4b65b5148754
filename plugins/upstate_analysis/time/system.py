"""A compiled system as a function of time."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Self

import attrs

from upstate.arrays import Array
from upstate.dispatch.backend import Backend
from upstate.lowering.needs import Need
from upstate.model.laws import Law
from upstate.model.ops import Op
from upstate.queries.curve import Course
from upstate.queries.reliability import Reliability, reliability
from upstate.runtime.budget import Budget
from upstate_analysis.reliability.intervals import ends_go_together
from upstate_analysis.sets.coherence import coherence
from upstate_toolkit.evaluation.compiled import Compiled, Question, System

_EVALUATIONS = 100  # about so many times are asked for


class TimedSystem(Course):
    """A compiled system as a function of time: what the questions about time share.

    Args:
        needs: What the query needs of the lowering.
        query: Its name, for a refusal.
    """

    def __init__(
        self,
        system: System,
        backend: str | Backend | None,
        budget: Budget | None,
        needs: Need = Need.PROBABILITY,
        query: str = "this calculation",
    ) -> None:
        self.question = Question.about(system, backend, None, budget, needs, query).exactly(query)
        super().__init__(self.question.top, self.question.flat, self.question.budget)

    def time(self, given: Any) -> Any:
        return self.question.time(given)

    def probabilities(self, p: Array) -> Array:
        return self.compiled.probabilities(p, self.budget)

    def intervals(self, times: Array) -> Reliability:
        return reliability(self.compiled, time=times, budget=self.budget)

    @cached_property
    def compiled(self) -> Compiled:
        """With what is certain folded in."""
        return self.question.expecting(_EVALUATIONS).compiled(self.question.flat.certain)

    @cached_property
    def monotone(self) -> bool:
        question = self.question
        if question.flat.monotone or not question.flat.record.preserves(Need.COMPONENTS):
            return question.flat.monotone
        return coherence(question.system, budget=question.budget).monotone

    @cached_property
    def until_failure(self) -> Self | None:
        """The system up to its first failure, if each part that recovers is in series with all else
        and knows its own first failure."""
        flat = self.question.flat
        in_series = {flat.structure.root}
        for node, gate in reversed([*flat.structure.numbered()]):
            in_series.update(gate.inputs if node in in_series and gate.op is Op.AND else ())
        laws = {}
        for variable, law in zip(flat.varying, self.laws, strict=True):
            if law.recovers:
                if variable not in in_series or not (first := law.until_failure()):
                    return None
                laws[variable] = first
        return self._with(laws) if self.recovers and self.monotone else None

    @cached_property
    def extremes(self) -> tuple[Self, Self] | None:
        """If components have intervals: the system at its worst, and at its best.

        It is None too where an interval can both help and hurt, so that its ends say too little.
        """
        flat = self.question.flat
        ends = {v: own for v in flat.varying if (own := flat.components[v].law.extremes())}
        if not ends or not ends_go_together(flat, ends, tied=False):
            return None
        helps, _ = flat.structure.influences()
        worst = {v: laws[v not in helps] for v, laws in ends.items()}
        best = {v: laws[v in helps] for v, laws in ends.items()}
        return self._with(worst), self._with(best)

    def _with(self, laws: dict[int, Law]) -> Self:
        flat = self.question.flat.with_laws(laws)
        return type(self)(attrs.evolve(self.compiled, flat=flat), None, self.question.budget)
