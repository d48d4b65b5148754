"""The kernel's diagrams, as a representation."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

import numpy as np

from upstate import Budget
from upstate.plugin import DNF, DOWN, OBDD, UP, Array, Integers, NodeTable, Structure
from upstate.representations.obdd import Unreduced
from upstate_obdd import _kernel
from upstate_toolkit.runtime.tasks import in_threads
from upstate_toolkit.structures.family import SetFamily

_WORTH_A_THREAD = 2_000_000  # nodes times cases


class Diagram(OBDD):
    """An OBDD that the kernel evaluates, eight cases to a vector instruction."""

    def __init__(self, nodes: NodeTable, monotone: bool = False) -> None:
        self._nodes, self._monotone = nodes, monotone

    @property
    def nodes(self) -> NodeTable:
        return self._nodes

    @cached_property
    def _program(self) -> tuple[Integers, int, int]:
        return _kernel.schedule(*self._nodes, True)

    @cached_property
    def _retaining_program(self) -> tuple[Integers, int, int]:
        return _kernel.schedule(*self._nodes, False)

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

    def gradient(self, p: Array, seed: Array, budget: Budget) -> Array:
        out = np.zeros(p.shape)
        p, seed = np.ascontiguousarray(p), np.ascontiguousarray(seed)
        _kernel.gradient(*self._retaining_program, p, seed, out, budget.spend)
        return out

    def differences(self, p: Array, wanted: Integers, budget: Budget) -> Array:
        out = np.zeros(len(p))
        p, wanted = np.ascontiguousarray(p), wanted.astype(np.uint8)
        _kernel.differences(*self._nodes, p, wanted, out, budget.spend)
        return out

    def minimal_sets(
        self, state: int, prime: bool, max_order: int | None, budget: Budget
    ) -> SetFamily:
        order, level, low, high, root = self._nodes
        flip = state == DOWN and not prime
        most = len(order) if max_order is None else min(max_order, len(order))
        columns = _kernel.minimal_sets(
            order,
            level,
            low,
            high,
            root ^ (state == DOWN),
            self._monotone,
            flip,
            prime,
            most,
            budget.spend,
        )
        literals = np.add.outer(2 * order, [DOWN, UP] if prime else [state]).ravel()
        return SetFamily(NodeTable(literals, *columns))

    def completions(self, state: int, p: Array, budget: Budget) -> Array:
        return self._completions(state, False, p, budget)

    def joint_completions(self, state: int, p: Array, budget: Budget) -> Array:
        return self._completions(state, True, p, budget)

    def _completions(self, state: int, jointly: bool, p: Array, budget: Budget) -> Array:
        order, level, low, high, root = self._nodes
        flip, out = state == DOWN, np.empty(len(order))
        p = np.ascontiguousarray(p)
        _kernel.completions(
            order,
            level,
            low,
            high,
            root ^ flip,
            self._monotone,
            flip,
            jointly,
            p,
            out,
            budget.spend,
        )
        return out


class Primes(DNF):
    """The prime implicants of a diagram, which is kept to evaluate them."""

    def __init__(self, diagram: OBDD, budget: Budget) -> None:
        self._diagram = Diagram(diagram.nodes)
        self._products = self._diagram.minimal_sets(UP, True, None, budget)

    @property
    def products(self) -> SetFamily:
        return self._products

    def probabilities(self, p: Array, budget: Budget) -> Array:
        return self._diagram.probabilities(p, budget)


def reduce(draft: Unreduced, budget: Budget) -> Diagram:
    """Without redundant nodes."""
    nodes = NodeTable(draft.nodes.order, *_kernel.reduce(*draft.nodes, budget.spend))
    return Diagram(nodes, draft.monotone)


def adopt(diagram: OBDD, budget: Budget) -> Diagram:
    """Any backend's OBDD, with all that the kernel can do."""
    return Diagram(diagram.nodes)


def build(
    structure: Structure, arrange: Callable[[Structure], list[int]], budget: Budget
) -> Diagram:
    """The OBDD of `structure` under the order that `arrange` gives."""
    budget.spend(structure.arcs)
    order = np.array(arrange(structure), np.uint32)
    nodes = NodeTable(order, *_kernel.build(structure.arrays(), order, budget.spend))
    return Diagram(nodes, structure.monotone)
