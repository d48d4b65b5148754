"""Disjunctive normal forms, and sums of disjoint products."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from upstate.representations.base import Representation

if TYPE_CHECKING:
    from upstate import PDAG
    from upstate.plugin import SetFamily


class DNF(Representation):
    """The system is up when all literals of some product hold."""

    kind = "DNF"

    @property
    @abstractmethod
    def products(self) -> SetFamily:
        """For a coherent system, the minimal path sets."""

    @property
    def size(self) -> int:
        return self.products.count


class GSDP(Representation):
    """A sum of terms that exclude each other, in none of which a variable occurs twice.

    Single and multiple variable inversion are the special cases in which a term is a product.
    """

    kind = "GSDP"

    @property
    @abstractmethod
    def state(self) -> int:
        """The state of the system, `UP` or `DOWN`, that the sum describes."""

    @property
    @abstractmethod
    def terms(self) -> Sequence[PDAG]:
        """Formulas over the numbers of the variables."""

    @property
    def size(self) -> int:
        return len(self.terms)
