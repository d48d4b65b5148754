"""Join trees of the Bayesian network that a structure is."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from upstate.arrays import Array
from upstate.representations.base import Representation
from upstate.runtime.budget import Budget


class Clique(NamedTuple):
    """Its variables, those that it shares with its parent, and the numbers of its children."""

    variables: frozenset[int]
    separator: frozenset[int]
    children: tuple[int, ...]


class JoinTree(Representation):
    """Cliques of variables, which are the structure's nodes and then any helpers."""

    kind = "join tree"

    @property
    @abstractmethod
    def cliques(self) -> Sequence[Clique]:
        """Children first, and the root last."""

    @property
    def width(self) -> int:
        """The most variables in a separator."""
        return max(len(clique.separator) for clique in self.cliques)

    @abstractmethod
    def marginals(
        self, p: Array, evidence: Mapping[int, Collection[int]], budget: Budget
    ) -> list[Array]:
        """For each node, `[state, case]`: the probability of that state and of the `evidence`,
        which gives the states that some nodes are seen to be among."""
