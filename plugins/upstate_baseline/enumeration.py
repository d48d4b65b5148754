"""The truth table of a structure."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from upstate import Budget
from upstate.plugin import DOWN, Array, Representation, Structure
from upstate_toolkit.runtime.batches import batches
from upstate_toolkit.structures.family import SetFamily

if TYPE_CHECKING:
    from fractions import Fraction

_BLOCK = 2**14  # rows that are handled at once


class TruthTable(Representation):
    """The system's state for every combination of states; the last variable changes fastest."""

    kind = "truth table"

    def __init__(self, structure: Structure, budget: Budget) -> None:
        self._radices = radices = structure.states
        self._states = structure.gates[-1].states
        self._split = next(i for i in range(len(radices) + 1) if math.prod(radices[i:]) <= _BLOCK)
        slow, fast = radices[: self._split], radices[self._split :]
        budget.spend(memory=math.prod(radices) + (structure.root + 1) * _BLOCK)
        dtype = np.min_scalar_type(max(structure.node_states))
        tail = np.indices(fast, dtype).reshape(len(fast), math.prod(fast))
        self.table = np.empty((math.prod(slow), math.prod(fast)), dtype)
        for row, head in zip(self.table, np.ndindex(*slow), strict=True):
            budget.spend(2 * structure.arcs)
            row[:] = structure.evaluate([*np.array(head, dtype).reshape(-1, 1), *tail])

    @property
    def size(self) -> int:
        return self.table.size

    def probabilities(self, p: Array, budget: Budget) -> Array:
        return np.hstack([self._sum(batch, budget) for batch in batches(p, 256)])

    def fractions(self, p: list[list[Fraction]], budget: Budget) -> list[Fraction]:
        from fractions import Fraction

        scales = [math.lcm(*(value.denominator for value in row)) for row in p]
        whole = np.zeros((len(p), max(self._radices, default=2), 1), object)
        for variable, (row, scale) in enumerate(zip(p, scales, strict=True)):
            whole[variable, : len(row), 0] = [int(value * scale) for value in row]
        return [Fraction(total, math.prod(scales)) for total in self._sum(whole, budget)[:, 0]]

    def minimal_sets(
        self, state: int, prime: bool, max_order: int | None, budget: Budget
    ) -> SetFamily:
        """Find the minimal sets by their definition.

        For prime implicants, each axis of the table gets a third entry, for "in either state".
        """
        variables = len(self._radices)
        holds = self.table.reshape(self._radices) == state
        budget.spend(memory=4 * (3 if prime else 2) ** variables)
        if state == DOWN and not prime:
            holds = np.flip(holds)
        for axis in range(variables):
            budget.spend()
            if prime:
                holds = np.concatenate([holds.all(axis, keepdims=True), holds], axis)
            else:
                holds = np.logical_or.accumulate(holds, axis)
        least = np.array(holds)
        for axis in range(variables):
            least.swapaxes(0, axis)[1:] &= ~holds.swapaxes(0, axis)[:1]
        return SetFamily.of(
            [2 * v + (place - 1 if prime else state) for v, place in enumerate(places) if place]
            for places in np.argwhere(least).tolist()
            if max_order is None or np.count_nonzero(places) <= max_order
        )

    def _sum(self, p: Any, budget: Budget) -> Any:
        """For each system state, the sum of the weights of its rows, in the number type of `p`."""

        def weights(variables: range) -> Any:
            product = np.ones((1, p.shape[2]), p.dtype)
            for variable in variables:
                product = product[:, None] * p[variable, : self._radices[variable]]
                product = product.reshape(product.shape[0] * product.shape[1], p.shape[2])
            return product

        slow, fast = weights(range(self._split)), weights(range(self._split, len(p)))
        total = np.zeros((self._states, p.shape[2]), p.dtype)
        for row, weight in zip(self.table, slow, strict=True):
            budget.spend()
            for state in range(self._states):
                total[state] += weight * fast[row == state].sum(axis=0)
        return total
