"""Ordered binary decision diagrams."""

from __future__ import annotations

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from upstate.arrays import Integers
from upstate.representations.base import Representation


class NodeTable(NamedTuple):
    """An OBDD as `uint32` arrays. Node i tests variable `order[level[i]]`, after its children.

    An edge is twice a node's number, plus one if it negates. Node 0 is the terminal, so edge 0 is
    "up" and edge 1 is "down". `high` is followed when the variable is up.
    """

    order: Integers
    level: Integers
    low: Integers
    high: Integers
    root: int

    def cofactors(self, edge: int, level: int) -> tuple[int, int]:
        """The edges that follow `edge` when the variable of `level` is down, and when it is up.

        The edge must not lead to a node above that level.
        """
        node, negated = divmod(edge, 2)
        if not node or self.level[node] != level:
            return edge, edge
        return int(self.low[node]) ^ negated, int(self.high[node]) ^ negated

    def children(self, edges: Integers) -> tuple[Integers, Integers]:
        """Where edges to inner nodes lead when each node's variable is down, and is up."""
        nodes, negated = edges >> 1, edges & 1
        return self.low[nodes] ^ negated, self.high[nodes] ^ negated

    def layers(self) -> list[Integers]:
        """The nodes of each level that has any, the deepest level first."""
        upwards = 1 + np.argsort(self.level[1:], kind="stable")[::-1]
        changes = 1 + np.flatnonzero(np.diff(self.level[upwards]))
        return np.split(upwards, changes) if len(upwards) else []

    def reached(self) -> list[Integers]:
        """The edges that can be reached from the root, grouped by level, the deepest first."""
        marked = np.zeros(2 * len(self.level), bool)
        marked[self.root] = True
        found = []
        for layer in reversed(self.layers()):
            edges = np.concatenate([2 * layer, 2 * layer + 1])
            edges = edges[marked[edges]]
            found.append(edges)
            for children in self.children(edges):
                marked[children] = True
        return [edges for edges in reversed(found) if len(edges)]


class Unreduced(NamedTuple):
    """A diagram that may have redundant nodes, and whether it is known to be monotone."""

    nodes: NodeTable
    monotone: bool


class OBDD(Representation):
    """A decision diagram that tests binary variables in one order along every path."""

    kind = "OBDD"

    @property
    @abstractmethod
    def nodes(self) -> NodeTable:
        """The diagram itself."""

    @property
    def size(self) -> int:
        return len(self.nodes.level)
