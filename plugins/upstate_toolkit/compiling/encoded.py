"""A multi-state part, solved by a backend that knows only two states."""

from __future__ import annotations

from collections.abc import Callable

from upstate.arrays import UP, Array
from upstate.representations import Representation
from upstate.runtime.budget import Budget
from upstate.structure import Structure
from upstate_toolkit.evaluation.thresholds import from_thresholds
from upstate_toolkit.structures.encoding import Encoding


class Encoded(Representation):
    """A binary representation of "this state or better" for each state.

    A representation of "exactly this state" is compiled only if a subtraction would lose digits.
    """

    kind = "encoded"

    def __init__(
        self,
        structure: Structure,
        compile: Callable[[Structure, Budget], Representation],
        budget: Budget,
    ) -> None:
        self._encoding, self._compile = Encoding(structure, budget), compile
        levels = range(1, structure.gates[-1].states)
        self.thresholds = [compile(self._encoding.at_least(level), budget) for level in levels]
        self._states: dict[int, Representation] = {}

    @property
    def size(self) -> int:
        return sum(threshold.size for threshold in self.thresholds)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        bits = self._encoding.probabilities(p)

        def exactly(state: int) -> Array:
            if state not in self._states:
                self._states[state] = self._compile(self._encoding.exactly(state), budget)
            found: Array = self._states[state].probabilities(bits, budget)[UP]
            return found

        return from_thresholds(
            [each.probabilities(bits, budget) for each in self.thresholds], exactly
        )
