"""How soon a system that is found down is restored (Mrena, equation 1.29)."""

from __future__ import annotations

import math

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.dispatch.backend import Backend
from upstate.errors import ModelError, UnsupportedError
from upstate.model.laws import Law
from upstate.queries.curve import evenly
from upstate.results.charts import Lines
from upstate.results.meaning import Meaning
from upstate.results.result import Result
from upstate.results.tables import Table
from upstate.runtime.budget import Budget
from upstate_analysis.time.system import TimedSystem
from upstate_toolkit.evaluation.compiled import System

_MEAN_REPAIRS = 5  # of the slowest component: how far the curve goes by default
_ENTRIES = 2**22


@attrs.frozen(eq=False, repr=False)
class Maintainability(Result):
    """For each of the `durations`, the probability that the system is `restored` within it."""

    top: str
    found_at: float
    durations: Array
    restored: Array
    still_down: Array
    is_indexed = True

    @property
    def meaning(self) -> Meaning:
        return Meaning("maintainability", self.found_at)

    def tables(self) -> list[Table]:
        rows = np.column_stack([self.durations, self.restored, self.still_down]).tolist()
        title = f"{self.top}, found down at time {self.found_at:g}"
        note = "All failed components are repaired in parallel, and no others fail meanwhile."
        return [Table(("duration", "maintainability", "still down"), rows, title, [note])]

    def chart(self) -> Lines:
        points = list(zip(self.durations.tolist(), self.restored.tolist(), strict=True))
        return Lines({"": points}, "duration of repair", "maintainability")

    def __repr__(self) -> str:
        return f"<Maintainability of {self.top!r} at {len(self.durations)} durations>"


def maintainability(
    system: System,
    backend: str | Backend | None = None,
    *,
    time: float | None = None,
    until: float | None = None,
    points: int = 101,
    budget: Budget | None = None,
) -> Maintainability:
    """The probability that a coherent system, found down, is up again within each duration.

    All components that are down are repaired side by side, each at its own rate, and no other
    fails meanwhile. One that has no repair stays down.

    Args:
        time: The moment at which the system is found down.
        until: The longest duration. By default five mean repair times of the slowest component.
        points: The number of durations, evenly spaced from 0 to `until`.

    >>> from upstate import Component
    >>> pump = Component("pump", rate=0.001, mttr=8)
    >>> maintainability(pump, time=1000, until=16, points=3).restored.round(3).tolist()
    [0.0, 0.632, 0.865]
    """
    timed = TimedSystem(system, backend, budget)
    question = timed.question
    if not timed.monotone:
        raise UnsupportedError(
            "a non-coherent system has no maintainability, because a repair can bring it down"
        )
    p, found_at = question.one_case(time), question.time(time)
    rates = np.array([_repair_rate(part.law, part.name) for part in question.flat.components])
    if not rates.any():
        raise ModelError("no component is repaired. Give some an mttr or a repair_rate.")
    slowest = rates[rates > 0].min()
    if math.isinf(slowest) and until is None:
        raise ModelError("every repair takes no time. Give some component an mttr.")
    durations = evenly(_MEAN_REPAIRS / slowest if until is None else until, points)

    def after(some: Array) -> Array:
        with np.errstate(invalid="ignore"):
            exposure = np.nan_to_num(np.outer(rates, some), nan=0, posinf=math.inf)
        later = np.repeat(p, len(some), axis=2)
        later[:, UP] -= p[:, DOWN] * np.expm1(-exposure)
        later[:, DOWN] *= np.exp(-exposure)
        return timed.compiled.probabilities(later, question.budget)

    batches = np.array_split(durations, min(points, 1 + points * p.size // _ENTRIES))
    states = np.hstack([after(some) for some in batches])
    down, up = states[DOWN], states[UP:].sum(axis=0)
    if not down[0]:
        raise ModelError(f"the system cannot be down at time {found_at:g}")
    gained = down[0] - down if down[0] < up[0] else up - up[0]
    return Maintainability(
        question.top, float(found_at), durations, gained / down[0], down / down[0]
    )


def _repair_rate(law: Law, name: str) -> float:
    if (rate := law.rate_of_repair()) is None:
        raise UnsupportedError(
            f'maintainability needs one constant rate at which "{name}" comes back up, and '
            "Upstate cannot derive one from its law. It cannot do so for a standby group or a "
            "Markov chain with repair, even if that has a repair_rate."
        )
    return rate
