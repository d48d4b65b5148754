"""Birnbaum's differences without subtraction, for those that subtraction would spoil."""

from __future__ import annotations

import warnings
from collections import defaultdict

import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.budget import Budget
from upstate.dispatch.compiler import compile_structure
from upstate.dispatch.registry import convert, registry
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
    budget = question.budget.capped(_EFFORT)
    try:
        if "multi-state" in shape.features:
            _refine_steps(shape, p, local, budget)
            return
        source = _Source(representation, shape, budget)
        for case in np.unique(local.doubtful[:, 3]):
            inputs = local.doubtful[local.doubtful[:, 3] == case, 0]
            local.gains[inputs, UP, UP, case] = source.differences(p[:, :, case], inputs)[inputs]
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


class _Source:
    def __init__(self, representation: Representation, shape: Structure, budget: Budget) -> None:
        from upstate.queries.diagram import as_obdd

        obdd, self._variables, _ = as_obdd(representation, shape, budget)
        self._source, self._budget = convert(obdd, Differences, budget), budget

    def differences(self, p: Array, wanted: object) -> Array:
        found, mask = np.zeros(len(p)), np.isin(self._variables, wanted)  # type: ignore[arg-type]
        found[self._variables] = self._source.differences(p[self._variables], mask, self._budget)
        return found


def _refine_steps(shape: Structure, p: Array, local: Local, budget: Budget) -> None:
    """A step of an input is one bit of the encoding, with those before it up and the rest down."""
    from upstate.structure.encoding import Encoding

    encoding = Encoding(shape, budget)
    bits = encoding.probabilities(p)
    generic = np.random.default_rng(0).uniform(0.3, 0.7, len(bits))
    doubts: dict[int, dict[tuple[int, int], list[int]]] = defaultdict(lambda: defaultdict(list))
    for variable, step, level, case in local.doubtful.tolist():
        doubts[level][variable, step].append(case)
    for level, steps in doubts.items():
        structure = encoding.at_least(level)
        tree = compile_structure(structure, registry().backend("obdd"), budget).tree
        source = _Source(tree, structure, budget)

        def gain(chances: Array, own: range, step: int, source: _Source = source) -> float:
            chances[own, UP] = np.arange(len(own)) < step
            chances[own, DOWN] = 1 - chances[own, UP]
            return float(source.differences(chances, own[step - 1])[own[step - 1]])

        for (variable, step), cases in steps.items():
            own = encoding.bits[variable]
            matters = gain(np.stack([generic, 1 - generic], axis=1), own, step)
            local.gains[variable, step, level, cases] = (
                [gain(bits[:, :, case].copy(), own, step) for case in cases] if matters else 0
            )
