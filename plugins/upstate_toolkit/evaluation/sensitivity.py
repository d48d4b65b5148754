"""How the output of one part depends on each of its inputs."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from upstate.arrays import Array, Integers
from upstate.errors import UnsupportedError
from upstate.representations.base import Representation
from upstate.runtime.budget import Budget

_FEW = 48  # with no more states of inputs than this, pinning is faster than a gradient
_MANY_CASES = 1000  # with so many cases, each pinned state gets a call of its own
_ENTRIES = 2**22
_KEPT = 1e-4  # a sum that has shrunk below this share of its terms is computed another way
_KEPT_IN_A_GAIN = 1e-6


class Sensitivity(NamedTuple):
    """Arrays `[input, its state j, output state k, case]`.

    `given` is P(output = k | input = j). `gains` is how much P(output >= k) rises when the input
    goes from j - 1 to j; `doubtful` lists the indices at which that has lost too many digits.
    """

    given: Array
    gains: Array
    doubtful: Integers


def sensitivity(
    representation: Representation, states: tuple[int, ...], p: Array, out: Array, budget: Budget
) -> Sensitivity:
    """Compute how the output `out` of a part depends on its inputs `p`.

    A representation with a `Gradient` needs one backward pass. Any other is evaluated with each
    input pinned to each of its states in turn.
    """
    exists = np.arange(p.shape[1]) < np.array(states, int)[:, None]
    found = None
    if hasattr(representation, "gradient") and len(out) == 2 and exists.size > _FEW:
        with suppress(UnsupportedError):  # it may need another plugin for this
            found = _by_gradient(representation, exists, p, out, budget)
    given, differences, scale = found or _by_pinning(representation, exists, p, out, budget)
    gains = np.zeros_like(given)
    gains[:, 1:] = differences * exists[:, 1:, None, None]
    is_lost = (abs(differences) < _KEPT_IN_A_GAIN * scale) & exists[:, 1:, None, None]
    doubtful = np.column_stack(np.unravel_index(np.flatnonzero(is_lost), is_lost.shape))
    doubtful[:, 1] += 1
    return Sensitivity(given, gains, doubtful)


def _by_gradient(
    representation: Any, exists: Integers, p: Array, out: Array, budget: Budget
) -> tuple[Array, Array, Array]:
    """The conditional probabilities, their differences, and the size of what was subtracted."""
    seed = np.array([out[0] <= out[1], out[0] > out[1]])  # the rarer state keeps its digits
    slopes, value = representation.gradient(p, seed.astype(float), budget), out.min(axis=0)
    rare = slopes + (value - (p * slopes).sum(axis=1))[:, None]
    given = np.where(seed, rare[:, :, None], 1 - rare[:, :, None])
    lost = (rare < _KEPT * value) | (rare > 1 - _KEPT)
    _pin(representation, p, np.argwhere(lost & exists[:, :, None]), given, budget)
    rises = np.where(seed[1], slopes, -slopes)
    tails = np.stack([np.zeros_like(rises), rises], axis=2)
    return given, tails[:, 1:] - tails[:, :-1], abs(tails[:, 1:]) + abs(tails[:, :-1])


def _by_pinning(
    representation: Representation, exists: Integers, p: Array, out: Array, budget: Budget
) -> tuple[Array, Array, Array]:
    """Return what `_by_gradient` does. Each difference uses the smaller tail, to keep digits."""
    given = np.zeros((*p.shape[:2], *out.shape))
    if p.shape[2] < _MANY_CASES:
        every = np.argwhere(exists[:, :, None] & np.ones(p.shape, bool))
        _pin(representation, p, every, given, budget)
    else:
        pinned = p.copy()
        for variable, state in np.argwhere(exists).tolist():
            pinned[variable] = np.eye(p.shape[1])[state][:, None]
            given[variable, state] = representation.probabilities(pinned, budget)
            pinned[variable] = p[variable]
    above, below = given.copy(), np.zeros_like(given)
    for state in range(1, len(out)):
        above[:, :, -1 - state] += above[:, :, -state]
        below[:, :, state] = below[:, :, state - 1] + given[:, :, state - 1]
    upper, lower = above[:, 1:] + above[:, :-1], below[:, 1:] + below[:, :-1]
    differences = np.where(
        upper < lower, above[:, 1:] - above[:, :-1], below[:, :-1] - below[:, 1:]
    )
    return given, differences, np.minimum(upper, lower)


def _pin(
    representation: Representation, p: Array, wanted: Integers, given: Array, budget: Budget
) -> None:
    """Fill `given` for each wanted (input, state, case), by evaluating with the input in it."""
    step = max(1, _ENTRIES // max(1, p.shape[0] * p.shape[1]))
    for start in range(0, len(wanted), step):
        inputs, states, cases = wanted[start : start + step].T
        pinned, each = p[:, :, cases], np.arange(len(cases))
        pinned[inputs, :, each] = 0
        pinned[inputs, states, each] = 1
        given[inputs, states, :, cases] = representation.probabilities(pinned, budget).T
