"""Both probabilities of a formula that gives only one, or that subtracts, with no digits lost."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal, localcontext
from typing import Any

import numpy as np

from upstate.arrays import DOWN, UP, Array

_SPARE = 18  # digits that a result must have left


def in_decimal(formula: Callable[[Any], Any], p: Array, lost: int = 10) -> Array:
    """Evaluate a probability f in decimal arithmetic, and return `[1 - f, f]` for each case.

    If a result is too small to have enough correct digits, it is computed again with enough digits
    for the smallest float.

    Args:
        formula: Takes `p` as an array of `Decimal`, and returns f for each case.
        p: The probabilities of the variables, `[variable, state, case]`.
        lost: The number of digits that rounding and cancellation in the formula may cost.

    In floats, the unreliability of this parallel pair would be rounded to 0:

    >>> def parallel(p):
    ...     return p[0, UP] + p[1, UP] - p[0, UP] * p[1, UP]
    >>> p = np.array([[[1e-10], [1 - 1e-10]]] * 2)
    >>> print(f"{in_decimal(parallel, p)[DOWN, 0]:.3g}")
    1e-20
    """
    out = np.empty((2, p.shape[2]))
    cases = np.arange(p.shape[2])
    for digits in (_SPARE + 25, _SPARE + 325):
        with localcontext(prec=digits + lost):
            down, up = np.asarray(np.frompyfunc(Decimal, 1, 1)(p[:, :, cases])).transpose(1, 0, 2)
            rare = p[:, DOWN, cases] < p[:, UP, cases]
            pairs = np.stack([np.where(rare, down, 1 - up), np.where(rare, 1 - down, up)], axis=1)
            value = formula(pairs) + np.zeros(len(cases), object)
            out[:, cases] = np.abs(np.array([1 - value, value], float))
        cases = cases[out[:, cases].min(axis=0) < 10.0 ** (_SPARE - digits)]
        if not len(cases):
            break
    return out
