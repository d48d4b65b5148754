"""Evaluate many cases a few at a time, so that the memory stays bounded."""

from __future__ import annotations

from collections.abc import Iterator

from upstate.arrays import Array


def batches(p: Array, cases: int) -> Iterator[Array]:
    """Split `p[variable, state, case]` into batches of so many `cases`, or of one at least.

    If `p` has no case, there is one empty batch, from which a result gets its shape.

    >>> import numpy as np
    >>> [batch.shape[2] for batch in batches(np.zeros((1, 2, 5)), 2)]
    [2, 2, 1]
    >>> [batch.shape[2] for batch in batches(np.zeros((1, 2, 0)), 0)]
    [0]
    """
    step = max(1, cases)
    for start in range(0, p.shape[2] or 1, step):
        yield p[:, :, start : start + step]
