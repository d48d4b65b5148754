"""Minimal sets from the gates upwards, without those that cost too much."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import DOWN, UP, Integers, NodeTable, Op, Structure
from upstate_obdd import _kernel
from upstate_obdd.rooms import inputs_needed, rooms
from upstate_toolkit.recursion import Recursion, unwind
from upstate_toolkit.structures.family import SetFamily

_ALWAYS, _NEVER = 0, 1  # the kernel's families of just the empty set, and of no set
_MAX_WAYS = 20_000

Claim: TypeAlias = tuple[int, int]  # that a node is in a state


class _Way(NamedTuple):
    """A claim holds this way when one of the `sets` has occurred, and none that it `excludes`."""

    sets: int
    excludes: int


_CERTAIN = _Way(_ALWAYS, _NEVER)


class Families:
    """The minimal sets of variables in `state` that cost at most `limit`.

    A claim on a monotone gate holds in one way, and so does a conjunction of such claims and their
    negations, as a sequence of an event tree is. Other negations multiply the ways.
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
        self._known: dict[Claim, list[_Way]] = {}
        self._monotone = [True] * structure.variables
        for gate in structure.gates:
            self._monotone.append(gate.monotone and all(self._monotone[i] for i in gate.inputs))
        self._rooms = rooms(structure, self._monotone, state, costs.tolist(), limit)
        self._limit = limit

    @property
    def complete(self) -> bool:
        """Whether no set has been left out so far."""
        return not self._kernel.dropped

    def of(self, node: int) -> SetFamily:
        """Those that, with all other variables in the other state, put a node in the state."""
        kernel = self._kernel
        try:
            ways = unwind(self._ways, (node, self._state), self._known)
            sets = reduce(kernel.either, (way.sets for way in ways), _NEVER)
        except OverflowError as error:
            raise LimitError(str(error)) from None
        return SetFamily(NodeTable(2 * self._order + self._state, *kernel.table(sets)))

    def _ways(self, claim: Claim) -> Recursion[Claim, list[_Way]]:
        node, state = claim
        self._budget.spend(10)
        # What is excluded counts against a whole set, so only a monotone gate can have less room.
        room = self._rooms[node] if self._monotone[node] else self._limit
        if self._monotone[node] and state != self._state:
            opposite = yield node, self._state
            return self._all(([_Way(_ALWAYS, way.sets)] for way in opposite), room)
        if node < self._structure.variables:
            return self._within([_Way(self._kernel.single(self._levels[node]), _NEVER)], room)
        gate = self._structure.gates[node - self._structure.variables]
        if gate.op is Op.NOT:
            return (yield gate.inputs[0], 1 - state)
        if gate.op is Op.XOR:
            parity = {DOWN: [_CERTAIN], UP: []}
            for each in gate.inputs:
                own = {DOWN: (yield each, DOWN), UP: (yield each, UP)}
                parity = {
                    odd: self._any(self._all([parity[odd ^ s], own[s]], room) for s in own)
                    for odd in parity
                }
            return parity[state]
        claims = []
        for each in reversed(gate.inputs):
            claims.append(self._within((yield each, state), room))
        return self._at_least(inputs_needed(gate, state), claims, room)

    def _within(self, ways: list[_Way], room: int) -> list[_Way]:
        cheap = (way._replace(sets=self._kernel.cheap(way.sets, room)) for way in ways)
        return [way for way in cheap if way.sets != _NEVER]

    def _at_least(self, k: int, claims: list[list[_Way]], room: int) -> list[_Way]:
        if k == 1:
            return self._any(claims)
        if k == len(claims):
            return self._all(claims, room)
        row = [[_CERTAIN], *([] for _ in range(k))]  # for each j: that j of the claims so far hold
        for seen, claim in enumerate(claims, 1):
            for j in range(min(k, seen), max(0, k - len(claims) + seen - 1), -1):
                row[j] = self._any([row[j], self._all([row[j - 1], claim], room)])
        return row[k]

    def _any(self, claims: Iterable[Iterable[_Way]]) -> list[_Way]:
        """Ways that exclude the same become one."""
        merged: dict[int, int] = {}
        for sets, excludes in (way for claim in claims for way in claim):
            if sets != _NEVER:
                merged[excludes] = self._kernel.either(merged.get(excludes, _NEVER), sets)
        if len(merged) > _MAX_WAYS:
            raise LimitError("it has too many negations to be solved from the gates upwards")
        return [_Way(sets, excludes) for excludes, sets in merged.items()]

    def _all(self, claims: Iterable[list[_Way]], room: int) -> list[_Way]:
        ways = [_CERTAIN]
        for claim in claims:
            ways = self._any([(self._both(a, b, room) for a in ways for b in claim)])
        return ways

    def _both(self, a: _Way, b: _Way, room: int) -> _Way:
        self._budget.spend(5)
        kernel = self._kernel
        excludes = kernel.either(a.excludes, b.excludes)
        sets = kernel.unless(a.sets, b.excludes), kernel.unless(b.sets, a.excludes)
        return _Way(kernel.unless(kernel.both(*sets, room), excludes), excludes)
