"""Adaptive integration that evaluates the function once a round, at all points together."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from upstate.arrays import Array
from upstate.errors import LimitError

_TOLERANCE, _ROUNDS, _MAX_PANELS = 1e-12, 60, 200_000


def lobatto(count: int) -> tuple[Array, Array]:
    """The points and weights of the Gauss-Lobatto rule, which includes both ends of a panel."""
    legendre = np.polynomial.Legendre.basis(count - 1)
    points = np.array([-1, *np.sort(legendre.deriv().roots().real), 1])  # complex from numpy 2.5
    return points, 2 / (count * (count - 1) * legendre(points) ** 2)


def integral(function: Callable[[Array], Array], low: Array, high: Array) -> float:
    """Integrate over the panels from each `low` to its `high`, halving each until it converges."""
    points, weights = lobatto(9)

    def rule(low: Array, high: Array) -> Array:
        times = low[:, None] + (high - low)[:, None] * ((points + 1) / 2)
        values = function(times.ravel()).reshape(times.shape)
        sums: Array = values @ weights * ((high - low) / 2)
        return sums

    total, coarse = 0.0, rule(low, high)
    for _ in range(_ROUNDS):
        middle = (low + high) / 2
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
        halves = rule(low, high)
        fine = halves.reshape(2, -1).sum(axis=0)
        done = abs(fine - coarse) <= _TOLERANCE * (total + fine.sum())
        total += float(fine[done].sum())
        again = np.tile(~done, 2)
        low, high, coarse = low[again], high[again], halves[again]
        if done.all():
            return total
        if len(low) > _MAX_PANELS:
            break
    raise LimitError("the integral over time does not converge")
