"""From a structure or a DNF to a sum of disjoint products, and its evaluation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import DNF, DOWN, GSDP, UP, Array, Structure
from upstate_sdp import bt03, classical
from upstate_sdp.terms import Family, Sum, check_length
from upstate_toolkit.evaluation.precision import in_decimal
from upstate_toolkit.structures.pdag import PDAG
from upstate_toolkit.structures.products import absorbed, members, products

_MAX_PRODUCTS = 2000
_SOURCES = {"smaller": (UP, DOWN), "paths": (UP,), "cuts": (DOWN,)}
_SAFE_COMPLEMENT = 1e-3  # below this, 1 minus a sum of floats has too few digits left
_ENTRIES = 2**20


class Disjoint(GSDP):
    """The terms, evaluated with the parts that they have in common done once."""

    def __init__(self, state: int, terms: Sequence[PDAG]) -> None:
        self._state, self._terms = state, tuple(terms)

    @property
    def state(self) -> int:
        return self._state

    @property
    def terms(self) -> Sequence[PDAG]:
        return self._terms

    @cached_property
    def _nodes(self) -> list[PDAG]:
        return PDAG("or", self._terms).nodes()[:-1]

    def probabilities(self, p: Array, budget: Budget) -> Array:
        out = np.empty((2, p.shape[2]))
        step = max(1, _ENTRIES // (1 + len(self._nodes)))
        for start in range(0, p.shape[2], step):
            some, found = p[:, :, start : start + step], out[:, start : start + step]
            total = self._sum(budget, some)
            found[UP], found[DOWN] = total, 1 - total  # swapped below, if the terms are for "down"
            unsafe = found[DOWN] < _SAFE_COMPLEMENT
            if unsafe.any():
                found[:, unsafe] = in_decimal(partial(self._sum, budget), some[:, :, unsafe])
        return out if self._state == UP else out[::-1]

    def _sum(self, budget: Budget, p: Any) -> Any:
        rows = p[:, :, 0].tolist() if p.shape[2] == 1 else p  # plain numbers are faster
        chances: dict[PDAG, tuple[Any, Any]] = {}  # of being false, and true
        for node in self._nodes:
            budget.spend()
            if node.kind == "variable":
                chances[node] = tuple(rows[node.name])
                continue
            sense = 1 if node.kind == "and" else -1
            false, true = 0, 1
            for child_false, child_true in (chances[child][::sense] for child in node.children):
                false, true = false + true * child_false, true * child_true
            chances[node] = (true, false) if node.kind == "or" else (false, true)
        return sum(chances[term][1] for term in self._terms)


def compile(structure: Structure, method: str, source: str, limit: int, budget: Budget) -> Disjoint:
    state, family = products(structure, budget, _MAX_PRODUCTS, _SOURCES[source])
    return Disjoint(state, _terms(family, method, limit, budget))


def from_dnf(dnf: DNF, budget: Budget) -> Disjoint:
    if dnf.size > _MAX_PRODUCTS:
        raise LimitError(f"the DNF has more than {_MAX_PRODUCTS} products")
    family = [sum(1 << literal for literal in product) for product in dnf.products]
    return Disjoint(UP, _terms(family, "improved", 50_000, budget))


def _terms(family: Sequence[int], method: str, limit: int, budget: Budget) -> list[PDAG]:
    methods: dict[str, Callable[[Family], Sum]] = {
        "svi": partial(classical.abraham, limit, budget),
        "mvi": partial(classical.heidtmann, limit, budget),
        "paper": bt03.Published(limit, budget).pathset,
        "single-pass": bt03.SinglePass(limit, budget).pathset,
        "improved": bt03.Improved(limit, budget).pathset,
    }
    variables = {x >> 1: PDAG.variable(x >> 1) for x in members(reduce(int.__or__, family, 0))}
    leaves = {2 * v + s: x if s == UP else ~x for v, x in variables.items() for s in (DOWN, UP)}
    parts, length = [], 0
    pending = [(0, tuple(family))]
    try:
        while pending:  # the methods need each variable in one state only, so split on the others
            given, rest = pending.pop()
            used = reduce(int.__or__, rest, 0)
            # Both literals of the first variable that occurs in both states, or 0.
            mixed = next((3 << x for x in members(used) if not x & 1 and used >> x + 1 & 1), 0)
            if mixed:
                for literal in members(mixed):
                    kept = (p & ~mixed for p in rest if not p >> (literal ^ 1) & 1)
                    pending.append((given | 1 << literal, tuple(absorbed(kept))))
                budget.spend(len(rest) ** 2 / 20)
            else:
                parts.append(Sum.product(given) & methods[method](rest))
                length += parts[-1].length
                check_length(length, limit)
        return Sum.total(parts).terms(leaves)
    except RecursionError:
        raise LimitError(
            "the series and parallel parts are nested too deeply for a formula"
        ) from None
