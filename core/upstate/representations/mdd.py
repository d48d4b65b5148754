"""Multi-valued decision diagrams, and systems that are known by their thresholds."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from upstate.arrays import Integers
from upstate.representations.base import Representation

if TYPE_CHECKING:
    from upstate.representations.sketch import Sketch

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
        """The diagram as a graph to draw. Arcs to one child are merged, and list their states."""
        from upstate.representations.sketch import Arc, Node, Sketch

        nodes = [Node(i, names[v], rank=v) for i, v in enumerate(self.variable.tolist())]
        nodes += [Node(edge, str(edge - TERMINAL), "box", -1) for edge in self.terminals]
        states: dict[tuple[object, int], list[str]] = {}
        for node, children in enumerate(
            np.split(self.children, self.offsets[1:-1])[: len(self.variable)]
        ):
            for state, child in enumerate(children.tolist()):
                states.setdefault((node, child), []).append(str(state))
        for level, root in enumerate(self.roots.tolist() if len(self.roots) > 1 else (), 1):
            nodes.append(Node(("level", level), f"\N{GREATER-THAN OR EQUAL TO} {level}", "box"))
            states[("level", level), root] = []
        return Sketch(nodes, [Arc(*ends, ",".join(labels)) for ends, labels in states.items()])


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
