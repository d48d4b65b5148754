"""Bottom-up computation of minimal sets, with truncation by cost."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import DOWN, UP, Integers, NodeTable, Op, Structure
from upstate_obdd import _kernel
from upstate_obdd.cost_limits import cost_limits, inputs_needed
from upstate_toolkit.recursion import Recursion, unwind
from upstate_toolkit.structures.family import SetFamily

_ALWAYS, _NEVER = 0, 1  # the kernel's families of just the empty set, and of no set
_MAX_ALTERNATIVES = 20_000

Claim: TypeAlias = tuple[int, int]  # that a node is in a state


class _Alternative(NamedTuple):
    """One way for a claim to hold: one of the `sets` has occurred, and none that it `excludes`.

    Both are families of sets in the kernel.
    """

    sets: int
    excludes: int


_CERTAIN = _Alternative(_ALWAYS, _NEVER)


class Families:
    """Finds the minimal sets of variables in `state` that cost at most `limit`.

    A claim says that a node is in a state. A claim on a monotone gate has one alternative. So does
    a conjunction of such claims and their negations, such as a sequence of an event tree. Other
    negations multiply the alternatives.
    """

    def __init__(
        self,
        structure: Structure,
        state: int,
        order: list[int],
        costs: Integers,
        limit: int,
        budget: Budget,
    ) -> None:
        self._structure, self._state, self._budget = structure, state, budget
        self._order, self._levels = np.array(order, np.uint32), np.argsort(order).tolist()
        self._spend = budget.spend  # the kernel only borrows it
        self._kernel = _kernel.Families(costs[order].astype(np.uint32), self._spend)
        self._known: dict[Claim, list[_Alternative]] = {}
        self._monotone = [True] * structure.variables
        for gate in structure.gates:
            self._monotone.append(gate.monotone and all(self._monotone[i] for i in gate.inputs))
        self._cost_limits = cost_limits(structure, self._monotone, state, costs.tolist(), limit)
        self._limit = limit

    @property
    def complete(self) -> bool:
        """Whether no set has been left out so far."""
        return not self._kernel.dropped

    def of(self, node: int) -> SetFamily:
        """The minimal sets that put a `node` in the state, with no other variable in it."""
        kernel = self._kernel
        try:
            alternatives = unwind(self._alternatives, (node, self._state), self._known)
            sets = reduce(kernel.either, (option.sets for option in alternatives), _NEVER)
        except OverflowError as error:
            raise LimitError(str(error)) from None
        return SetFamily(NodeTable(2 * self._order + self._state, *kernel.table(sets)))

    def _alternatives(self, claim: Claim) -> Recursion[Claim, list[_Alternative]]:
        node, state = claim
        self._budget.spend(10)
        # An exclusion is tested on a whole set, so only a monotone gate can have a lower limit.
        max_cost = self._cost_limits[node] if self._monotone[node] else self._limit
        if self._monotone[node] and state != self._state:
            opposite = yield node, self._state
            return self._all(
                ([_Alternative(_ALWAYS, option.sets)] for option in opposite), max_cost
            )
        if node < self._structure.variables:
            return self._within(
                [_Alternative(self._kernel.single(self._levels[node]), _NEVER)], max_cost
            )
        gate = self._structure.gates[node - self._structure.variables]
        if gate.op is Op.NOT:
            return (yield gate.inputs[0], 1 - state)
        if gate.op is Op.XOR:
            parity = {DOWN: [_CERTAIN], UP: []}
            for each in gate.inputs:
                own = {DOWN: (yield each, DOWN), UP: (yield each, UP)}
                parity = {
                    odd: self._any(self._all([parity[odd ^ s], own[s]], max_cost) for s in own)
                    for odd in parity
                }
            return parity[state]
        claims = []
        for each in reversed(gate.inputs):
            claims.append(self._within((yield each, state), max_cost))
        return self._at_least(inputs_needed(gate, state), claims, max_cost)

    def _within(self, alternatives: list[_Alternative], max_cost: int) -> list[_Alternative]:
        cheap = (
            option._replace(sets=self._kernel.cheap(option.sets, max_cost))
            for option in alternatives
        )
        return [option for option in cheap if option.sets != _NEVER]

    def _at_least(
        self, k: int, claims: list[list[_Alternative]], max_cost: int
    ) -> list[_Alternative]:
        if k == 1:
            return self._any(claims)
        if k == len(claims):
            return self._all(claims, max_cost)
        row = [[_CERTAIN], *([] for _ in range(k))]  # for each j: that j of the claims so far hold
        for seen, claim in enumerate(claims, 1):
            for j in range(min(k, seen), max(0, k - len(claims) + seen - 1), -1):
                row[j] = self._any([row[j], self._all([row[j - 1], claim], max_cost)])
        return row[k]

    def _any(self, claims: Iterable[Iterable[_Alternative]]) -> list[_Alternative]:
        """The OR of some claims. Alternatives that exclude the same sets are merged."""
        merged: dict[int, int] = {}
        for sets, excludes in (option for claim in claims for option in claim):
            if sets != _NEVER:
                merged[excludes] = self._kernel.either(merged.get(excludes, _NEVER), sets)
        if len(merged) > _MAX_ALTERNATIVES:
            raise LimitError(
                "the model has too many negations (NOT gates) to build its sets gate by gate"
            )
        return [_Alternative(sets, excludes) for excludes, sets in merged.items()]

    def _all(self, claims: Iterable[list[_Alternative]], max_cost: int) -> list[_Alternative]:
        alternatives = [_CERTAIN]
        for claim in claims:
            alternatives = self._any(
                [(self._both(a, b, max_cost) for a in alternatives for b in claim)]
            )
        return alternatives

    def _both(self, a: _Alternative, b: _Alternative, max_cost: int) -> _Alternative:
        self._budget.spend(5)
        kernel = self._kernel
        excludes = kernel.either(a.excludes, b.excludes)
        sets = kernel.unless(a.sets, b.excludes), kernel.unless(b.sets, a.excludes)
        return _Alternative(kernel.unless(kernel.both(*sets, max_cost), excludes), excludes)
