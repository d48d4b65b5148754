"""The representation that the `frontier` backend makes, for networks and for plain gates."""

from __future__ import annotations

from abc import abstractmethod

from upstate import Budget
from upstate.plugin import OBDD, Representation


class FrontierSearch(Representation):
    """A planned frontier search. It can be run for a probability, or to build a diagram."""

    kind = "frontier"

    @abstractmethod
    def diagram(self, budget: Budget) -> OBDD:
        """Run the search, and keep its states as the nodes of an OBDD."""
