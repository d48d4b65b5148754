"""Decomposable, deterministic PDAGs."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from upstate.representations.base import Representation

if TYPE_CHECKING:
    from upstate import PDAG


class CdPDAG(Representation):
    """A circuit whose conjunctions multiply probabilities, and whose disjunctions add them."""

    kind = "cd-PDAG"

    @abstractmethod
    def pdag(self, leaves: Sequence[PDAG]) -> PDAG:
        """The formula for "up", with one of `leaves` in the place of each variable."""
