"""How likely a component is to be in each of its states."""

from __future__ import annotations

from decimal import Decimal
from numbers import Real

import attrs

from upstate.errors import ModelError


@attrs.frozen
class Fixed:
    """The probability of each state, worst first. For a binary component: down, then up."""

    values: tuple[float, ...]

    @classmethod
    def from_reliability(cls, reliability: float | Decimal) -> Fixed:
        return cls(_with_complement(reliability, "reliability")[::-1])

    @classmethod
    def from_unreliability(cls, unreliability: float | Decimal) -> Fixed:
        return cls(_with_complement(unreliability, "unreliability"))

    @property
    def states(self) -> int:
        return len(self.values)


def probability(value: object, what: str = "probability") -> float:
    """`value` as a float, if it is a probability."""
    if isinstance(value, bool) or not isinstance(value, float | Decimal | Real):
        raise ModelError(f"{what} must be a number from 0 to 1, not {value!r}")
    if value != value or value < 0 or not value <= 1:
        raise ModelError(f"{what} must be a number from 0 to 1, not {value}")
    if value and not float(value):
        raise ModelError(f"{what} {value} is too small for double precision")
    return float(value)


def _with_complement(value: float | Decimal, what: str) -> tuple[float, float]:
    """A probability and 1 minus it, subtracted in decimal: twelve nines leave exactly 1e-12."""
    given = probability(value, what)
    if given <= 0.5:
        return given, 1 - given
    return given, float(1 - (Decimal(repr(given)) if isinstance(value, float) else value))
