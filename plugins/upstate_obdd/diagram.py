"""The kernel's diagrams, as a representation."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

import numpy as np

from upstate import Budget
from upstate.plugin import OBDD, Array, Integers, NodeTable, Structure, in_threads
from upstate_obdd import _kernel

_WORTH_A_THREAD = 2_000_000  # nodes times cases


class Diagram(OBDD):
    """An OBDD that the kernel evaluates, eight cases to a vector instruction."""

    def __init__(self, nodes: NodeTable) -> None:
        self._nodes = nodes

    @property
    def nodes(self) -> NodeTable:
        return self._nodes

    @cached_property
    def _program(self) -> tuple[Integers, int, int]:
        return _kernel.schedule(*self._nodes)

    def probabilities(self, p: Array, budget: Budget) -> Array:
        cases = p.shape[2]
        out = np.empty((2, cases))
        arguments = (*self._program, np.ascontiguousarray(p), out)
        threads = min(budget.jobs, cases // 8, cases * self.size // _WORTH_A_THREAD)
        if threads < 2:
            _kernel.evaluate(*arguments, 0, cases, budget.spend)
        else:
            spans = pairwise(cases * i // threads for i in range(threads + 1))
            in_threads(
                lambda span, share: _kernel.evaluate(*arguments, *span, share.spend), spans, budget
            )
        return out


def build(
    structure: Structure, arrange: Callable[[Structure], list[int]], budget: Budget
) -> Diagram:
    """The OBDD of `structure` under the order that `arrange` gives."""
    budget.spend(structure.arcs)
    order = np.array(arrange(structure), np.uint32)
    return Diagram(NodeTable(order, *_kernel.build(structure.arrays(), order, budget.spend)))
