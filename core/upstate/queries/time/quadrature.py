"""Adaptive integration that asks for all its points of a round at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from upstate.arrays import Array, Integers
from upstate.errors import LimitError

_TOLERANCE, _ROUNDS, _MAX_PANELS = 1e-12, 60, 200_000


def integral(
    function: Callable[[Integers, Array], Array], low: Array, high: Array, smooth: bool = False
) -> float:
    """Over the panels from each `low` to its `high`, each halved until that changes nothing.

    The function gets points, and before them the number of the panel that each is in.
    Unless the function is known to be `smooth` inside them, the rule has points at the panels'
    ends (Lobatto's), so that no step can hide there.
    """
    if smooth:
        points, weights = np.polynomial.legendre.leggauss(8)
    else:
        legendre = np.polynomial.Legendre.basis(8)
        points = np.array([-1, *legendre.deriv().roots().real, 1])  # complex from numpy 2.5
        weights = 2 / (72 * legendre(points) ** 2)

    def rule(panels: Integers, low: Array, high: Array) -> Array:
        times = low[:, None] + (high - low)[:, None] * ((points + 1) / 2)
        values = function(np.repeat(panels, len(points)), times.ravel()).reshape(times.shape)
        sums: Array = values @ weights * ((high - low) / 2)
        return sums

    panels, total = np.arange(len(low)), 0.0
    coarse = rule(panels, low, high)
    for _ in range(_ROUNDS):
        middle = (low + high) / 2
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
        panels = np.tile(panels, 2)
        halves = rule(panels, low, high)
        fine = halves.reshape(2, -1).sum(axis=0)
        done = abs(fine - coarse) <= _TOLERANCE * (total + fine.sum())
        total += float(fine[done].sum())
        again = np.tile(~done, 2)
        panels, low, high, coarse = panels[again], low[again], high[again], halves[again]
        if done.all():
            return total
        if len(low) > _MAX_PANELS:
            break
    raise LimitError("the integral over time does not converge")
