"""Certain bounds on a system's probabilities, where the exact ones are out of reach."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from upstate.arrays import Array
from upstate.dispatch.compiler import lowered
from upstate.dispatch.conversions import convert
from upstate.dispatch.engines import engine_of
from upstate.errors import LimitError
from upstate.evaluation.compiled import Question
from upstate.evaluation.inputs import certain_in
from upstate.evaluation.levels import at_level
from upstate.representations.capabilities import Enclosures
from upstate.structure.simplify import simplify

_ROUNDING = 1e-12  # by which bounds are widened, in relative terms
_CLOSE_ENOUGH = 1e-10
_EFFORT = 60e6  # units of work, if there is no time limit


def enclosed(question: Question, p: Array) -> tuple[Array, str] | None:
    """The closest `[down or up, least or most]` within the budget, and their engine."""
    budget = (
        question.budget.capped(_EFFORT) if question.budget.timeout == np.inf else question.budget
    )
    best, engine = np.array([[0.0, 1.0], [0.0, 1.0]]), None
    with suppress(LimitError):
        budget.report("bounds")
        view = at_level(question, 1)
        p = view.probabilities(p)
        structure = lowered(view.structure, frozenset(), budget)
        structure = simplify(structure, budget, certain_in(structure, p), ())[0]
        source = convert(structure, Enclosures, budget)
        for bounds in source.enclosures(p[:, :2, 0], budget):
            engine = engine_of(source)
            best[:, 0] = np.maximum(best[:, 0], bounds[:, 0] * (1 - _ROUNDING))
            best[:, 1] = np.minimum(best[:, 1], bounds[:, 1] * (1 + _ROUNDING))
            budget.report(f"bounds: {best[0, 0]:.3g} to {best[0, 1]:.3g}")
            if (best[:, 1] <= best[:, 0] * (1 + _CLOSE_ENOUGH)).all():
                break
    return None if engine is None else (best, engine)
