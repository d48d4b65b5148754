"""The backend that stands for the definition of each query.

The core's queries answer for it by themselves, from the model as it was written. Any other query
lowers the model as usual, and gets the truth table of its gates.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

import numpy as np

from upstate.arrays import Array, Integers
from upstate.dispatch.backend import Backend
from upstate.errors import LimitError
from upstate.representations import Representation
from upstate.runtime.budget import Budget
from upstate.structure import Structure

MOST_ROWS = 2**20  # combinations of states
_ENTRIES = 2**22  # numbers that are held at once while summing


class Reference(Backend):
    """The definition: a sum over all states of the model as written, with nothing simplified."""

    name = "reference"
    takes = frozenset(["networks", "multi-state"])

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        return _AllRows(structure)


REFERENCE = Reference()


class _AllRows(Representation):
    kind = "truth table"

    def __init__(self, structure: Structure) -> None:
        check_size(structure.states)
        states = structure.evaluate(np.indices(structure.states, np.int32, sparse=True))
        self._table = np.broadcast_to(states, structure.states)
        self._states = range(structure.gates[-1].states)

    @property
    def size(self) -> int:
        return self._table.size

    def probabilities(self, p: Array, budget: Budget) -> Array:
        return np.array([mean(self._table == state, p, budget) for state in self._states])


def check_size(states: Sequence[int]) -> None:
    """Refuse components, with so many `states` each, if they have too many combinations."""
    if prod(states) > MOST_ROWS:
        raise LimitError(
            f"{len(states)} components have more than {MOST_ROWS:,} combinations of states, which "
            'is too many for the backend "reference"'
        )


def mean(table: Integers, p: Array, budget: Budget) -> Array:
    """For each case of `p`: the sum, over all state vectors x, of P(x) times `table[x]`.

    The table has an axis for each variable, of length 1 if it does not depend on that variable.
    """
    step, means = max(1, _ENTRIES // table.size), []
    for start in range(0, p.shape[2] or 1, step):
        some = p[:, :, start : start + step]
        budget.spend(table.size * some.shape[2] / 50)
        sums = table[..., None] * np.ones(some.shape[2], p.dtype)
        for chances in some[::-1]:  # the last axis that is left belongs to this variable
            states = sums.shape[-2]
            sums = (sums * chances[:states]).sum(axis=-2) if states > 1 else sums[..., 0, :]
        means.append(sums)
    return np.concatenate(means)
