"""Potentials: tables of non-negative numbers over variables, and their product and marginal."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from upstate import Budget
from upstate.plugin import Array, Integers
from upstate_toolkit.runtime.tasks import in_threads

_BLOCK = 2**16  # entries that are gathered and multiplied at once, so that they stay in the cache
_LONGEST_SUM = 2**10  # within a block


class Potential(NamedTuple):
    """`table` has an axis for each of `variables`."""

    variables: tuple[int, ...]
    table: Array

    def fixed(self, states: Mapping[int, int]) -> Potential:
        """The part of the table in which some variables have the given states."""
        if states.keys().isdisjoint(self.variables):
            return self
        index = tuple(states.get(variable, slice(None)) for variable in self.variables)
        return Potential(
            tuple(v for v in self.variables if v not in states), self.table[*index, ...]
        )

    def over(self, variables: Sequence[int]) -> Array:
        """The marginal on `variables`, with its axes in their order."""
        kept = [self.variables.index(variable) for variable in variables]
        rest = [axis for axis in range(len(self.variables)) if axis not in kept]
        table = self.table.transpose(*kept, *rest)
        return table.sum(axis=tuple(range(len(kept), table.ndim))) if rest else table


def combine(a: Potential, b: Potential, keep: Collection[int], budget: Budget) -> Potential:
    """The product of two potentials, with the variables they share summed out unless kept."""
    if a.table.size < b.table.size:
        a, b = b, a
    states = dict(zip(a.variables + b.variables, a.table.shape + b.table.shape, strict=True))
    shared = [v for v in a.variables if v in b.variables]
    batch, summed = [v for v in shared if v in keep], [v for v in shared if v not in keep]
    columns = [v for v in a.variables if v not in shared]
    rows = [v for v in b.variables if v not in shared]

    def count(variables: Sequence[int]) -> int:
        return prod(states[v] for v in variables)

    if a.table.size <= _BLOCK // 16 and count(shared + columns + rows) <= 2**24:
        left = b.over(batch + rows + summed).reshape(count(batch), count(rows), count(summed))
        right = a.over(batch + summed + columns).reshape(
            count(batch), count(summed), count(columns)
        )
        result = (*batch, *rows, *columns)
        return Potential(result, (left @ right).reshape([states[v] for v in result]))

    # The slowest axes of the large table are looped over, and the rest make a block.
    outer: list[int] = []
    passes: list[int] = []
    while count(summed) > _LONGEST_SUM and len(summed) > 1:
        passes.append(summed.pop(0))
    weighty = count(rows + summed) >= 2**12  # then the matrices must not get thin
    for variable in dict.fromkeys([*(batch if weighty else ()), *a.variables]):
        block = count(batch + columns) * max(count(summed), min(count(rows), _LONGEST_SUM))
        if weighty and variable in batch:
            block = max(block, count(batch + rows + summed))
        thin = weighty and variable in columns and count(columns) <= min(256, count(rows))
        if block > _BLOCK and variable in batch + columns and not thin:
            outer.append(variable)
            (batch if variable in batch else columns).remove(variable)
    left_at = _Gather(b, states, batch, rows, summed)
    right_at = _Gather(a, states, batch, summed, columns)
    starts = [(gather.offsets(outer), gather.offsets(passes)) for gather in (left_at, right_at)]
    out = np.empty((count(outer), count(batch), count(rows), count(columns)))

    def work(blocks: Integers, share: Budget) -> None:
        held, left = -1, np.empty(0)
        for block in blocks:
            for step in range(count(passes)):
                share.spend()
                first, second = (int(begin[block] + further[step]) for begin, further in starts)
                if first != held:
                    held, left = first, left_at(first)
                if step:
                    out[block] += left @ right_at(second)
                else:
                    np.matmul(left, right_at(second), out=out[block])

    blocks = np.argsort(starts[0][0], kind="stable")  # those with one left factor come together
    in_threads(work, np.array_split(blocks, min(budget.jobs, 1 + len(blocks) // 16)), budget)
    result = (*outer, *batch, *rows, *columns)
    return Potential(result, out.reshape([states[v] for v in result]))


class _Gather:
    """Reads a block of a table as a stack of matrices: faster than numpy turns many short axes."""

    def __init__(
        self, potential: Potential, states: Mapping[int, int], *axes: Sequence[int]
    ) -> None:
        self._flat, self._states = potential.table.ravel(), states
        shape = potential.table.shape
        self._strides = {v: prod(shape[i:]) for i, v in enumerate(potential.variables, 1)}
        stack, rows, columns = map(self.offsets, axes)
        self._block = stack[:, None, None] + rows[:, None] + columns

    def offsets(self, variables: Sequence[int]) -> Integers:
        """Where each combination of states of `variables` starts."""
        offsets = np.zeros(1, np.intp)
        for variable in reversed(variables):
            steps = np.arange(self._states[variable]) * self._strides.get(variable, 0)
            offsets = np.add.outer(steps, offsets).ravel()
        return offsets

    def __call__(self, start: int) -> Array:
        block: Array = self._flat[start:].take(self._block, mode="wrap")
        return block
