"""A Boolean structure in conjunctive normal form, for model counters."""

from __future__ import annotations

from typing import NamedTuple

from upstate.structure.graph import Structure
from upstate_toolkit.structures.pdag import PDAG


class Clauses(NamedTuple):
    """Clauses that define each gate by an equivalence, with literals numbered as in DIMACS.

    Literal v + 1 says that the structure's variable v is down. The further `variables` are gates,
    and `top` is the literal that says that the structure is up. Each combination of states extends
    to the gates in just one way, so the literals of a gate both have the weight 1.

    >>> from upstate.plugin import Gate, Op
    >>> Clauses.of(Structure((2, 2), (Gate(Op.AND, (0, 1)),)))
    Clauses(variables=3, definitions=[[-3, -1], [-3, -2], [3, 1, 2]], top=3)
    """

    variables: int
    definitions: list[list[int]]
    top: int

    @classmethod
    def of(cls, structure: Structure) -> Clauses:
        variables = structure.variables
        clauses: list[list[int]] = []

        def literal(node: PDAG, inputs: list[int]) -> int:
            """The one that says that the node is up."""
            nonlocal variables
            if isinstance(node.name, int):
                return -1 - node.name
            if node.kind == "not":
                return -inputs[0]
            variables += 1
            sign, gate = 1 if node.kind == "and" else -1, variables
            clauses.extend([-sign * gate, sign * each] for each in inputs)
            # A clause with a literal and its negation says nothing, and corrupts d4's memory.
            if len({*map(abs, inputs)}) == len({*inputs}):
                clauses.append([sign * gate, *(-sign * each for each in inputs)])
            return gate

        top = PDAG.of(structure).fold(literal)
        return cls(variables, clauses, top)

    def saying(self, up: bool) -> list[list[int]]:
        """The clauses whose weighted count is the probability that the structure is up, or down."""
        return [*self.definitions, [self.top if up else -self.top]]
