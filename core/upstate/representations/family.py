"""A family of sets, such as the minimal cut sets of a system."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from upstate.arrays import Array
from upstate.runtime.budget import Budget

SLACK = 1 - 1e-12  # a set whose probability is the cut-off stays in, however it was rounded


class Family(ABC):
    """Sets of numbered literals. `weights` has the probability of each literal.

    Each method is defined here by going through all the sets. `SetFamily` holds them in a
    zero-suppressed diagram instead, and gives the same answers without listing them.
    """

    @abstractmethod
    def __iter__(self) -> Iterator[tuple[int, ...]]:
        """The sets, the smallest first."""

    @property
    def count(self) -> int:
        """How many sets there are."""
        return sum(1 for _ in self)

    def count_by_order(self, budget: Budget | None = None) -> dict[int, int]:
        """How many sets there are of each size."""
        return dict(Counter(map(len, self)))

    def most_likely(self, weights: Array, cutoff: float = 0) -> Iterator[tuple[int, ...]]:
        """The sets by falling probability, down to `cutoff`."""
        ranked = sorted(self, key=lambda members: -weights[[*members]].prod())
        return (members for members in ranked if weights[[*members]].prod() >= cutoff * SLACK)

    def count_above(self, weights: Array, cutoff: float, budget: Budget) -> dict[int, int]:
        """By size, how many sets have a probability of at least `cutoff`."""
        return dict(Counter(sorted(map(len, self.most_likely(weights, cutoff)))))

    def total(self, weights: Array) -> float:
        """The sum of the sets' probabilities: the rare-event bound."""
        return math.fsum(weights[[*members]].prod() for members in self)

    def independent_union(self, weights: Array) -> float:
        """1 minus the product of 1 - P(set): the min-cut upper bound."""
        union = 0.0
        for members in self:
            union += (1 - union) * float(weights[[*members]].prod())
        return union


class Listed(Family):
    """A family whose sets are at hand, up to a greatest order."""

    def __init__(self, sets: Iterable[Sequence[int]], max_order: int | None = None) -> None:
        kept = (tuple(each) for each in sets if max_order is None or len(each) <= max_order)
        self._sets = sorted(kept, key=len)

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return iter(self._sets)
