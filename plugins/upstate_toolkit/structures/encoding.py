"""Multi-state structures as binary ones.

A variable with m states becomes m - 1 independent bits, and each node becomes its thresholds:
the binary nodes "state 1 or better", "state 2 or better", and so on.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.errors import LimitError
from upstate.model.multistate import TruthVector
from upstate.model.ops import Op
from upstate.runtime.budget import Budget
from upstate.structure.graph import Gate, Structure
from upstate_toolkit.structures.builder import Builder

_MAX_GATES = 3_000_000


class Encoding:
    """A multi-state structure, written with binary gates over independent bits.

    With the `sense` `UP`, a variable is in state s or better if its bits 1 to s are all up. Minimal
    path sets then correspond to minimal path vectors. With `DOWN`, it is below state s if its bits
    s and higher are all down, and minimal cut sets correspond to minimal cut vectors.
    """

    def __init__(self, structure: Structure, budget: Budget, sense: int = UP) -> None:
        self._states, self._sense = structure.states, sense
        starts = list(accumulate((count - 1 for count in structure.states), initial=0))
        self.bits = [range(*span) for span in pairwise(starts)]  # of each variable
        self.builder = builder = Builder([2] * starts[-1])
        self._always, self._never = builder.add(Op.AND, ()), builder.add(Op.OR, ())
        self.levels: list[list[int]] = []  # of each node
        for bits in self.bits:
            chains = (bits[: s + 1] if sense == UP else bits[s:] for s in range(len(bits)))
            self.levels.append(
                [self._join(Op.AND if sense == UP else Op.OR, chain) for chain in chains]
            )
        for gate in structure.gates:
            budget.spend(len(gate.inputs) * gate.states)
            self.levels.append(self._thresholds(gate, budget))

    def at_least(self, level: int) -> Structure:
        """A binary structure that is up when the system is in state `level` or a better one."""
        return self.builder.build(self._at(self.levels[-1], level))

    def exactly(self, state: int) -> Structure:
        """A binary structure that is up when the system is in that `state`."""
        return self.builder.build(self._equal(self.levels[-1], state))

    def probabilities(self, p: Array) -> Array:
        """The probabilities of the bits, given `p[variable, state, case]`."""
        out = np.empty((len(self.builder.states), 2, p.shape[2]))
        for count in set(self._states):
            variables = [v for v, states in enumerate(self._states) if states == count]
            own = p[variables, :count]
            if self._sense == UP:
                pair = own[:, :-1], own[:, :0:-1].cumsum(axis=1)[:, ::-1]
            else:
                pair = own[:, :-1].cumsum(axis=1), own[:, 1:]
            total = pair[DOWN] + pair[UP]
            rows = np.array([[*self.bits[v]] for v in variables])
            for state in (DOWN, UP):
                out[rows, state] = np.divide(
                    pair[state], total, out=np.full_like(total, 0.5), where=total > 0
                )
        return out

    def _thresholds(self, gate: Gate, budget: Budget) -> list[int]:
        op, arcs, arg, states = gate
        inputs, levels = [self.levels[node] for node in arcs], range(1, states)
        match op:
            case Op.MIN | Op.MAX:
                join = Op.AND if op is Op.MIN else Op.OR
                return [self._join(join, [self._at(x, j) for x in inputs]) for j in levels]
            case Op.KTH:
                return [
                    self.builder.add(Op.ATLEAST, [self._at(x, j) for x in inputs], arg)
                    for j in levels
                ]
            case Op.THRESHOLD:
                return [self._at(inputs[0], arg)]
            case Op.SUM:
                while len(inputs) > 1:
                    inputs = [*inputs[2:], self._sum(inputs[0], inputs[1], budget)]
                return inputs[0]
            case Op.TABLE:
                return [self._table(arg, inputs, level, budget) for level in levels]
        return [self.builder.add(op, [x[0] for x in inputs], arg)]

    def _sum(self, a: list[int], b: list[int], budget: Budget) -> list[int]:
        self._afford(len(a) * len(b), budget)

        def ways(j: int) -> list[int]:
            splits = range(max(0, j - len(b)), min(j, len(a)) + 1)
            return [self._join(Op.AND, [self._at(a, i), self._at(b, j - i)]) for i in splits]

        return [self._join(Op.OR, ways(j)) for j in range(1, len(a) + len(b) + 1)]

    def _table(
        self, table: TruthVector, inputs: list[list[int]], level: int, budget: Budget
    ) -> int:
        """Expand a table on each input, the last one first. A monotone table needs no negation."""
        self._afford(len(table.values), budget)
        layer = [self._always if value >= level else self._never for value in table.values]
        for x in reversed(inputs):
            tests = [(self._at if table.monotone else self._equal)(x, s) for s in range(len(x) + 1)]
            choices = (layer[i : i + len(tests)] for i in range(0, len(layer), len(tests)))
            layer = [
                self._join(
                    Op.OR, [self._join(Op.AND, pair) for pair in zip(tests, then, strict=True)]
                )
                for then in choices
            ]
        return layer[0]

    def _afford(self, gates: int, budget: Budget) -> None:
        budget.spend(3 * gates)
        if len(self.builder.gates) + gates > _MAX_GATES:
            raise LimitError("it has too many states to write as gates. Try a multi-state backend.")

    def _at(self, levels: list[int], level: int) -> int:
        """The node for "state `level` or better", given the thresholds of a node."""
        if level < 1:
            return self._always
        return levels[level - 1] if level <= len(levels) else self._never

    def _equal(self, levels: list[int], state: int) -> int:
        no_better = self.builder.add(Op.NOT, (self._at(levels, state + 1),))
        return self._join(Op.AND, [self._at(levels, state), no_better])

    def _join(self, op: Op, inputs: Sequence[int]) -> int:
        neutral = self._always if op is Op.AND else self._never
        decisive = self._never if op is Op.AND else self._always
        kept = [node for node in dict.fromkeys(inputs) if node != neutral]
        if decisive in kept:
            return decisive
        return kept[0] if len(kept) == 1 else self.builder.add(op, kept)


def one_hot(structure: Structure, budget: Budget) -> tuple[Structure, list[tuple[int, int]]]:
    """Encode a structure with a binary top by one flag for each state of each variable.

    Return the new structure, and the (variable, state) of each flag. The structure is up only if
    exactly one flag of each variable is up, so each state vector has just one encoding.
    """
    flags = [(v, state) for v, count in enumerate(structure.states) for state in range(count)]
    builder, inner = Builder([2] * len(flags)), Encoding(structure, budget).at_least(1)
    starts = list(accumulate(structure.states, initial=0))
    nodes = [builder.add(Op.OR, range(starts[v] + s, starts[v + 1])) for v, s in flags if s]
    for op, inputs, arg, _ in inner.gates:
        nodes.append(builder.add(op, [nodes[node] for node in inputs], arg))
    for own in (range(*span) for span in pairwise(starts)):
        nodes += [builder.add(Op.OR, own), builder.add(Op.NOT, [builder.add(Op.ATLEAST, own, 2)])]
    return builder.build(builder.add(Op.AND, nodes[inner.root :])), flags
