"""Abraham's algorithm and Heidtmann's: make each product disjoint from those before it."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple, TypeAlias

from upstate import Budget
from upstate_sdp.terms import Family, Leaves, Sum, check_length, conjunction
from upstate_toolkit.structures.pdag import PDAG
from upstate_toolkit.structures.products import absorbed, members

_MAX_ORDERED = 150  # products; choosing the next one greedily is cubic
_MAX_IMPROVED, _MOVES = 30, 500  # products whose order is searched, and the moves that are tried


class DisjointProduct(NamedTuple):
    """A term: all the literals in `true` hold, and in each `inverted` group at least one fails."""

    true: int
    inverted: tuple[int, ...] = ()

    def write(self, leaves: Leaves) -> PDAG:
        groups = (~conjunction(group, leaves) for group in self.inverted)
        return PDAG.all_of(*groups, *(leaves[literal] for literal in members(self.true)))


_Exclude: TypeAlias = Callable[[DisjointProduct, int, Sequence[int]], Iterator[DisjointProduct]]


def single(term: DisjointProduct, product: int, later: Sequence[int]) -> Iterator[DisjointProduct]:
    """Yield disjoint terms for "`term` and not `product`", by ~(abc) = ~a + a ~b + a b ~c.

    The literals that occur most in the `later` products come first.
    """
    true, inverted = term
    for literal in sorted(members(product & ~true), key=lambda x: -sum(p >> x & 1 for p in later)):
        yield DisjointProduct(true, (*inverted, 1 << literal))
        true |= 1 << literal


def multiple(term: DisjointProduct, product: int, _: Sequence[int]) -> Iterator[DisjointProduct]:
    """Like `single`, but keep ~(abc) whole. A group that overlaps it splits: ~(ax) = ~a + a ~x."""
    true, groups = term.true, list(term.inverted)
    for i, group in enumerate(term.inverted):
        if common := group & product:
            yield DisjointProduct(true, (*groups[:i], common, *groups[i + 1 :]))
            true, groups[i] = true | common, group & ~common
    if product & ~true:
        yield DisjointProduct(true, (*groups, product & ~true))


def abraham(limit: int, budget: Budget, family: Family) -> Sum:
    return _disjoint(single, ordered(family, budget), limit, budget)


def heidtmann(limit: int, budget: Budget, family: Family) -> Sum:
    products = ordered(family, budget)
    if len(products) <= _MAX_IMPROVED:
        products = _improved(products, limit, budget)
    return _disjoint(multiple, products, limit, budget)


def _disjoint(exclude: _Exclude, products: list[int], limit: int, budget: Budget) -> Sum:
    found: list[DisjointProduct] = []
    for i, product in enumerate(products):
        found += _without(exclude, product, products[:i], limit, budget)
        check_length(len(found), limit)
    return Sum.total(Sum.term(partial(DisjointProduct.write, term)) for term in found)


def _without(
    exclude: _Exclude, product: int, others: Iterable[int], limit: int, budget: Budget
) -> list[DisjointProduct]:
    """Disjoint terms for `product` and none of the `others`."""
    terms = [DisjointProduct(product)]
    complements = absorbed(other & ~product for other in others)
    for j, earlier in enumerate(complements, 1):
        budget.spend(len(terms))
        pending, terms = terms, []
        for term in pending:
            apart = any(not group & ~earlier for group in term.inverted)
            terms += [term] if apart else exclude(term, earlier, complements[j : j + 20])
        check_length(len(terms), limit)
    return terms


def _improved(products: list[int], limit: int, budget: Budget) -> list[int]:
    """A local search: products move to other places, for as long as that adds no term."""

    @cache
    def terms(product: int, before: frozenset[int]) -> int:
        return len(_without(multiple, product, sorted(before), limit, budget))

    def length(order: list[int]) -> int:
        return sum(terms(product, frozenset(order[:i])) for i, product in enumerate(order))

    rng, least = random.Random(0), length(products)
    for _ in range(min(_MOVES, len(products) ** 3)):
        if least == len(products):
            break
        moved = list(products)
        moved.insert(rng.randrange(len(moved)), moved.pop(rng.randrange(len(moved))))
        found = length(moved)
        if found <= least:
            products, least = moved, found
    return products


def ordered(family: Family, budget: Budget, by_size: bool = True) -> list[int]:
    """Order the products greedily: next comes the one that differs least from those before it.

    With `by_size`, the choice is only among the smallest products that are left.
    """
    rest = central_first(family)
    if len(rest) > _MAX_ORDERED:
        return rest
    chosen: list[int] = []
    against: dict[int, list[int]] = {product: [] for product in rest}

    def effort(product: int) -> tuple[int, ...]:
        excess = sum(complement.bit_count() - 1 for complement in against[product])
        return (product.bit_count(), excess) if by_size else (excess, product.bit_count())

    while rest:
        budget.spend(5 * len(rest))
        chosen.append(min(rest, key=effort))
        rest.remove(chosen[-1])
        for product in rest:
            against[product] = absorbed([*against[product], chosen[-1] & ~product])
    return chosen


def central_first(family: Family) -> list[int]:
    """Sort by size, and then put first the products that share most with the others."""
    uses = Counter(literal for product in family for literal in members(product))
    return sorted(family, key=lambda p: (p.bit_count(), -sum(uses[x] for x in members(p))))
