"""Cut sets from path sets, and the reverse."""

from __future__ import annotations

from collections.abc import Iterable

from upstate.runtime.budget import Budget
from upstate_toolkit.structures.products import inverted, members


def invert(sets: Iterable[Iterable[str]], *, budget: Budget | None = None) -> list[tuple[str, ...]]:
    """Minimal cut sets from path sets, or the reverse (Balan, equations 11 to 15).

    Args:
        sets: Each is a collection of names.

    >>> invert(["ab", "ade", "cd"])
    [('a', 'c'), ('a', 'd'), ('b', 'd'), ('b', 'c', 'e')]
    """
    listed = [set(names) for names in sets]
    names = sorted(set[str]().union(*listed))
    bits = {name: 1 << i for i, name in enumerate(names)}
    found = inverted((sum(map(bits.__getitem__, each)) for each in listed), budget or Budget())
    return [tuple(names[i] for i in members(product)) for product in found]
