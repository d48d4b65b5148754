"""How uncertain is a plant's frequency? Each parameter is drawn once for the whole plant."""

from __future__ import annotations

import warnings
from functools import partial

import numpy as np

from upstate import Budget, ModelError, UpstateWarning
from upstate.plugin import DISTRIBUTIONS, Array, depends, distribute, state_probabilities
from upstate_risk.compiled import Evaluator

_BATCH = 256  # samples


def sampled(plant: Evaluator, counted: Array, samples: int, seed: int, budget: Budget) -> Array:
    """The sum of the terms that are `counted`, in each sample."""
    if samples < 2 or seed < 0:
        raise ModelError("there must be at least 2 samples, and the seed cannot be negative")
    budget.spend(memory=24 * samples)
    values = [value for part in plant.flat.components for value in part.law.values_used]
    if not any(depends(value, *DISTRIBUTIONS) for value in (*values, *plant.plant.values_used)):
        warnings.warn("no parameter of the model has a distribution", UpstateWarning, stacklevel=3)
        return _batch(plant, counted, seed, (0, 1), budget)[0].repeat(samples)
    budget.report("sampling")
    batches = [(start, min(_BATCH, samples - start)) for start in range(0, samples, _BATCH)]
    done = distribute(partial(_batch, plant, counted, seed), batches, budget)
    if clipped := sum(count for _, count in done):
        message = f"{clipped} draws were outside their range, and were moved to its nearest end"
        warnings.warn(message, UpstateWarning, stacklevel=3)
    return np.concatenate([own for own, _ in done])


def _batch(
    plant: Evaluator, counted: Array, seed: int, batch: tuple[int, int], budget: Budget
) -> tuple[Array, int]:
    start, size = batch
    scenario = plant.scenario(np.random.default_rng([seed, start]), size)
    p = state_probabilities(plant.flat, scenario, size)
    frequencies = plant.weights(scenario, size) * plant.failures(p, budget)
    return frequencies[counted > 0].sum(axis=0), scenario.clipped
