"""The one thing that every representation does."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from upstate.arrays import Array
from upstate.hooks.rendering import svg_of
from upstate.runtime.budget import Budget


class Representation(ABC):
    """A compiled structure. It is immutable, and may be evaluated from several threads."""

    __slots__ = ()
    kind: ClassVar[str] = "other"

    @abstractmethod
    def probabilities(self, p: Array, budget: Budget) -> Array:
        """The probability of each system state, `[state, case]`, for `p[variable, state, case]`.

        Variables are independent. Each result must be accurate relative to its own size, so none
        may be computed as 1 minus another.
        """

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of nodes, terms or table entries, with which the cost of evaluation grows."""

    def __repr__(self) -> str:
        return f"<{self.kind} of size {self.size}>"

    def _repr_svg_(self) -> str | None:
        return svg_of(self)
