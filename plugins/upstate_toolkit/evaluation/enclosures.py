"""Bounds on a system of which some modules, such as pruned networks, give only bounds."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.representations import Representation
from upstate.representations.capabilities import Enclosures
from upstate.runtime.budget import Budget
from upstate_toolkit.compiling.modular import Modular


def has_enclosed_parts(tree: Modular) -> bool:
    """Whether some part of a `tree` gives bounds, and `enclosures_by_parts` can combine them.

    It cannot if the tree has multi-state parts, or a negation, through which a worse part may
    improve the system.

    >>> import upstate
    >>> pumps = upstate.Component("a", reliability=0.9) | upstate.Component("b", reliability=0.9)
    >>> has_enclosed_parts(upstate.compile(pumps, "obdd").compilation.tree)
    False
    """
    enclosed = any(isinstance(each, Enclosures) for each in set(tree.compiled))
    plain = (p.structure.monotone and "multi-state" not in p.structure.features for p in tree.parts)
    return enclosed and all(plain)


def enclosures_by_parts(tree: Modular, p: Array, budget: Budget) -> Iterator[Array]:
    """Yield ever closer bounds on a `tree`, as `[state, lower or upper]`.

    The bounds come from evaluating the tree with every part at its worst, and then at its best. The
    iterator never ends by itself: stop it, or let the budget do so.

    Args:
        p: The probabilities of one case, `[variable, state, 1]`.

    If every part is exact, the two bounds are equal:

    >>> import upstate
    >>> pumps = upstate.Component("a", reliability=0.5) | upstate.Component("b", reliability=0.5)
    >>> tree = upstate.compile(pumps).compilation.tree
    >>> next(enclosures_by_parts(tree, np.full((2, 2, 1), 0.5), Budget())).tolist()
    [[0.25, 0.25], [0.75, 0.75]]
    """
    ends: dict[Representation, _ModuleBound] = {
        each: _ModuleBound(each) for each in set(tree.compiled) if isinstance(each, Enclosures)
    }
    bounding = Modular((2,) * len(p), tree.parts, [ends.get(each, each) for each in tree.compiled])
    for passes in count(1):
        found = []
        for favoured in (DOWN, UP):
            for end in ends.values():
                end.passes, end.favoured = passes, favoured
            found.append(bounding.probabilities(p[:, :2], budget)[:, 0])
        worst, best = found
        yield np.array([[best[DOWN], worst[DOWN]], [worst[UP], best[UP]]])


class _ModuleBound(Representation):
    """Stands in for a module: its bound that favours one state, after some `passes` of refining."""

    def __init__(self, source: Enclosures) -> None:
        self._source, self.passes, self.favoured = source, 0, DOWN
        self._cases: dict[bytes, tuple[Iterator[Array], list[Array]]] = {}

    @property
    def size(self) -> int:
        return 1

    def probabilities(self, p: Array, budget: Budget) -> Array:
        found = np.empty((2, p.shape[2]))
        for case, own in enumerate(p.transpose(2, 0, 1)):
            fresh = self._source.enclosures(own, budget), list[Array]()
            more, known = self._cases.setdefault(own.tobytes(), fresh)
            known += islice(more, self.passes - len(known))
            found[:, case] = [known[-1][state, int(state == self.favoured)] for state in (DOWN, UP)]
        return found
