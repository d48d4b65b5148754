"""What a representation may do beyond probabilities. Queries have a general route without them."""

from __future__ import annotations

from fractions import Fraction
from typing import Protocol, runtime_checkable

from upstate.budget import Budget


@runtime_checkable
class Rational(Protocol):
    """Evaluates without rounding."""

    def fractions(self, p: list[list[Fraction]], budget: Budget) -> list[Fraction]:
        """The probability of each system state, for `p[variable][state]`."""
        ...
