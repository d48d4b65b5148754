"""The mean of an uncertain figure over a mission, in each sample."""

from __future__ import annotations

from functools import partial

import numpy as np

from upstate.arrays import Array
from upstate.errors import UnsupportedError
from upstate.model.lifetimes import PeriodicTest
from upstate.model.quantities import DISTRIBUTIONS, Scenario, depends
from upstate_analysis.time.average import Average
from upstate_analysis.uncertainty.sampling import Figure


def averaged(figure: Figure, average: Average) -> Figure:
    """The mean of a `figure` over time, at the quadrature points that `average` has chosen.

    Those points were chosen with each parameter at its mean, and serve for all samples.
    """
    tests = (law for law in average.system.all_laws if isinstance(law, PeriodicTest))
    if any(depends(time, *DISTRIBUTIONS) for test in tests for time in test.timing):
        raise UnsupportedError(
            "the average over the mission cannot be sampled if the times of tests are uncertain"
        )
    points = [(scenario.time, weights) for _, scenario, weights in average.batches()]
    times, weights = map(np.concatenate, zip(*points, strict=True))
    return partial(_mean, figure, times, weights)


def _mean(figure: Figure, times: Array, weights: Array, scenario: Scenario, size: int) -> Array:
    total, clipped = np.zeros(size), 0
    for time, weight in zip(times, weights, strict=True):
        total += weight * figure(moment := scenario.at(np.asarray(time)), size)
        clipped = max(clipped, moment.clipped)
    scenario.clipped += clipped
    return total
