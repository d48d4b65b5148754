"""The questions that every report asks, beyond the result itself."""

from __future__ import annotations

import upstate
from upstate import Budget, Model
from upstate.plugin import Result
from upstate_report.markup import ROWS
from upstate_report.model_pages import components
from upstate_toolkit.drawing import Section

_POINTS = 400  # of the curve


def _cut_sets(model: Model, budget: Budget) -> Result:
    return upstate.cut_sets(model, most_likely=ROWS, budget=budget)


def _importance(model: Model, budget: Budget) -> Result:
    measures = ["criticality", "birnbaum", "diagnostic", "raw", "rrw"]
    return upstate.importance(model, measures=measures, level=1, budget=budget)


def _curve(model: Model, budget: Budget) -> Result | None:
    if not any(part.law.timed for part in components(model)):
        return None
    return upstate.curve(model, points=_POINTS, budget=budget)


SECTIONS = [
    Section("Most likely cut sets", _cut_sets, 10),
    Section("Importance", _importance, 20),
    Section("Over time", _curve, 40),
]
