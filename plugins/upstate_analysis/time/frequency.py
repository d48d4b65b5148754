"""The frequency of failure of a coherent system."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.model.quantities import Scenario
from upstate.queries.curve import own_frequencies
from upstate_analysis.differences import refine
from upstate_analysis.time.system import TimedSystem
from upstate_toolkit.evaluation.passes import Passes

_NEAR_ZERO = np.array([1e-120, 1e-240])
_JUST_AFTER = 1 + np.array([2.0**-25, 2.0**-50])


def frequency(system: TimedSystem, times: Array) -> Array:
    """The sum over the components of their failure frequency times their Birnbaum measure."""
    system.require_coherence()
    found = _summed(system, times)
    for case in np.flatnonzero(np.isnan(found)):
        found[case] = _limit(system, float(times[case]))
    return found


def _summed(system: TimedSystem, times: Array) -> Array:
    """That sum at each time. It is NaN where an infinite frequency meets a measure of 0."""
    batches = system.batches(lambda some: Scenario(times[some]), len(times))
    return np.concatenate([down_and_frequency(system, p, scenario)[1] for p, scenario in batches])


def down_and_frequency(system: TimedSystem, p: Array, scenario: Scenario) -> tuple[Array, Array]:
    """The probability that the system is down, and its failure frequency, for each case.

    Args:
        system: A coherent system.
        p: The components' probabilities, `[component, state, case]`.
        scenario: The times that those probabilities belong to.

    >>> from upstate import Component
    >>> system = TimedSystem(Component("pump", rate=0.01, mttr=25), None, None)
    >>> [(p, scenario)] = system.batches(lambda cases: Scenario(np.array([1000.0])), 1)
    >>> [values.round(6).tolist() for values in down_and_frequency(system, p, scenario)]
    [[0.2], [0.008]]
    """
    question, tree = system.question, system.compiled.compilation.tree
    states = question.flat.structure.gates[-1].states
    no_targets, step_to_up = np.zeros((states, 0)), np.zeros((states, 1))
    step_to_up[UP] = 1  # differentiate the probability that the system is not down
    passes = Passes(tree, p, question.budget)
    gains = passes.downward(no_targets, step_to_up, partial(refine, question))
    found = np.zeros(p.shape[2])
    for variable, own in own_frequencies(system, scenario):
        with np.errstate(invalid="ignore"):
            found += gains[tree.rows[variable][UP], 0] * own
    return passes.values[tree.steps[-1].outputs[DOWN, 0]], found


def _limit(system: TimedSystem, time: float) -> float:
    """The limit of the frequency from the right, at a time where the sum is undefined.

    For example, two Weibull laws of shape 1/2 in parallel have a finite frequency at time 0.
    """
    near, nearer = _summed(system, time * _JUST_AFTER if time else _NEAR_ZERO).tolist()
    if math.isclose(near, nearer, rel_tol=1e-9):
        return float(nearer)
    if nearer < near / 2:
        return 0.0
    return math.inf if nearer > 2 * near else math.nan
