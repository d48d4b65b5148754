"""A Markov chain's probabilities over time, with no subtraction that would cost digits."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import Array, Integers
from upstate_dynamic import _kernel

_FEW_STEPS = 512  # up to so many jumps on average, uniformisation is always used
_MOST_STEPS = 4e6  # beyond them its rounding errors could add up to 1e-9
_MOST_WORK = 1e11  # multiplications, one at a time
_MOST_DENSE = 4000  # states
_DENSE_SPEED = 15  # how much faster a multiplication is within a dense matrix product
_CALL = 40_000  # the overhead of one matrix product, counted in multiplications
_UNDERFLOW = 800  # from here on, exp(-x) rounds to 0
_ORDER = 22  # terms of the Taylor series, over a time in which half a jump is expected


class Chain(NamedTuple):
    """A continuous-time Markov chain.

    Transition i leads from `sources[i]` to `targets[i]` at `rates[i]`. Each state has an `initial`
    probability, and one of `count` labels, which are numbered from 0.
    """

    sources: Integers
    targets: Integers
    rates: Array
    initial: Array
    labels: Integers
    count: int  # type: ignore[assignment]


def over_time(chain: Chain, times: Array, budget: Budget) -> Array:
    """Return the probability of each label, `[label, time]`, and a last row of frequencies.

    That row has the frequency of transitions into label 0, which is the failure frequency.

    The work of uniformisation grows with the fastest rate times the time. If that is large, as with
    stiff rates or in the long run, the transition matrix is squared repeatedly instead.
    """
    sources, targets, rates, initial, labels, count = chain
    states = len(initial)
    failing = rates * ((labels[targets] == 0) & (labels[sources] > 0))
    reward = np.bincount(sources, failing, states).astype(float)

    def uniformised(some: Array) -> Array:
        found = _kernel.uniformised(
            sources, targets, rates, initial, labels, reward, count, some, budget.spend
        )
        return found.reshape(-1, count + 1).T

    leaving = np.bincount(sources, rates, states).astype(float)
    fastest = float(leaving.max())
    with np.errstate(over="ignore"):
        is_late = fastest * times > _FEW_STEPS
    if not is_late.any():
        return uniformised(times)
    steps = min(fastest * float(times.max()), 1e300)
    if (targets < sources).all():  # it has no cycle, and so comes to rest
        steps = min(steps, fastest / float(leaving[leaving > 0].min()) * _UNDERFLOW)
    sparse = steps * (len(rates) + states) + 400 * math.sqrt(steps) * is_late.sum()
    rounds = _ORDER + math.log2(steps)
    dense = rounds * (states**2 * (states + is_late.sum()) / _DENSE_SPEED + _CALL)
    if steps <= _MOST_STEPS and sparse < _MOST_WORK and (sparse < dense or states > _MOST_DENSE):
        return uniformised(times)
    if states > _MOST_DENSE:
        raise LimitError(
            f"a Markov chain of {states} states is too large to solve when its fastest and "
            "slowest rates are so far apart"
        )
    found = np.empty((count + 1, len(times)))
    found[:, ~is_late] = uniformised(times[~is_late])
    each = _by_squaring(chain, leaving, times[is_late], budget)
    found[:, is_late] = (each @ np.column_stack([labels[:, None] == np.arange(count), reward])).T
    return found


def _by_squaring(chain: Chain, leaving: Array, times: Array, budget: Budget) -> Array:
    """Return the probabilities `[time, state]`, by scaling and squaring.

    Each time is split into powers of two and a remainder, so all times share the same matrices.
    """
    states, fastest = len(leaving), leaving.max()
    budget.spend(memory=40 * states * (states + len(times)))
    unit = 2.0 ** math.floor(math.log2(0.5 / fastest))
    jump = np.diag(fastest - leaving)
    np.add.at(jump, (chain.sources, chain.targets), chain.rates)

    def after(start: Array, time: Array | float) -> Array:
        total = term = start
        for order in range(1, _ORDER):
            budget.spend()
            term = (term * time) @ jump / order
            total = total + term
        return _as_distributions(total)

    found = after(np.tile(chain.initial, (len(times), 1)), np.fmod(times, unit)[:, None])
    matrix = after(np.eye(states), unit)
    with np.errstate(over="ignore"):
        units = np.floor(np.minimum(times / unit, 2.0**1023))
    while units.any():
        budget.spend()
        squared = _as_distributions(matrix @ matrix)
        has_settled = bool((abs(squared - matrix) <= 1e-14 * matrix).all())
        due = units > 0 if has_settled else np.fmod(units, 2) == 1
        found[due] = found[due] @ matrix
        units, matrix = np.floor(units / 2) * (not has_settled), squared
    return found


def _as_distributions(rows: Array) -> Array:
    """Scale each row to sum to 1. Otherwise the rounding error would double with each squaring."""
    scaled: Array = rows / rows.sum(axis=1, keepdims=True)
    scaled[scaled < 1e-306] = 0
    return scaled
