"""Join trees of the Bayesian network that a structure is."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from upstate.arrays import Array
from upstate.representations.base import Representation
from upstate.runtime.budget import Budget


class Clique(NamedTuple):
    """A node of a join tree: its variables, those shared with its parent, and its children."""

    variables: frozenset[int]
    separator: frozenset[int]
    children: tuple[int, ...]


class JoinTree(Representation):
    """A tree of cliques. Its variables are the structure's nodes, then any auxiliary variables."""

    kind = "join tree"

    @property
    @abstractmethod
    def cliques(self) -> Sequence[Clique]:
        """The cliques, each after its children, so that the root is last."""

    @property
    def width(self) -> int:
        """The most variables in a separator."""
        return max(len(clique.separator) for clique in self.cliques)

    @abstractmethod
    def marginals(
        self, p: Array, evidence: Mapping[int, Collection[int]], budget: Budget
    ) -> list[Array]:
        """For each node, the joint probability of each state and the evidence: `[state, case]`.

        `evidence` gives, for each observed node, the states that it may be in.
        """
