"""The circuit that d4 writes, as sums and products that numpy evaluates a level at a time."""

from __future__ import annotations

from collections import defaultdict
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from upstate import Budget
from upstate.arrays import DOWN, UP, Array, Integers
from upstate.plugin import Representation
from upstate.recursion import postorder
from upstate_toolkit.runtime.batches import batches

_ENTRIES = 2**22  # rows and arcs times cases, at once
_ZERO, _ONE, _TOP_DOWN, _TOP_UP, _INPUTS = range(5)  # rows; then two for each input, then gates


class _Layer(NamedTuple):
    """Gates of one kind, none above another. Each has the `inputs` from its entry in `starts`."""

    is_sum: bool
    rows: Integers
    starts: Integers
    inputs: Integers


class DecisionDNNF(Representation):
    """A circuit over the inputs and the top of a structure. Fixing the top gives that state.

    It only adds and multiplies probabilities, so nothing cancels. It need not be smooth: an input
    that a branch leaves out counts as 1, and gates are never left out, as the inputs decide them.

    Args:
        text: A line "KIND NODE 0" for each node, where the kind is o, a, t or f and node 1 is the
            root, and a line "PARENT CHILD LITERALS 0" for each arc.
        inputs: How many variables come first. Each is true if that input is down.
        up: The variable that is true if the top is up. The others are gates, and weigh 1.

    >>> text = "o 1 0\\nt 2 0\\n1 2 1 -2 0\\n1 2 -1 2 0\\n"
    >>> DecisionDNNF(text, 1, 2).probabilities(np.array([[[0.25], [0.75]]]), Budget()).tolist()
    [[0.25], [0.75]]
    """

    kind = "d-DNNF"

    def __init__(self, text: str, inputs: int, up: int) -> None:
        leaves = {-up: _TOP_DOWN, up: _TOP_UP}
        for variable in range(inputs):
            leaves[variable + 1] = _INPUTS + 2 * variable + DOWN
            leaves[-variable - 1] = _INPUTS + 2 * variable + UP
        kinds, arcs = _parsed(text, leaves)
        levels = [0] * (_INPUTS + 2 * inputs)
        gates: dict[tuple[int, bool], dict[int, list[int]]] = defaultdict(dict)

        def gate(is_sum: bool, rows: list[int]) -> int:
            neutral = _ZERO if is_sum else _ONE
            rows = [row for row in rows if row != neutral]
            if len(rows) < 2:
                return rows[0] if rows else neutral
            levels.append(1 + max(map(levels.__getitem__, rows)))
            gates[levels[-1], is_sum][len(levels) - 1] = rows
            return len(levels) - 1

        row_of: dict[int, int] = {}
        for node in postorder(1, lambda node: [child for child, _ in arcs[node]]):
            terms = [gate(False, [row_of[child], *weights]) for child, weights in arcs[node]]
            row_of[node] = gate(kinds[node], terms)
        self._root, self._rows = row_of[1], len(levels)
        self._layers = [_layer(is_sum, own) for (_, is_sum), own in sorted(gates.items())]

    @property
    def size(self) -> int:
        return sum(len(layer.inputs) for layer in self._layers)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        cases = _ENTRIES // (2 * (self._rows + self.size))
        return np.hstack([self._evaluate(batch, budget) for batch in batches(p, cases)])

    def _evaluate(self, p: Array, budget: Budget) -> Array:
        variables, _, cases = p.shape
        budget.spend(memory=16 * self._rows * cases)
        values = np.zeros((self._rows, 2, cases))  # [row, state of the top, case]
        values[_ONE] = values[_TOP_DOWN, DOWN] = values[_TOP_UP, UP] = 1
        values[_INPUTS : _INPUTS + 2 * variables] = p[:, :2].reshape(2 * variables, 1, cases)
        for is_sum, rows, starts, inputs in self._layers:
            budget.spend(5 + len(inputs) * cases / 100)
            values[rows] = (np.add if is_sum else np.multiply).reduceat(values[inputs], starts)
        found: Array = values[self._root].copy()
        return found


def _parsed(
    text: str, leaves: dict[int, int]
) -> tuple[dict[int, bool], dict[int, list[tuple[int, list[int]]]]]:
    """Whether each node is a sum, and its arcs: a child, and the rows of the arc's `leaves`."""
    is_sum = {"o": True, "f": True, "a": False, "t": False}  # false is a sum of nothing
    kinds, arcs = {}, defaultdict(list)
    for line in text.splitlines():
        first, second, *literals, end = line.split()
        if end != "0":
            raise ValueError(f'a line of the circuit does not end in 0: "{line}"')
        if first in is_sum:
            kinds[int(second)] = is_sum[first]
        else:
            weights = [leaves[each] for each in map(int, literals) if each in leaves]
            arcs[int(first)].append((int(second), weights))
    return kinds, arcs


def _layer(is_sum: bool, gates: dict[int, list[int]]) -> _Layer:
    starts = [0, *accumulate(map(len, gates.values()))][:-1]
    return _Layer(is_sum, np.array([*gates]), np.array(starts), np.array([*chain(*gates.values())]))
