"""The route of `cut_sets`, `path_sets` and `prime_implicants`."""

from __future__ import annotations

from upstate.arrays import Array
from upstate.dispatch.backend import Backend
from upstate.errors import ModelError
from upstate.queries.sets import NEEDS
from upstate.runtime.budget import Budget
from upstate_analysis.sets.finder import Finder
from upstate_toolkit.evaluation.compiled import Question, System
from upstate_toolkit.evaluation.levels import at_level


def finder(
    query: str,
    system: System,
    backend: str | Backend | None,
    budget: Budget,
    *,
    state: int,
    level: int,
    time: float | None = None,
    max_order: int | None = None,
    min_probability: float = 0,
) -> Finder:
    """What finds the sets of that `query`, with what is held taken as constants."""
    what, prime = f"a list of {query.replace('_', ' ')}", query == "prime_implicants"
    question = Question.about(system, backend, None, budget, NEEDS[query], what)
    question = (question.binary(what) if prime else question).logic(time)
    view = at_level(question, level, state)
    weights: Array | ModelError
    try:
        weights = view.probabilities(question.one_case(time))[:, :2].ravel()
    except ModelError as error:
        weights = error
    return Finder(question, view, state, prime, weights, max_order, min_probability, time)
