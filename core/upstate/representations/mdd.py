"""Multi-valued decision diagrams, and systems that are known by their thresholds."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from upstate.arrays import Integers
from upstate.hooks.rendering import rendered
from upstate.representations.base import Representation

if TYPE_CHECKING:
    from upstate.plugin import Sketch

TERMINAL = 2**31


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
        """The number of inner nodes and terminals."""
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
        """The diagram. It has one root, or one for each of "state >= 1", "state >= 2", etc."""

    @cached_property
    def size(self) -> int:
        return self.nodes.size

    def sketch(self, names: Sequence[str]) -> Sketch:
        return self.nodes.sketch(names)
