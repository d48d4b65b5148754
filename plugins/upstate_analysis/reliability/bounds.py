"""Certain bounds on a system's probabilities, where the exact ones are out of reach."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from upstate.arrays import Array
from upstate.errors import UnsupportedError
from upstate.plugin import DOWN, UP, Structure
from upstate.representations.capabilities import Enclosures
from upstate.runtime.budget import Budget
from upstate.runtime.trial import Trial
from upstate_toolkit.compiling.compiler import lowered
from upstate_toolkit.compiling.conversions import convert
from upstate_toolkit.compiling.engines import engine_of
from upstate_toolkit.evaluation.compiled import Question, certain_in
from upstate_toolkit.evaluation.levels import at_level
from upstate_toolkit.structures.simplify import simplify

_ROUNDING = 1e-12  # by which bounds are widened, in relative terms
_CLOSE_ENOUGH = 1e-10
_EFFORT = 60e6  # units of work, if there is no time limit


class AnytimeBounds:
    """The closest bounds found so far, as `ends[down or up, lower or upper]`."""

    def __init__(self) -> None:
        self.ends, self.found = np.array([[0.0, 1.0], [0.0, 1.0]]), False

    @property
    def width(self) -> float:
        """The relative width of the bounds on down or on up, whichever is greater."""
        least, most = self.ends.T
        return float(((most - least) / np.maximum(most, 5e-324)).max())

    @property
    def middle(self) -> list[float]:
        """The probabilities of down and up. Each is within half the width of the truth."""
        middle = self.ends.mean(axis=1)
        rarer = float(middle.min())
        return [rarer, 1 - rarer] if middle[DOWN] < middle[UP] else [1 - rarer, rarer]

    @property
    def have_met(self) -> bool:
        """Whether they are so close that they count as the answer."""
        return self.width / 2 <= _CLOSE_ENOUGH

    def tighten(self, enclosures: Iterable[Array], budget: Budget) -> None:
        """Intersect with each of the `enclosures`, until the bounds meet or a limit is reached."""
        for bounds in enclosures:
            self.found = True
            self.ends[:, 0] = np.maximum(self.ends[:, 0], bounds[:, 0] * (1 - _ROUNDING))
            self.ends[:, 1] = np.minimum(self.ends[:, 1], bounds[:, 1] * (1 + _ROUNDING))
            budget.report(f"bounds: {self.ends[0, 0]:.3g} to {self.ends[0, 1]:.3g}")
            if self.have_met:
                break


def enclosed(question: Question, p: Array) -> tuple[AnytimeBounds, str] | None:
    """The closest bounds on the whole system that the budget allows, and their engine's name."""
    effort = _EFFORT if question.budget.timeout == np.inf else np.inf
    bounds = AnytimeBounds()
    with Trial(question.budget, effort, until_deadline=True) as trial:
        trial.budget.report("bounds")
        structure, own = as_gates(question, p, trial.budget)
        source = convert(structure, Enclosures, trial.budget)
        bounds.tighten(source.enclosures(own, trial.budget), trial.budget)
    if isinstance(trial.failure, UnsupportedError):
        raise trial.failure
    return (bounds, engine_of(source)) if bounds.found else None


def as_gates(question: Question, p: Array, budget: Budget) -> tuple[Structure, Array]:
    """The system as simplified Boolean gates, and `p[variable, state]` for its one case."""
    view = at_level(question, 1)
    p = view.probabilities(p)
    structure = lowered(view.structure, frozenset(), budget)
    return simplify(structure, budget, certain_in(structure, p), ())[0], p[:, :2, 0]
