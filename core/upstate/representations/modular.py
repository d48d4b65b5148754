"""Representations of independent parts, composed into one of the whole system."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from upstate.arrays import Array, Integers
from upstate.budget import Budget
from upstate.errors import PluginError, UnsupportedError
from upstate.representations.base import Representation
from upstate.representations.capabilities import Rational
from upstate.structure.modules import Part

if TYPE_CHECKING:
    from fractions import Fraction

_TABLE_ENTRIES = 2**23  # a batch is evaluated in slices that keep the table this small


class _Step(NamedTuple):
    """Parts of one shape and height, which one call evaluates together. Indices are table rows."""

    representation: Representation
    inputs: Integers  # [variable, state, part]
    outputs: Integers  # [state, part]


class Modular(Representation):
    """A tree of parts. Their probabilities pass upwards through a table with a row per state."""

    kind = "module tree"

    def __init__(
        self, states: Sequence[int], parts: Sequence[Part], compiled: Sequence[Representation]
    ) -> None:
        self.parts, self.compiled = tuple(parts), tuple(compiled)
        self._shape = len(states), max(states, default=2)
        padding = self._shape[0] * self._shape[1]  # a row of zeros, for states that do not exist
        self._rows = {
            variable: range(variable * self._shape[1], variable * self._shape[1] + count)
            for variable, count in enumerate(states)
        }
        self._height = padding + 1
        heights: dict[int, int] = {}
        groups: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number, part in enumerate(parts):
            start, self._height = self._height, self._height + part.structure.gates[-1].states
            self._rows[part.output] = range(start, self._height)
            heights[part.output] = 1 + max([heights.get(i, 0) for i in part.inputs], default=0)
            groups[heights[part.output], id(compiled[number])].append(number)

        def step(numbers: list[int]) -> _Step:
            shape = parts[numbers[0]].structure
            width = max(shape.states, default=2)
            rows = [self._rows[node] for number in numbers for node in parts[number].inputs]
            padded = [[*row, *[padding] * (width - len(row))] for row in rows]
            inputs = np.array(padded, np.intp).reshape(len(numbers), shape.variables, width)
            outputs = np.array([[*self._rows[parts[number].output]] for number in numbers])
            return _Step(compiled[numbers[0]], inputs.transpose(1, 2, 0), outputs.T)

        self._steps = [step(groups[key]) for key in sorted(groups, key=lambda key: key[0])]

    @property
    def size(self) -> int:
        return sum(representation.size for representation in self.compiled)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        cases = max(1, _TABLE_ENTRIES // self._height)
        top = self._steps[-1].outputs[:, 0]
        slices = (p[:, :, start : start + cases] for start in range(0, p.shape[2] or 1, cases))
        return np.hstack([self._upward(some, budget)[top] for some in slices])

    def _upward(self, p: Array, budget: Budget) -> Array:
        cases = p.shape[2]
        table = np.zeros((self._height, cases))
        table[: p.shape[0] * p.shape[1]] = p.reshape(p.shape[0] * p.shape[1], cases)
        for representation, inputs, outputs in self._steps:
            budget.spend()
            given = table[inputs].reshape(*inputs.shape[:2], inputs.shape[2] * cases)
            found = representation.probabilities(given, budget)
            if found.shape != (len(outputs), given.shape[2]):
                raise PluginError(f"{representation!r} gave an array of shape {found.shape}")
            table[outputs] = found.reshape(*outputs.shape, cases)
        return table

    def fractions(self, p: list[list[Fraction]], budget: Budget) -> list[Fraction]:
        values = dict(enumerate(p))
        for part, representation in zip(self.parts, self.compiled, strict=True):
            if not isinstance(representation, Rational):
                raise UnsupportedError(
                    f'this {representation.kind} has no exact fractions. Use backend "enumeration".'
                )
            values[part.output] = representation.fractions([values[i] for i in part.inputs], budget)
        return values[self.parts[-1].output]
