"""What a sample says about a probability."""

from __future__ import annotations


def interval(hits: int, samples: int, confidence: float) -> tuple[float, float]:
    """Clopper and Pearson's interval, which covers with at least that confidence, even at 0 hits.

    >>> [round(bound, 6) for bound in interval(0, 1000, 0.95)]
    [0.0, 0.003682]
    """
    from scipy.special import betainccinv, betaincinv

    tail = (1 - confidence) / 2
    low = betaincinv(hits, samples - hits + 1, tail) if hits else 0
    high = betainccinv(hits + 1, samples - hits, tail) if hits < samples else 1
    return float(low), float(high)
