"""Several functions of the same variables, which share their gates and so the work on them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, runtime_checkable

from upstate._bulk import in_bulk
from upstate.arrays import Array, Integers
from upstate.model.ops import Op
from upstate.recursion import postorder
from upstate.runtime.budget import Budget
from upstate.structure.graph import Gate, Structure
from upstate_toolkit.structures.logic import Logic


class Tops(NamedTuple):
    """Boolean functions that share gates. It converts to a `Forest`.

    Args:
        structure: The inputs of its last gate are the functions. That gate itself means nothing.
        variables: The number that each of its variables has in the structure that it came from.
    """

    structure: Structure
    variables: tuple[int, ...]

    @property
    def nodes(self) -> tuple[int, ...]:
        return self.structure.gates[-1].inputs

    @classmethod
    @in_bulk()
    def of(
        cls, structure: Structure, nodes: Sequence[int], known: Mapping[int, int], budget: Budget
    ) -> Tops:
        """Some `nodes` of a `structure`, given the states of the `known` variables."""
        # A sum keeps its inputs apart and in order, where any Boolean gate would be simplified.
        whole, variables = _below(structure, Gate(Op.SUM, (*nodes, nodes[0])))
        budget.spend(whole.arcs)
        own = {new: known[old] for new, old in enumerate(variables) if old in known}
        folded = Logic.of(whole, own, ()).rebuilt().rebuilt().structure()[0]
        small, used = _below(folded, Gate(Op.XOR, folded.gates[-1].inputs[:-1]))
        return cls(small, tuple(variables[variable] for variable in used))


def _below(structure: Structure, top: Gate) -> tuple[Structure, list[int]]:
    """Only what a gate on the structure uses, and the old number of each variable that remains."""
    inputs, first = structure.inputs, structure.variables
    used = sorted(postorder(-1, lambda node: top.inputs if node < 0 else inputs[node])[:-1])
    number = {node: new for new, node in enumerate(used)}
    variables = [node for node in used if node < first]
    gates = (*(structure.gates[node - first] for node in used[len(variables) :]), top)
    renumbered = (Gate(g.op, tuple([number[i] for i in g.inputs]), *g[2:]) for g in gates)
    return Structure(tuple(structure.states[v] for v in variables), tuple(renumbered)), variables


@runtime_checkable
class Forest(Protocol):
    """Several functions, compiled together. `Tops` converts to it."""

    def failures(self, p: Array, budget: Budget) -> Array:
        """The probability that each is down, `[top, case]`, for `p[variable, state, case]`."""
        ...

    def slopes(self, p: Array, weights: Array, budget: Budget) -> tuple[Array, Array]:
        """For `p[variable, state]`: by how much the sum of those, times `weights`, is greater with
        each variable down than with it up; and a bound on the rounding error of that."""
        ...


class Survey(NamedTuple):
    """Of the minimal cut sets above a cut-off.

    Args:
        sets: How many there are.
        union: The probability that any has failed, if they were independent.
        likeliest: The probability and the variables of the likeliest few.
    """

    sets: int
    union: float
    likeliest: list[tuple[float, list[int]]]


@runtime_checkable
class TopSets(Protocol):
    """A `Forest` that also finds the likely cut sets of its functions."""

    def surveys(
        self, q: Array, held: Integers, cutoffs: Array, listed: int, budget: Budget
    ) -> list[Survey]:
        """For each top and its cut-off, given the variables' unreliabilities `q`. Those that are
        `held` are down, and are in no set."""
        ...
