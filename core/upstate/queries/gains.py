"""Birnbaum's differences without subtraction, for those that subtraction would spoil."""

from __future__ import annotations

import warnings

import numpy as np

from upstate.arrays import Array
from upstate.dispatch.registry import convert
from upstate.errors import LimitError, TimeLimitError, UpstateWarning
from upstate.queries.compiled import Question
from upstate.representations import Representation
from upstate.representations.capabilities import Differences
from upstate.representations.sensitivity import Local
from upstate.structure import Structure

_EFFORT = 5e6  # units of work for one module


def refine(
    question: Question, shape: Structure, representation: Representation, p: Array, local: Local
) -> None:
    """Replace the doubtful gains by the probability that the input is critical."""
    from upstate.queries.diagram import as_obdd

    budget = question.budget.capped(_EFFORT)
    try:
        obdd, variables, _ = as_obdd(representation, shape, budget)
        source = convert(obdd, Differences, budget)
        for case in np.unique(local.doubtful[:, 3]):
            inputs = local.doubtful[local.doubtful[:, 3] == case, 0]
            found = np.zeros(shape.variables)
            found[variables] = source.differences(
                p[variables, :, case], np.isin(variables, inputs), budget
            )
            local.gains[inputs, 1, 1, case] = found[inputs]
    except TimeLimitError:
        raise
    except LimitError:
        count = len(np.unique(local.doubtful[:, 0]))
        warnings.warn(
            f"{count} inputs of a large module matter less than a millionth of its probability. "
            "Their Birnbaum measures, and what follows from those, have fewer than 9 sure digits.",
            UpstateWarning,
            stacklevel=2,
        )
