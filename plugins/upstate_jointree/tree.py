"""A binary join tree: collect towards the system, distribute back, and slice to fit in memory."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from itertools import product
from math import log2, prod

import numpy as np

from upstate import Budget, MemoryLimitError
from upstate.plugin import Array, Clique, JoinTree, Structure
from upstate_jointree.network import Factor
from upstate_jointree.potential import Potential, combine
from upstate_toolkit.runtime.tasks import distribute

WORK_PER_OPERATION = 1e-4
_ENTRY_COST = 24  # operations, as in the search
_STEP_COST = 300_000  # operations in the time that Python takes to set up one product
_CASES = -1  # the axis of the batch, which is treated as one more variable
_BATCH_ENTRIES = 2**22
_MAX_SLICES = 2**20
# Fresh memory is slow to get, so tables are cut to this size if that takes only so much more work.
_COMFORTABLE, _WORTH = 2**31, 1.3


class BinaryJoinTree(JoinTree):
    """A join tree whose nodes are the factors, and then cliques that each combine two nodes.

    If its tables do not fit in memory, it is sliced: some variables are fixed, and the results for
    all their states are summed. With `retain`, the upward messages are kept for a downward pass.
    """

    def __init__(
        self,
        structure: Structure,
        states: Sequence[int],
        factors: Sequence[Factor],
        pairs: Sequence[tuple[int, int]],
    ) -> None:
        self._structure, self._states, self._factors = structure, states, factors
        self._pairs = [[~n if n < 0 else n + len(factors) for n in pair] for pair in pairs]
        holders = Counter(variable for factor in factors for variable in factor.variables)
        holders[structure.root] += 1
        self._separators = [frozenset(factor.variables) for factor in factors]
        for left, right in self._pairs:
            shared = self._separators[left] & self._separators[right]
            holders.subtract(shared)
            closed = {variable for variable in shared if holders[variable] == 1}
            self._separators.append((self._separators[left] | self._separators[right]) - closed)
        self._entries = [prod(states[v] for v in separator) for separator in self._separators]
        self._slicings: dict[tuple[int, bool], frozenset[int]] = {}

    @property
    def cliques(self) -> list[Clique]:
        below = [() for _ in self._factors] + [tuple(pair) for pair in self._pairs]
        return [
            Clique(separator.union(*(self._separators[n] for n in children)), separator, children)
            for separator, children in zip(self._separators, below, strict=True)
        ]

    @property
    def size(self) -> int:
        return sum(self._entries)

    def predicted_work(self, memory: int) -> float:
        """The work of one evaluation within that much memory."""
        return self._operations(self._slicing(memory, False)) * WORK_PER_OPERATION

    def probabilities(self, p: Array, budget: Budget) -> Array:
        tasks, work = list(self._tasks(p, budget, False)), partial(self._slice, p)
        if budget.executor and len(tasks) > 1:
            parts: Iterable[Array] = distribute(work, tasks, budget)
        else:  # one at a time, since each may take all the memory
            parts = (work(task, budget) for task in tasks)
        out = np.zeros((self._states[self._structure.root], p.shape[2]))
        for (cases, _), part in zip(tasks, parts, strict=True):
            out[:, cases] += part
        return out

    def _slice(self, p: Array, task: tuple[slice, dict[int, int]], budget: Budget) -> Array:
        cases, fixed = task
        with self._own_threads():
            top = self._collect(p[:, :, cases], fixed, {}, budget, False)[-1]
        return top.over((self._structure.root, _CASES))

    def marginals(
        self, p: Array, evidence: Mapping[int, Collection[int]], budget: Budget
    ) -> list[Array]:
        found = [np.zeros((states, p.shape[2])) for states in self._structure.node_states]
        seed = np.ones((len(found[-1]), p.shape[2]))
        for cases, fixed, factor, own, rest in self._propagate(p, seed, evidence, budget):
            if (node := factor.output) < len(found):
                joint = combine(own, rest, own.variables, budget)
                kept = (_CASES,) if node in fixed else (node, _CASES)
                found[node][fixed.get(node, slice(None)), cases] += joint.over(kept)
        return found

    def gradient(self, p: Array, seed: Array, budget: Budget) -> Array:
        found = np.zeros(p.shape)
        for cases, fixed, (node, _, function), _, rest in self._propagate(p, seed, {}, budget):
            if function is None:
                kept = (_CASES,) if node in fixed else (node, _CASES)
                found[node, fixed.get(node, slice(self._states[node])), cases] += rest.over(kept)
        return found

    def _propagate(
        self, p: Array, seed: Array, evidence: Mapping[int, Collection[int]], budget: Budget
    ) -> Iterator[tuple[slice, dict[int, int], Factor, Potential, Potential]]:
        """Collect, then distribute. Yield each factor, its potential and its incoming message."""
        with self._own_threads():
            for cases, fixed in self._tasks(p, budget, True):
                upward = self._collect(p[:, :, cases], fixed, evidence, budget, True)
                downward = {
                    len(upward) - 1: Potential((self._structure.root, _CASES), seed[:, cases])
                }
                for node, pair in reversed(list(enumerate(self._pairs, len(self._factors)))):
                    message = downward.pop(node)
                    for child, sibling in (pair, pair[::-1]):
                        keep = self._separators[child] | {_CASES}
                        downward[child] = combine(message, upward[sibling], keep, budget)
                for node, factor in enumerate(self._factors):
                    yield cases, fixed, factor, upward[node], downward[node]

    def _collect(
        self,
        p: Array,
        fixed: dict[int, int],
        evidence: Mapping[int, Collection[int]],
        budget: Budget,
        retain: bool,
    ) -> list[Potential]:
        """The message of each node towards the root; without `retain`, only that of the root."""
        messages: dict[int, Potential] = {}

        def message(node: int) -> Potential:
            if node < len(self._factors):
                messages[node] = self._potential(self._factors[node], p, evidence).fixed(fixed)
            return messages[node] if retain else messages.pop(node)

        for node, (left, right) in enumerate(self._pairs, len(self._factors)):
            budget.spend()
            keep = self._separators[node] | {_CASES}
            messages[node] = combine(message(left), message(right), keep, budget)
        top = message(len(self._separators) - 1)
        if _CASES not in top.variables:  # a constant system
            top = combine(top, Potential((_CASES,), np.ones(p.shape[2])), (), budget)
        return [messages[node] for node in sorted(messages)] if retain else [top]

    def _potential(
        self, factor: Factor, p: Array, evidence: Mapping[int, Collection[int]]
    ) -> Potential:
        output, inputs, function = factor
        states = np.arange(self._states[output])
        allowed = np.isin(states, [*evidence[output]]) if output in evidence else states >= 0
        if function is None:
            return Potential((output, _CASES), p[output, : len(states)] * allowed[:, None])
        *given, _ = variables = factor.variables
        shape = [self._states[variable] for variable in given]
        grid = dict(zip(given, np.indices(shape), strict=True))
        values = np.broadcast_to(function([grid[variable] for variable in inputs]), shape)
        return Potential(variables, ((values[..., None] == states) & allowed).astype(float))

    def _tasks(
        self, p: Array, budget: Budget, retain: bool
    ) -> Iterator[tuple[slice, dict[int, int]]]:
        """Yield each task: a range of cases, and the states of the variables that are fixed."""
        sliced = sorted(self._slicing(budget.max_memory, retain))
        step = max(
            1, min(_BATCH_ENTRIES, budget.max_memory // 8) // self._peak(self._entries, retain)
        )
        for start in range(0, p.shape[2], step):
            for states in product(*(range(self._states[variable]) for variable in sliced)):
                yield slice(start, start + step), dict(zip(sliced, states, strict=True))

    def _slicing(self, memory: int, retain: bool) -> frozenset[int]:
        """The variables to fix, so that the tables fit in `memory`."""
        if (memory, retain) not in self._slicings:
            self._slicings[memory, retain] = needed = self._slices_within(memory, retain)
            if memory > _COMFORTABLE:
                with suppress(MemoryLimitError):
                    finer = self._slicing(_COMFORTABLE, retain)
                    if self._operations(finer) <= _WORTH * self._operations(needed):
                        self._slicings[memory, retain] = finer
        return self._slicings[memory, retain]

    def _slices_within(self, memory: int, retain: bool) -> frozenset[int]:
        """Choose variables of the largest table greedily, each for the least extra work."""
        sliced: frozenset[int] = frozenset()
        entries = self._entries
        while 8 * self._peak(entries, retain) > memory:
            largest = self._separators[entries.index(max(entries))]
            candidates = sorted(largest - sliced - {self._structure.root})
            if not candidates or prod(self._states[v] for v in sliced) > _MAX_SLICES:
                width = log2(max(self._entries))
                raise MemoryLimitError(f"a join tree of width {width:.0f} exceeds the memory limit")
            sliced = min((sliced | {variable} for variable in candidates), key=self._operations)
            entries = self._sliced_entries(sliced)
        return sliced

    def _sliced_entries(self, sliced: frozenset[int]) -> list[int]:
        if not sliced:
            return self._entries
        return [
            entries // prod(self._states[v] for v in separator & sliced)
            for entries, separator in zip(self._entries, self._separators, strict=True)
        ]

    def _peak(self, entries: list[int], retain: bool) -> int:
        """The most entries that are held at once, with room for a working copy of an operand."""
        if retain:
            return sum(entries) + 4 * max(entries)
        held, peak = 0, entries[-1]
        for node, pair in enumerate(self._pairs, len(self._factors)):
            operands = [entries[child] for child in pair]
            held += sum(entries[child] for child in pair if child < len(self._factors))
            peak = max(peak, held + entries[node] + min(operands))
            held += entries[node] - sum(operands)
        return peak

    def _operations(self, sliced: frozenset[int]) -> float:
        entries, total = self._sliced_entries(sliced), 0
        for node, (left, _) in enumerate(self._pairs, len(self._factors)):
            summed = self._separators[left] - self._separators[node] - sliced
            total += (
                entries[node] * (_ENTRY_COST + prod(self._states[v] for v in summed)) + _STEP_COST
            )
        return total * prod(self._states[v] for v in sliced)

    def _own_threads(self) -> AbstractContextManager[object]:
        """Large products are split over the budget's cores here, so BLAS must not do it too."""
        if max(self._entries) < 2**14:
            return nullcontext()
        from threadpoolctl import threadpool_limits

        limits: AbstractContextManager[object] = threadpool_limits(1, "blas")
        return limits
