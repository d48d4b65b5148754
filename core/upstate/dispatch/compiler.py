"""From a structure to its representation: simplify, split, and hand each part to a backend."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from upstate.budget import Budget
from upstate.dispatch.backend import Backend, Solution
from upstate.representations.modular import Modular
from upstate.structure import Structure, modules
from upstate.structure.simplify import simplify

_WORTH_REPORTING = 100  # arcs


class Compilation(NamedTuple):
    """The module tree, and how each of its parts was solved."""

    tree: Modular
    solutions: tuple[Solution, ...]

    @property
    def backend(self) -> str:
        """The backends that took part, that of the largest part first: "join-tree+obdd"."""
        sizes = (-part.structure.arcs for part in self.tree.parts)
        ranked = sorted(zip(sizes, (solution.backend for solution in self.solutions), strict=True))
        return "+".join(dict.fromkeys(name for _, names in ranked for name in names.split("+")))


def compile_structure(
    structure: Structure,
    backend: Backend,
    budget: Budget,
    *,
    prepare: bool = True,
    split: bool = True,
    known: Mapping[int, int] | None = None,
) -> Compilation:
    """Compile part by part; parts of one shape share a representation.

    Without `prepare`, the backend gets the structure whole and as it is.
    """
    if prepare:
        budget.report("simplifying")
        if "networks" in structure.features:
            from upstate.structure.networks import reduce_networks

            structure = reduce_networks(structure)[0]
    structure = lowered(structure, backend.takes, budget)
    if prepare:
        structure = simplify(structure, budget, known)
    parts = (
        modules.split(structure)
        if prepare and split and backend.exact
        else [modules.whole(structure)]
    )
    solved: dict[Structure, Solution] = {}
    for number, (shape, _, _) in enumerate(parts, 1):
        if shape not in solved:
            budget.spend()
            if shape.arcs > _WORTH_REPORTING:
                budget.report(f"module {number} of {len(parts)}, with {shape.variables} inputs")
            solved[shape] = backend.solve(shape, budget)
    solutions = tuple(solved[part.structure] for part in parts)
    tree = Modular(structure.states, parts, [solution.representation for solution in solutions])
    return Compilation(tree, solutions)


def lowered(structure: Structure, takes: frozenset[str], budget: Budget) -> Structure:
    """The same function of the same variables, with no features but those that a backend takes."""
    if "networks" in structure.features - takes:
        from upstate.structure.networks import expand_networks

        return expand_networks(structure, budget)[0]
    return structure
