"""A measure that was not asked for by name is worth only so much work."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

import attrs

from upstate.errors import warn
from upstate.runtime.trial import Trial
from upstate_toolkit.evaluation.compiled import Question

T = TypeVar("T")


def if_affordable(
    question: Question, effort: float, measure: str, find: Callable[[Question], T]
) -> T | None:
    """What `find` returns within the `effort`; or else None, with a warning."""
    if math.isinf(effort):
        return find(question)
    with Trial(question.budget, effort, until_deadline=True) as trial:
        return find(attrs.evolve(question, budget=trial.budget))
    warn(
        f"{measure} is left out: {trial.failure}. To compute it anyway, name it in --measures or "
        "measures=."
    )
    return None
