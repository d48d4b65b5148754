"""Multi-valued decision diagrams, and systems that are known by their thresholds."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from upstate.arrays import DOWN, UP, Array, Integers
from upstate.hooks.rendering import rendered
from upstate.representations.base import Representation

if TYPE_CHECKING:
    from upstate.plugin import Sketch

TERMINAL = 2**31
_KEPT = 1e-5  # a difference below this share of its terms is computed in its own right


class MultiTable(NamedTuple):
    """An MDD as `uint32` arrays. Node i tests `variable[i]`, and comes after its children.

    Those are `children[offsets[i]:offsets[i + 1]]`, one for each state: nodes' numbers, or
    `TERMINAL` plus a value. The `roots` are given the same way.
    """

    variable: Integers
    offsets: Integers
    children: Integers
    roots: Integers

    @property
    def terminals(self) -> list[int]:
        edges = np.concatenate([self.children, self.roots])
        found: list[int] = np.unique(edges[edges >= TERMINAL]).tolist()
        return found

    @property
    def size(self) -> int:
        """Inner nodes and terminals."""
        return len(self.variable) + len(self.terminals)

    def sketch(self, names: Sequence[str]) -> Sketch:
        """The graph to draw, given the `names` of the variables."""
        sketch: Sketch = rendered("sketch of an MDD", self, names)
        return sketch


class MDD(Representation):
    """One diagram whose values are the system's states, or one for each threshold."""

    kind = "MDD"

    @property
    @abstractmethod
    def nodes(self) -> MultiTable:
        """With one root, or with those of "state 1 or better", "state 2 or better", and so on."""

    @cached_property
    def size(self) -> int:
        return self.nodes.size

    def sketch(self, names: Sequence[str]) -> Sketch:
        return self.nodes.sketch(names)


def from_thresholds(pairs: Sequence[Array], exactly: Callable[[int], Array]) -> Array:
    """The probability of each state, from `[below, at least]` for each level from 1 up.

    A state between two levels is their difference, unless that cancels: then `exactly` gives it.

    Args:
        pairs: Those two rows for each level from 1.
    """
    states = [pairs[0][DOWN]]
    for state, (lower, upper) in enumerate(pairwise(pairs), 1):
        scale = np.minimum(lower[UP], upper[DOWN])
        between = np.where(
            lower[UP] < upper[DOWN], lower[UP] - upper[UP], upper[DOWN] - lower[DOWN]
        )
        lost = between < _KEPT * scale
        states.append(np.where(lost, exactly(state), between) if lost.any() else between)
    return np.array([*states, pairs[-1][UP]])
