"""Prepare a structure for the kernel's compiler, and choose the order of its pivots."""

from __future__ import annotations

from functools import reduce

from upstate import Budget
from upstate.plugin import Gate, Op, Structure
from upstate_cdpdag import _kernel
from upstate_cdpdag.circuit import Circuit, CircuitArrays

_TRUE, _FALSE = -2, -1  # as with any literal, the lowest bit negates
_MAX_ORDERS = 16

# A wide graph seldom wins a race, so it gets a handicap: (width - _NARROW) / _WIDER.
_NARROW, _WIDER, _MAX_HANDICAP = 20, 4, 5.0


def compile(structure: Structure, budget: Budget, racing: bool = False) -> Circuit:
    budget.spend(structure.arcs)
    thresholds, root = _thresholds(structure)
    if root < 0:
        return Circuit.constant(structure.variables, root == _TRUE)
    gates = Structure(structure.states, tuple(thresholds)).arrays()
    rank, width = _kernel.min_fill(structure.variables, gates, 0, budget.spend)
    for seed in range(1, _MAX_ORDERS):
        if 2.0 ** (width - 14) < seed:  # another order would cost more than it could save
            break
        other_rank, other_width = _kernel.min_fill(structure.variables, gates, seed, budget.spend)
        if other_width < width:
            rank, width = other_rank, other_width
    handicap = min(_MAX_HANDICAP, max(1.0, (width - _NARROW) / _WIDER)) if racing else 1.0

    def spend(work: float, memory: float) -> None:
        budget.spend(work * handicap, memory)

    nodes = _kernel.compile(structure.variables, gates, root, rank, spend)
    return Circuit(structure.variables, CircuitArrays(*nodes))


def _thresholds(structure: Structure) -> tuple[list[Gate], int]:
    """Every gate as "at least k of these literals", with 0 < k <= n; and the root's literal."""
    gates: list[Gate] = []

    def threshold(k: int, inputs: list[int]) -> int:
        k -= inputs.count(_TRUE)
        inputs = [literal for literal in inputs if literal >= 0]
        if not 0 < k <= len(inputs):
            return _FALSE if k > 0 else _TRUE
        if len(inputs) == 1:
            return inputs[0]
        op = Op.ATLEAST if 1 < k < len(inputs) else Op.OR if k == 1 else Op.AND
        gates.append(Gate(op, tuple(inputs), k))
        return 2 * (structure.variables + len(gates) - 1)

    def differ(a: int, b: int) -> int:
        return threshold(1, [threshold(2, [a, b ^ 1]), threshold(2, [a ^ 1, b])])

    literals = [2 * variable for variable in range(structure.variables)]
    for op, nodes, k, _ in structure.gates:
        inputs = [literals[node] for node in nodes]
        if op is Op.NOT:
            literals.append(inputs[0] ^ 1)
        elif op is Op.XOR:
            literals.append(reduce(differ, inputs, _FALSE))
        else:
            literals.append(threshold({Op.AND: len(inputs), Op.OR: 1}.get(op, k), inputs))
    return gates, literals[-1]
