"""Adaptive integration that asks for all its points of a round at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from upstate.arrays import Array
from upstate.errors import LimitError

_TOLERANCE, _ROUNDS, _MAX_PANELS = 1e-12, 60, 20_000


def integral(function: Callable[[Array], Array], edges: Array, smooth: bool = False) -> float:
    """Over the panels between `edges`, each halved until that changes nothing.

    Unless the function is known to be `smooth` inside them, the rule has points at the panels'
    ends (Lobatto's), so that no step can hide there.
    """
    if smooth:
        points, weights = np.polynomial.legendre.leggauss(8)
    else:
        legendre = np.polynomial.Legendre.basis(8)
        points = np.array([-1, *legendre.deriv().roots().real, 1])  # complex from numpy 2.5
        weights = 2 / (72 * legendre(points) ** 2)

    def rule(low: Array, high: Array) -> Array:
        times = low[:, None] + (high - low)[:, None] * (points + 1) / 2
        sums: Array = function(times.ravel()).reshape(times.shape) @ weights * (high - low) / 2
        return sums

    low, high, total = edges[:-1], edges[1:], 0.0
    coarse = rule(low, high)
    for _ in range(_ROUNDS):
        middle = (low + high) / 2
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
        halves = rule(low, high)
        fine = halves.reshape(2, -1).sum(axis=0)
        done = abs(fine - coarse) <= _TOLERANCE * (total + fine.sum())
        total += float(fine[done].sum())
        low, high, coarse = (values[np.tile(~done, 2)] for values in (low, high, halves))
        if done.all():
            return total
        if len(low) > _MAX_PANELS:
            break
    raise LimitError("the integral over time does not converge")
