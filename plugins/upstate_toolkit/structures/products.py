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
    """Yield the literals of a `product`, which are the positions of its set bits.

    >>> list(members(0b100110))  # variable 0 is up, 1 is down, and 2 is up
    [1, 2, 5]
    """
    while product:
        lowest = product & -product
        yield lowest.bit_length() - 1
        product ^= lowest


def contradictory(product: int) -> bool:
    """Whether a `product` has the literals for both states of some variable.

    >>> contradictory(0b0011), contradictory(0b0110)
    (True, False)
    """
    even_bits = (1 << (product.bit_length() + 1 & ~1)) // 3  # 0b0101...01
    return bool(product & product >> 1 & even_bits)


def absorbed(products: Iterable[int]) -> list[int]:
    """Drop the `products` that contain another (a + ab = a), and sort the rest by size.

    >>> a, b, c = 0b10, 0b1000, 0b100000
    >>> absorbed([a | b, b | c, a]) == [a, b | c]
    True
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
    """The minimal sets that meet each of the `products`: cuts from paths, or paths from cuts.

    Args:
        limit: With more sets than this, it raises a `LimitError`.

    >>> a, b, c = 0b10, 0b1000, 0b100000
    >>> inverted([a | b, a | c], Budget()) == [a, b | c]
    True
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
            raise _TooMany(
                f"converting between path sets and cut sets gives more than {limit} sets"
            )
    return sorted(meeting, key=lambda p: (p.bit_count(), p))


def products(
    structure: Structure, budget: Budget, limit: int, states: Sequence[int] = (UP, DOWN)
) -> tuple[int, list[int]]:
    """Expand a `structure` into a sum of products, with absorption at each gate.

    Return a state of the system, and the products for that state. For a coherent system they are
    the minimal paths (`UP`) or the minimal cuts (`DOWN`).

    Args:
        limit: With more products than this, it raises a `LimitError`.
        states: The states to try. The one with the fewest products is returned.

    >>> from upstate import Component
    >>> from upstate.plugin import flatten
    >>> pumps = Component("a", reliability=0.9) | Component("b", reliability=0.9)
    >>> state, [cut] = products(flatten(pumps).structure, Budget(), limit=100)
    >>> state == DOWN, list(members(cut))
    (True, [0, 2])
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
