"""Guaranteed bounds from diagrams of limited width. The width doubles as time allows."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from itertools import count

import numpy as np

from upstate import Budget
from upstate.plugin import Array, Op, Structure
from upstate_obdd import _kernel
from upstate_toolkit.structures.builder import Builder
from upstate_toolkit.structures.orders import ORDERS

_FIRST_WIDTH = 64
_ORDERS = ("fewest-new-first", "largest-first", "smallest-first")
_ALL_ORDERS_UP_TO = 1024  # width; beyond it, only the order that has done best goes on


class Encloser:
    """The `Enclosures` of a binary structure."""

    def __init__(self, structure: Structure, budget: Budget) -> None:
        self._structure = _without_parity(structure)

    def enclosures(self, p: Array, budget: Budget) -> Iterator[Array]:
        arrays, p = self._structure.arrays(), np.ascontiguousarray(p)
        orders = [np.array(ORDERS[name](self._structure), np.uint32) for name in _ORDERS]
        for width in (_FIRST_WIDTH << doublings for doublings in count()):
            looseness = []
            for order in orders:
                *ends, narrowed = _kernel.enclose(arrays, order, p, width, budget.spend)
                bounds = np.reshape(ends, (2, 2))
                yield bounds
                if not narrowed:
                    return
                lower, upper = bounds.T
                looseness.append((upper / np.maximum(lower, 1e-300)).max())
            if width >= _ALL_ORDERS_UP_TO:
                orders = [orders[int(np.argmin(looseness))]]


def _without_parity(structure: Structure) -> Structure:
    """Write each XOR with AND, OR and NOT, since a bound on its input gives no bound on it."""
    builder = Builder(structure.states)

    def differ(a: int, b: int) -> int:
        both = builder.add(Op.AND, (a, b))
        return builder.add(Op.AND, (builder.add(Op.OR, (a, b)), builder.add(Op.NOT, (both,))))

    nodes = list(range(structure.variables))
    for op, inputs, arg, _ in structure.gates:
        own = [nodes[each] for each in inputs]
        if op is Op.XOR:
            nodes.append(reduce(differ, own) if own else builder.add(Op.OR, ()))
        else:
            nodes.append(builder.add(op, own, arg))
    return builder.build(nodes[-1])
