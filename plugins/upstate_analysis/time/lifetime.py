"""The time to failure of a system that cannot recover: its mean, and its quantiles."""

from __future__ import annotations

import math

import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.errors import LimitError
from upstate.model.laws import Fixed
from upstate_analysis.time.quadrature import integral
from upstate_analysis.time.system import TimedSystem

# Times are tried as powers of two: the usual ones first, and the extreme ones only if need be.
_EARLY = np.exp2(np.arange(-1070.0, -80))
_USUAL_AND_LATE = np.split(np.exp2(np.arange(-80.0, 1021)), range(80, 160, 8))
_NEGLIGIBLE = 1e-16  # share of the largest octave's area
_UNFINISHED = 1e-13  # share from which the last octave shows that more area lies beyond
_UNDERFLOW = 1e-290
_SPLITS, _ROUNDS = 32, 12  # each round gains five bits, so twelve reach full precision


def mean(system: TimedSystem) -> float:
    """The MTTF, which is the integral of the reliability over all time."""
    system.require_lifetime("MTTF")
    times, up = _octaves(system)
    areas = up * times  # no octave can add more than this
    if areas[-1] > _UNFINISHED * areas.max():
        if areas[-1] < 0.99 * max(areas[-2], areas[-100]):
            raise LimitError("the reliability falls too slowly for the MTTF to be computed")
        return math.inf
    matters = np.flatnonzero(areas > _NEGLIGIBLE * areas.max())
    if not len(matters):
        return 0.0
    edges = np.array([0, *times[matters[0] : matters[-1] + 2]])
    edges = np.unique([*edges, *(time for time in system.bends if time < edges[-1])])
    return integral(lambda t: system.at(t)[UP], edges[:-1], edges[1:])


def time_to(system: TimedSystem, level: float) -> float:
    """The first time at which the reliability is down to `level`."""
    system.require_lifetime("time at which the reliability falls to a level")
    down, up = Fixed.from_reliability(level).values

    def has_fallen(found: Array) -> Array:
        fallen: Array = found[DOWN] >= down if down < up else found[UP] <= up
        return fallen

    times = np.array([0, *_octaves(system)[0]])
    if has_fallen(system.at(times[1:2]))[0]:
        times = np.unique([*times[:2], *_EARLY])
    for _ in range(_ROUNDS):
        found = system.at(times)
        fallen = has_fallen(found)
        if not fallen.any():
            return math.inf
        first = int(fallen.argmax())
        if first == 0:
            break
        if not level and found[UP, first - 1] < _UNDERFLOW:  # it only seems to reach 0
            return math.inf
        times = np.linspace(times[first - 1], times[first], _SPLITS + 1)
    return float(times[0] if fallen[0] else times[-1])


def _octaves(system: TimedSystem) -> tuple[Array, Array]:
    """Times that are powers of two, and the reliability at each. They end soon after it is 0."""
    found: list[Array] = []
    for some in _USUAL_AND_LATE:
        found.append(system.at(some)[UP])
        if not found[-1][-1]:
            break
    up = np.concatenate(found)
    times = np.concatenate(_USUAL_AND_LATE)[: len(up)]
    if _NEGLIGIBLE * (up * times).max() < times[0]:  # what came before the first may count
        return np.concatenate([_EARLY, times]), np.concatenate([system.at(_EARLY)[UP], up])
    return times, up
