"""Draw the uncertain parameters, and give the statistics of any figure over the samples."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from upstate.arrays import Array
from upstate.errors import ModelError, warn
from upstate.model.laws import probability
from upstate.model.quantities import DISTRIBUTIONS, Scenario, Value, depends
from upstate.runtime.budget import Budget
from upstate_toolkit.runtime.tasks import distribute

# From a scenario, and the number of its draws, to the figure in each.
Figure: TypeAlias = Callable[[Scenario, int], Array]


class Spread(NamedTuple):
    """A figure in each sample, and its statistics."""

    values: Array
    mean: float
    standard_deviation: float
    standard_error: float
    quantiles: dict[float, float]


class Samples:
    """How an uncertain figure is sampled. Each parameter is drawn once for each sample.

    Args:
        count: How many samples are drawn.
        seed: The same seed gives the same digits, on any number of cores.
        quantiles: The levels of the quantiles to report, from 0 to 1.
    """

    def __init__(self, count: int, seed: int, quantiles: Iterable[float]) -> None:
        if count < 2 or seed < 0:
            raise ModelError("there must be at least 2 samples, and the seed cannot be negative")
        self._count, self._seed = count, seed
        self._levels = [probability(level, "a quantile") for level in quantiles]

    def drawn(
        self, figure: Figure, used: Iterable[Value], time: Array | None, size: int, budget: Budget
    ) -> Spread:
        """Draw the samples in batches, and evaluate the `figure` in each sample.

        Args:
            figure: `figure(scenario, size)` gives the value for each draw of one batch.
            used: The quantities that the figure depends on.
            time: The time at which the laws are evaluated.
            size: The most draws in one batch.
            budget: Its cores, or its executor, share the batches.
        """
        count, work = self._count, partial(_batch, figure, time, self._seed)
        budget.spend(memory=24 * count)
        if any(depends(value, *DISTRIBUTIONS) for value in used):
            budget.report("sampling")
            batches = [(start, min(size, count - start)) for start in range(0, count, size)]
            done = distribute(work, batches, budget)
            values = np.concatenate([own for own, _ in done])
            if clipped := sum(number for _, number in done):
                warn(
                    f"{clipped} draws were outside their valid range, such as a probability above "
                    "1, and were moved to the nearest valid value"
                )
        else:
            warn("no parameter of the model has a distribution")
            values = work((0, 1), budget)[0].repeat(count)
        deviation, levels = float(values.std(ddof=1)), self._levels
        quantiles = dict(zip(levels, np.quantile(values, levels).tolist(), strict=True))
        return Spread(values, float(values.mean()), deviation, deviation / count**0.5, quantiles)


def _batch(
    figure: Figure, time: Array | None, seed: int, batch: tuple[int, int], budget: Budget
) -> tuple[Array, int]:
    start, size = batch
    scenario = Scenario(time, np.random.default_rng([seed, start]), size)
    scenario.budget = budget
    return figure(scenario, size), scenario.clipped
