"""The state probabilities of a multi-state system that was solved one level at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from upstate.arrays import DOWN, UP, Array

# A difference below this fraction of its terms has lost too many digits, and is computed directly.
_CANCELLATION = 1e-5


def from_thresholds(pairs: Sequence[Array], exactly: Callable[[int], Array]) -> Array:
    """The probability of each state, `[state, case]`, from the probabilities of the levels.

    P(state = j) is P(state >= j) - P(state >= j + 1), unless that subtraction loses too many
    digits.

    Args:
        pairs: For each level j from 1, the rows P(state < j) and P(state >= j).
        exactly: Computes the probability of one state directly, where subtraction will not do.

    >>> levels = [np.array([[0.25], [0.75]]), np.array([[0.5], [0.5]])]
    >>> from_thresholds(levels, exactly=lambda state: np.zeros(1)).ravel().tolist()
    [0.25, 0.25, 0.5]
    """
    states = [pairs[0][DOWN]]
    for state, (lower, upper) in enumerate(pairwise(pairs), 1):
        scale = np.minimum(lower[UP], upper[DOWN])
        between = np.where(
            lower[UP] < upper[DOWN], lower[UP] - upper[UP], upper[DOWN] - lower[DOWN]
        )
        lost = between < _CANCELLATION * scale
        states.append(np.where(lost, exactly(state), between) if lost.any() else between)
    return np.array([*states, pairs[-1][UP]])
