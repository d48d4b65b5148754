"""Confidence intervals for the estimates of sampling backends."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from upstate.arrays import Array, Integers
from upstate.representations.capabilities import Estimate, Estimator, Sampler
from upstate.runtime.budget import Budget

_ROUNDING = 1e-12
# The estimates `[state, case]`, the number of samples, and a function from a confidence level to
# the intervals `[state, end, case]`.
Estimated: TypeAlias = tuple[Array, int, Callable[[float], Array]]


def interval(hits: int, samples: int, confidence: float) -> tuple[float, float]:
    """The Clopper-Pearson interval. It has at least that `confidence`, even with no hits.

    >>> [round(bound, 6) for bound in interval(0, 1000, 0.95)]
    [0.0, 0.003682]
    """
    from scipy.special import betainccinv, betaincinv

    tail = (1 - confidence) / 2
    low = betaincinv(hits, samples - hits + 1, tail) if hits else 0
    high = betainccinv(hits + 1, samples - hits, tail) if hits < samples else 1
    return float(low), float(high)


def estimated(source: Sampler | Estimator, p: Array, budget: Budget) -> Estimated:
    """Run a sampler or an estimator on the probabilities `p`."""
    if isinstance(source, Estimator):
        estimate = source.estimate(p, budget)
        return estimate.states, estimate.samples, partial(_of_runs, estimate)
    return counted(source.counts(p, budget))


def counted(counts: Integers) -> Estimated:
    """Estimate from the number of samples in each state, `[state, case]`."""
    samples = int(counts[:, :1].sum())
    return counts / max(samples, 1), samples, partial(_of_counts, counts, samples)


def _of_counts(counts: Integers, samples: int, confidence: float) -> Array:
    ends = [interval(hits, samples, confidence) for hits in counts.ravel().tolist()]
    return np.reshape(ends, (*counts.shape, 2)).transpose(0, 2, 1)


def _of_runs(estimate: Estimate, confidence: float) -> Array:
    """Student's t interval for the logarithm of the rarer state, since the runs are skewed."""
    from scipy.special import stdtrit

    rare = estimate.states.min(axis=0)
    relative = np.divide(estimate.error, rare, out=np.zeros_like(rare), where=rare > 0)
    factor = np.exp(stdtrit(estimate.runs - 1, (1 + confidence) / 2) * relative + _ROUNDING)
    ends = np.array([rare / factor, np.minimum(rare * factor, 1)])
    is_rare = (np.arange(2)[:, None] == estimate.states.argmin(axis=0))[:, None]
    return np.where(is_rare, ends, 1 - ends[::-1])
