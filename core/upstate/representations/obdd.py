"""Ordered binary decision diagrams."""

from __future__ import annotations

from abc import abstractmethod
from typing import NamedTuple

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
