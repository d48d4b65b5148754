"""The safety integrity levels of IEC 61508-1, tables 2 and 3."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.legendre import legval

from upstate.plugin import Array
from upstate_analysis.time.average import Average

PFD_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)  # SIL 1 to 4 each lie below theirs
PFH_LIMITS = (1e-5, 1e-6, 1e-7, 1e-8)  # per hour
_GRID, _HALVINGS = np.linspace(-1, 1, 33), 45


def level(value: float, limits: tuple[float, ...]) -> int:
    """The SIL of a PFDavg or a PFH, from 0 to 4, given the upper `limits` of the four bands."""
    return sum(value < limit for limit in limits)


def time_in_levels(average: Average) -> dict[int, float]:
    """The share of the time that the PFD is in the band of each SIL.

    The PFD is a Legendre series on each panel of the quadrature. Bisection finds where it crosses
    the limit of a band.
    """
    series = average.series[0].T
    values = legval(_GRID, series)
    shares = [1.0]
    for limit in PFD_LIMITS:
        is_below = values < limit
        lengths = (is_below[:, 1:] & is_below[:, :-1]) * np.diff(_GRID)
        panels, cells = np.nonzero(is_below[:, 1:] != is_below[:, :-1])
        starts_below = is_below[panels, cells]
        low, high = _GRID[cells], _GRID[cells + 1]
        for _ in range(_HALVINGS if len(cells) else 0):
            middle = (low + high) / 2
            is_before = (legval(middle, series[:, panels], tensor=False) < limit) == starts_below
            low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
        lengths[panels, cells] = np.where(starts_below, low - _GRID[cells], _GRID[cells + 1] - low)
        shares.append(1.0 if is_below.all() else float(lengths.sum(axis=1) @ average.shares / 2))
    return {
        sil: max(0.0, share) for sil, share in enumerate(np.diff([0, *shares[::-1]])[::-1].tolist())
    }


def peak(average: Average) -> float:
    """The highest PFD. It is at the end of a panel, as a rule, or else at a maximum within one."""
    values: Array = average.values[0]
    panel, point = np.unravel_index(values.argmax(), values.shape)
    if point in (0, values.shape[1] - 1):
        return float(values.max())
    series = np.polynomial.Legendre(average.series[0, panel])
    tops = np.clip(series.deriv().roots().real, -1, 1)
    return float(max([values.max(), *series(tops)]))
