"""Balan's algorithm BT-03 (section 10 and appendix A), and the improvements that he suggests."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import reduce

from upstate import Budget
from upstate_sdp.classical import central_first, ordered
from upstate_sdp.terms import Family, Leaves, Sum, conjunction, within
from upstate_toolkit.structures.pdag import PDAG
from upstate_toolkit.structures.products import absorbed, inverted, members

_MAX_SETS = 5000
_MAX_SEARCHED = 30  # products, up to which several ways are tried
_SEARCHES = 1500  # families for which that is done


class Published:
    """BT-03. Each method is one of the thesis's subroutines."""

    def __init__(self, limit: int, budget: Budget) -> None:
        self._limit, self._budget = limit, budget
        self._searches = _SEARCHES
        self._known: dict[Family, Sum] = {}

    def pathset(self, products: Iterable[int]) -> Sum:
        """The disjoint form of a sum of minimal products."""
        family = tuple(sorted(products))
        if family not in self._known:
            self._budget.spend(20 * len(family), 2000 * len(self._known))
            self._known[family] = self._reduce(family)
            within(self._known[family].length, self._limit * 20)
        return self._known[family]

    def cutset(self, products: Iterable[int]) -> Sum:
        """The disjoint form of the complement of a sum of products."""

        def inverse(cuts: Family) -> Sum:
            paths = self._inverted(cuts)
            return _contract_series(paths, self.pathset).negating_literals()

        return _contract_series(tuple(absorbed(products)), inverse)

    def _reduce(self, family: Family) -> Sum:
        if len(family) < 2:
            return Sum.total(map(Sum.product, family))
        if len(systems := _parallel_division(family)) > 1:
            return self._parallel(systems)
        if len(systems := _parallel_division(self._inverted(family))) > 1:  # equation 21
            return reduce(Sum.__and__, (self.pathset(self._inverted(cuts)) for cuts in systems))
        return self._irreducible(family)

    def _parallel(self, systems: list[Family]) -> Sum:
        """Equations 17 to 19."""
        singles = [sum_ for system in systems if (sum_ := self.pathset(system)).length == 1]
        first = Sum.term(lambda leaves: PDAG.any_of(*(s.terms(leaves)[0] for s in singles)))
        parts = [first] if singles else []
        none = Sum.term(lambda leaves: ~first.terms(leaves)[0])
        others = [system for system in systems if self.pathset(system).length > 1]
        others.sort(key=lambda system: self.pathset(system).length)
        for system in others:
            parts.append(none & self.pathset(system))
            if system is not others[-1]:
                none &= self.cutset(system)
        return Sum.total(parts)

    def _irreducible(self, family: Family) -> Sum:
        """The thesis orders the products by size. It leaves ties open, so a few are tried."""
        orders = [central_first(family)]
        if len(family) <= _MAX_SEARCHED and self._may_search():
            orders += [sorted(ties, key=int.bit_count) for ties in (family, family[::-1])]
            orders.append(central_first(family[::-1]))
        return min(map(self._canonical, orders), key=lambda way: way.length)

    def _may_search(self) -> bool:
        self._searches -= 1
        return self._searches >= 0

    def _canonical(self, products: Sequence[int]) -> Sum:
        """Equations 22 to 25: the first two in one term, and each other without those before."""
        parts = [self.pathset(products[:2])]
        length = parts[0].length
        for i, product in enumerate(products[2:], 2):
            parts.append(Sum.product(product) & self.cutset(p & ~product for p in products[:i]))
            within(length := length + parts[-1].length, self._limit * 20)
        return Sum.total(parts)

    def _inverted(self, family: Iterable[int]) -> Family:
        return tuple(inverted(family, self._budget, _MAX_SETS))


class SinglePass(Published):
    """BT-03 to the letter: one order, by size alone."""

    def _irreducible(self, family: Family) -> Sum:
        return self._canonical(sorted(family, key=int.bit_count))


class Improved(Published):
    """With modules found at any depth, a choice of orders, and pivoting."""

    def _reduce(self, family: Family) -> Sum:
        smaller, modules = _modules(family)
        if not modules:
            return super()._reduce(family)

        def restore(leaves: Leaves) -> Leaves:
            restored = dict(leaves)
            for combine, literals in modules:
                restored[literals[0]] = combine(*(restored[literal] for literal in literals))
            return restored

        return self.pathset(smaller).rewritten(restore)

    def _irreducible(self, family: Family) -> Sum:
        weights: Counter[int] = Counter()
        for product in family:
            weights.update(dict.fromkeys(members(product), 1 << 40 >> product.bit_count()))
        if len(family) > _MAX_SEARCHED or not self._may_search():
            return self._pivot(family, weights.most_common(1)[0][0])
        ways = [self._pivot(family, literal) for literal, _ in weights.most_common(3)]
        if min(way.length for way in ways) > 2:
            ways += [self._canonical(ordered(family, self._budget, size)) for size in (True, False)]
        return min(ways, key=lambda way: way.length)

    def _pivot(self, family: Family, literal: int) -> Sum:
        bit = 1 << literal
        holds = self.pathset(absorbed(product & ~bit for product in family))
        fails = self.pathset(product for product in family if not product & bit)
        return (Sum.product(bit) & holds) + (Sum.product(bit).negating_literals() & fails)


def _parallel_division(family: Family) -> list[Family]:
    """The products in groups that share no literal."""
    groups: dict[int, list[int]] = {}
    for product in family:
        covered, taken = product, [product]
        for other in [other for other in groups if other & product]:
            covered |= other
            taken += groups.pop(other)
        groups[covered] = taken
    return [tuple(group) for group in groups.values()]


def _twins(family: Family, in_series: bool) -> list[list[int]]:
    """Literals that always occur together; or that always stand in for each other."""
    company = defaultdict(set)
    for product in family:
        for literal in members(product):
            company[literal].add(product if in_series else product ^ 1 << literal)
    groups = defaultdict(list)
    for literal, products in sorted(company.items()):
        groups[frozenset(products)].append(literal)
    return [literals for literals in groups.values() if len(literals) > 1]


def _spare(groups: list[list[int]]) -> int:
    return sum(1 << literal for literals in groups for literal in literals[1:])


def _contract_series(family: Family, solve: Callable[[Family], Sum]) -> Sum:
    """Solve with one literal in the place of several that always occur together."""
    groups = _twins(family, in_series=True)
    spare = _spare(groups)
    masks = {literals[0]: sum(1 << literal for literal in literals) for literals in groups}
    return solve(tuple(product & ~spare for product in family)).rewritten(
        lambda leaves: {**leaves, **{x: conjunction(mask, leaves) for x, mask in masks.items()}}
    )


def _modules(family: Family) -> tuple[Family, list[tuple[Callable[..., PDAG], list[int]]]]:
    """Contract every series-parallel module, inside out, into its first literal."""
    modules: list[tuple[Callable[..., PDAG], list[int]]] = []
    while True:
        series = _twins(family, in_series=True)
        spare = _spare(series)
        family = tuple(product & ~spare for product in family)
        parallel = _twins(family, in_series=False)
        spare = _spare(parallel)
        family = tuple(product for product in family if not product & spare)
        if not series and not parallel:
            return family, modules
        modules += [(PDAG.all_of, literals) for literals in series]
        modules += [(PDAG.any_of, literals) for literals in parallel]
