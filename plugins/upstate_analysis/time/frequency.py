"""The frequency of failure of a coherent system."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from upstate.arrays import UP, Array
from upstate.errors import UnsupportedError
from upstate.model.quantities import Scenario
from upstate_analysis.differences import refine
from upstate_analysis.time.system import TimedSystem
from upstate_toolkit.evaluation.passes import Passes

_NEAR_ZERO = np.array([1e-120, 1e-240])
_JUST_AFTER = 1 + np.array([2.0**-25, 2.0**-50])


def frequency(system: TimedSystem, times: Array) -> Array:
    """Each component's failure frequency, times the probability that it is critical."""
    if not system.monotone:
        raise UnsupportedError("a non-coherent system also fails by repairs: it has no frequency")
    found = _summed(system, times)
    for case in np.flatnonzero(np.isnan(found)):
        found[case] = _limit(system, float(times[case]))
    return found


def _summed(system: TimedSystem, times: Array) -> Array:
    """Not a number where a component with an infinite frequency cannot be critical."""
    batches = system.batches(lambda some: Scenario(times[some]), len(times))
    return np.concatenate([down_and_frequency(system, p, scenario)[1] for p, scenario in batches])


def down_and_frequency(system: TimedSystem, p: Array, scenario: Scenario) -> tuple[Array, Array]:
    """Both from one pass up and one down, for the components' probabilities `p` in a `scenario`.

    Args:
        system: A coherent one.
    """
    question, tree = system.question, system.compiled.compilation.tree
    steps = np.eye(question.flat.structure.gates[-1].states)[:, UP : UP + 1]
    passes = Passes(tree, p, question.budget)
    gains = passes.downward(steps[:, :0], steps, partial(refine, question))
    found = np.zeros(p.shape[2])
    for variable, law in zip(question.flat.varying, system.laws, strict=True):
        own = law.failure_frequency(scenario)
        if own is None or (law.states > 2 and law.timed):
            source = question.flat.record.source(question.flat.components[variable].name)
            raise UnsupportedError(f"no failure frequency follows from {source}")
        with np.errstate(invalid="ignore"):
            found += gains[tree.rows[variable][UP], 0] * own
    return passes.values[tree.steps[-1].outputs[0, 0]], found


def _limit(system: TimedSystem, time: float) -> float:
    """From the right. Two Weibull laws of shape 1/2 in parallel start at a finite frequency."""
    near, nearer = _summed(system, time * _JUST_AFTER if time else _NEAR_ZERO).tolist()
    if math.isclose(near, nearer, rel_tol=1e-9):
        return float(nearer)
    if nearer < near / 2:
        return 0.0
    return math.inf if nearer > 2 * near else math.nan
