"""What each measure of importance means, whatever it is the importance for."""

from __future__ import annotations

import math
from typing import NamedTuple

from upstate.arrays import DOWN, UP


class Effect(NamedTuple):
    """What one step of a block, such as from down to up, does to a figure Q of the system.

    Q may be an unreliability, an average of that over time, or a plant's frequency. Each pair is
    for the block below the step, and above it. What is not known is not a number.

    Args:
        birnbaum: Q⁺ - Q⁻, computed without that subtraction where it would cost digits.
        critical: That difference times the probability that the block is in that state.
        forced: Q⁺ and Q⁻: the figure with the block put in that state.
        system: Q itself, and R.
        both_down: The probability that the block is below the step, and the system is down.
        structural: Birnbaum's measure where all states are equally likely.

    >>> Effect(0.5, (0.05, 0.45), (0.55, 0.05), (0.1, 0.9)).measure("rrw")
    2.0
    """

    birnbaum: float
    critical: tuple[float, float]
    forced: tuple[float, float]
    system: tuple[float, float]
    both_down: float = math.nan
    structural: float = math.nan

    def measure(self, name: str) -> float:
        """The measure of that `name`, as `upstate.importance` calls it."""
        match name:
            case "criticality":
                return ratio(self.critical[DOWN], self.system[DOWN])
            case "criticality_success":
                return ratio(self.critical[UP], self.system[UP])
            case "diagnostic":
                return ratio(self.both_down, self.system[DOWN])
            case "raw":
                return ratio(self.forced[DOWN], self.system[DOWN])
            case "rrw":
                return ratio(self.system[DOWN], self.forced[UP])
        return {"birnbaum": self.birnbaum, "structural": self.structural}[name] + 0.0


def ratio(above: float, below: float) -> float:
    """Infinite for something over nothing, and not a number for nothing over nothing."""
    if math.isnan(above):
        return math.nan
    return above / below + 0.0 if below else math.inf if above else math.nan
