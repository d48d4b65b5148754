"""What a plugin that searches designs is given, and what it returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

from upstate import Budget
from upstate.plugin import Array, Integers, NodeTable, Structure
from upstate_toolkit.structures.modules import Part

# Reliabilities that are closer than this, relative to the smaller of R and 1 - R, are equal.
TOLERANCE = 1e-12

# The columns of a row (cost, down, up), which describes an option or a design.
COST, PROBABILITIES = 0, slice(1, 3)


class Problem(NamedTuple):
    """A design problem, with its bounds.

    `options[variable]` has a row (cost, down, up) for each option. Costs are whole numbers. `floor`
    is (down, up) of the least reliable design that is allowed. `diagram` gives the OBDD of a part
    or of the whole `structure`, and the structure's variable for each variable of the OBDD.
    """

    structure: Structure
    parts: Sequence[Part]
    options: Sequence[Array]
    floor: tuple[float, float]
    max_cost: float
    diagram: Callable[[Structure], tuple[NodeTable, list[int]]]


class Points(NamedTuple):
    """Rows (cost, down, up) by rising cost; `choices()[row, variable]` is an option's number."""

    rows: Array
    choices: Callable[[], Integers]


class DesignTable(NamedTuple):
    """A multi-terminal diagram that tests every variable, in `order`, on every path.

    `children[level][node, option]` is a node of the next level, or at the last a terminal, or -1
    for designs below the floor. `terminals` has (down, up) of each one's worst and best design.
    """

    order: Sequence[int]
    children: Sequence[Integers]
    terminals: Array


class Optimizer(ABC):
    """The algorithms behind `upstate.design`."""

    name: ClassVar[str]

    @abstractmethod
    def frontier(self, problem: Problem, algorithm: str, budget: Budget) -> Points:
        """The designs within the bounds that no other beats, by "modules" or by "search"."""

    @abstractmethod
    def table(self, problem: Problem, edges: Array | None, budget: Budget) -> DesignTable:
        """The diagram of all designs, with a terminal for each reliability or each interval.

        `edges` has the limits between the intervals, as rows (down, up) of rising reliability. A
        limit belongs to the interval above it.
        """

    @abstractmethod
    def cheapest(
        self, table: DesignTable, costs: Sequence[Array], allowed: Integers
    ) -> list[Array]:
        """For each level and option, the least cost of a design that has the option.

        Only designs that end in an `allowed` terminal count.
        """
