"""Path problems by algorithm 1 of Jonczy and Haenni: give `upstate.closure` one of these."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

__all__ = ["MOST_RELIABLE", "REACHABLE", "SHORTEST", "WALKS", "WIDEST", "Semiring"]


class Semiring(NamedTuple):
    """How the values of links make that of a way through a network.

    Args:
        add: The value of a choice between two ways.
        multiply: That of one way followed by another.
        zero: That of no way at all.
        star: That of going round a cycle any number of times, none included. It is not needed
            where a cycle never helps.
    """

    add: Callable[[Any, Any], Any]
    multiply: Callable[[Any, Any], Any]
    zero: Any
    star: Callable[[Any], Any] | None = None


def _unless_negative(cycle: float) -> float:
    return 0 if cycle >= 0 else -math.inf


def _geometric_series(cycle: float) -> float:
    return math.inf if cycle >= 1 else 1 / (1 - cycle) if cycle > -1 else math.nan


def _product(a: float, b: float) -> float:
    """No way leads over a link of 0, even to a cycle whose sum diverges."""
    return a * b if a and b else 0


REACHABLE = Semiring(operator.or_, operator.and_, False)
SHORTEST = Semiring(min, operator.add, math.inf, _unless_negative)
WIDEST = Semiring(max, min, 0)
MOST_RELIABLE = Semiring(max, operator.mul, 0.0)  # the best single path
WALKS = Semiring(operator.add, _product, 0, _geometric_series)  # their products, summed
