"""Boolean functions as explicit lists of products, for the classical methods.

A product is an integer, in which bit 2v + s says that variable v is in state s.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial, reduce

from upstate.arrays import DOWN, UP
from upstate.errors import LimitError
from upstate.model.ops import Op
from upstate.runtime.budget import Budget
from upstate.structure.graph import Structure

_MAX_INPUTS = 2000


class _TooMany(LimitError):
    pass


def members(product: int) -> Iterator[int]:
    """The literals of a product.

    Args:
        product: A set of literals, as the bits of an integer.
    """
    while product:
        lowest = product & -product
        yield lowest.bit_length() - 1
        product ^= lowest


def contradictory(product: int) -> bool:
    """Whether a product has some variable in both states.

    Args:
        product: A set of literals, as the bits of an integer.
    """
    return bool(product & product >> 1 & (1 << (product.bit_length() + 1 & ~1)) // 3)


def absorbed(products: Iterable[int]) -> list[int]:
    """Without the products that contain another (a + ab = a), the smallest first.

    Args:
        products: Sets of literals, each as the bits of an integer.
    """
    kept: list[int] = []
    for product in sorted(set(products), key=lambda p: (p.bit_count(), p)):
        for smaller in kept:
            if smaller & product == smaller:
                break
        else:
            kept.append(product)
    return kept


def inverted(products: Iterable[int], budget: Budget, limit: int = 100_000) -> list[int]:
    """The least sets that meet every product: minimal cuts from paths, and paths from cuts.

    Args:
        products: Sets of literals, each as the bits of an integer.
        limit: More products than this are a `LimitError`.
    """
    meeting = [0]
    for product in absorbed(products):
        kept = [other for other in meeting if other & product]
        budget.spend(len(meeting) * len(kept) / 50)
        grown = []
        for literal in members(product):
            rivals = [other ^ 1 << literal for other in kept if other >> literal & 1]
            grown += [
                other | 1 << literal
                for other in meeting
                if not other & product and all(rival & ~other for rival in rivals)
            ]
        meeting = kept + grown
        if len(meeting) > limit:
            raise _TooMany(f"inversion gives more than {limit} sets")
    return sorted(meeting, key=lambda p: (p.bit_count(), p))


def products(
    structure: Structure, budget: Budget, limit: int, states: Sequence[int] = (UP, DOWN)
) -> tuple[int, list[int]]:
    """Whichever of `states` has the fewer products, and those: for a coherent system, its minimal
    paths or cuts. They come from expanding the gates, with absorption at each step.

    Args:
        structure: The function, as numbered gates.
        limit: More products than this are a `LimitError`.
    """
    if structure.variables > _MAX_INPUTS:
        raise LimitError(f"a module has more than {_MAX_INPUTS} inputs")
    allowed = 64
    while True:
        allowed = min(4 * allowed, limit)
        found = []
        for state in states:
            try:
                found.append((state, _expand(structure, state, budget, allowed)))
            except _TooMany:
                continue
        if found:
            return min(found, key=lambda pair: len(pair[1]))
        if allowed == limit:
            kinds = " or ".join("paths" if state == UP else "cuts" for state in states)
            raise LimitError(f"a gate has more than {limit} minimal {kinds}")


def _expand(structure: Structure, state: int, budget: Budget, limit: int) -> list[int]:
    def either(*families: list[int]) -> list[int]:
        candidates = {product for family in families for product in family}
        kept: list[int] = []
        for size in sorted({product.bit_count() for product in candidates}):
            layer = sorted(product for product in candidates if product.bit_count() == size)
            for start in range(0, len(layer), 200):
                budget.spend(5 * len(kept))
                smaller = [other for other in kept if other.bit_count() < size]
                kept += [p for p in layer[start : start + 200] if all(s & ~p for s in smaller)]
                if len(kept) > limit:
                    raise _TooMany
        return kept

    def both(one: list[int], other: list[int]) -> list[int]:
        if len(one) * len(other) > 100 * limit:
            raise _TooMany
        return either([a | b for a in one for b in other if not contradictory(a | b)])

    wanted = {(structure.root, state)}
    for node, gate in reversed([*structure.numbered()]):
        for s in (s for s in (DOWN, UP) if (node, s) in wanted):
            senses = (DOWN, UP) if gate.op is Op.XOR else (s ^ (gate.op is Op.NOT),)
            wanted.update((i, sense) for i in gate.inputs for sense in senses)
    made = {(v, s): [1 << 2 * v + s] for v in range(structure.variables) for s in (DOWN, UP)}
    for node, s in sorted(wanted - made.keys()):
        op, inputs, k, _ = structure.gates[node - structure.variables]
        if op is Op.NOT:
            made[node, s] = made[inputs[0], 1 - s]
        elif op is Op.XOR:
            parity: list[list[int]] = [[0], []]
            for i in inputs:
                up, down = partial(both, made[i, UP]), partial(both, made[i, DOWN])
                parity = [either(down(parity[j]), up(parity[1 - j])) for j in (0, 1)]
            made[node, s] = parity[s]
        elif op is Op.ATLEAST:
            needed = k if s == UP else len(inputs) - k + 1
            enough: list[list[int]] = [[0], *[[]] * needed]
            for seen, i in enumerate(inputs, 1):
                for j in range(min(needed, seen), max(0, needed - len(inputs) + seen - 1), -1):
                    enough[j] = either(enough[j], both(made[i, s], enough[j - 1]))
            made[node, s] = enough[needed]
        elif (op is Op.AND) == (s == UP):
            made[node, s] = reduce(both, (made[i, s] for i in inputs), [0])
        else:
            made[node, s] = either(*(made[i, s] for i in inputs))
    return made[structure.root, state]
