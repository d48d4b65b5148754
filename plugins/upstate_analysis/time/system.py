"""A compiled system as a function of time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.dispatch.backend import Backend
from upstate.errors import ModelError, UnsupportedError
from upstate.evaluation.cases import checked_times, state_probabilities
from upstate.lowering.needs import Need
from upstate.model.laws import Law, Schedule, laws_in
from upstate.model.ops import Op
from upstate.model.quantities import Scenario
from upstate.model.wrappers import Share
from upstate.runtime.budget import Budget
from upstate_analysis.reliability.intervals import ends_go_together
from upstate_analysis.sets.coherence import coherence
from upstate_toolkit.evaluation.compiled import Compiled, Question, System

_ENTRIES = 2**22  # probabilities of components that are held at once
_CASES = 2**13  # at once; more would only take memory
_EVALUATIONS = 100  # about so many times are asked for


class TimedSystem:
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
        query: str = "this query",
    ) -> None:
        self.question = Question.about(system, backend, None, budget, needs, query).exactly()
        flat = self.question.flat
        self.laws = [flat.components[variable].law for variable in flat.varying]

    @cached_property
    def compiled(self) -> Compiled:
        """With what is certain folded in."""
        return self.question.expecting(_EVALUATIONS).compiled(self.question.flat.certain)

    def at(self, times: Array) -> Array:
        """`[down or up, time]`."""
        return self.under(lambda some: Scenario(times[some]), len(times))

    def under(self, scenario: Callable[[slice], Scenario], cases: int) -> Array:
        """`[down or up, case]`, given the scenario of any run of the cases."""
        states = self.states(scenario, cases)
        return np.array([states[DOWN], states[UP:].sum(axis=0)])

    def states(self, scenario: Callable[[slice], Scenario], cases: int) -> Array:
        """`[state, case]`, likewise."""
        batches = self.batches(scenario, cases)
        return np.hstack([self.compiled.probabilities(p, self.question.budget) for p, _ in batches])

    def batches(
        self, scenario: Callable[[slice], Scenario], cases: int
    ) -> Iterator[tuple[Array, Scenario]]:
        """The components' probabilities in runs of cases, each with its scenario."""
        flat = self.question.flat
        step = max(1, min(_CASES, _ENTRIES // (1 + len(flat.components))))
        for start in range(0, cases or 1, step):
            some = scenario(slice(start, start + step))
            some.budget = self.question.budget
            yield state_probabilities(flat, some, min(step, cases - start)), some

    @cached_property
    def monotone(self) -> bool:
        question = self.question
        if question.flat.monotone or not question.flat.record.preserves(Need.COMPONENTS):
            return question.flat.monotone
        return coherence(question.system, budget=question.budget).monotone

    @cached_property
    def recovers(self) -> bool:
        """Whether being up at a time is less than having been up until then."""
        timed = any(law.timed for law in self.laws)
        return any(law.recovers for law in self.laws) or (timed and not self.monotone)

    @cached_property
    def all_laws(self) -> list[Law]:
        """The components' laws, and the laws that those are made from."""
        return laws_in(self.laws)

    @cached_property
    def schedules(self) -> list[Schedule]:
        """Of all periodic tests."""
        return sorted({schedule for law in self.all_laws for schedule in law.schedules})

    @cached_property
    def bends(self) -> list[float]:
        """The other times at which some law is not smooth."""
        return sorted({time for law in self.all_laws for time in law.bends if time > 0})

    @cached_property
    def no_lifetime(self) -> str | None:
        """Why the curve is not that of a time to failure, if it is not."""
        if self.recovers:
            return (
                "this system can be up again after it was down, so only its availability is known"
            )
        if any(isinstance(law, Share) and law.timed for law in self.all_laws):
            return "shares of a probability, as for common causes, hold only while it is small"
        return None

    @cached_property
    def until_failure(self) -> TimedSystem | None:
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
    def extremes(self) -> tuple[TimedSystem, TimedSystem] | None:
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

    def _with(self, laws: dict[int, Law]) -> TimedSystem:
        flat = self.question.flat.with_laws(laws)
        return TimedSystem(attrs.evolve(self.compiled, flat=flat), None, self.question.budget)

    def require_lifetime(self, what: str) -> None:
        if self.no_lifetime:
            raise UnsupportedError(f"{self.no_lifetime}: no {what} follows")


def evenly(until: float | None, points: int) -> Array:
    """The times of a curve."""
    if (end := checked_times(until)) is None or points % 1 or not 2 <= points <= 10**7:
        raise ModelError("a curve needs a time to go --until, and from 2 to 10 million points")
    return np.linspace(0, float(end), int(points))
