"""From a structure to its representation: simplify, split, and hand each part to a backend."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial

import attrs

from upstate.dispatch.backend import Backend, Solution
from upstate.runtime.budget import Budget
from upstate.structure import Structure
from upstate_toolkit.compiling.engines import note_engine
from upstate_toolkit.compiling.modular import Modular
from upstate_toolkit.structures import modules
from upstate_toolkit.structures.simplify import simplify

_WORTH_REPORTING = 100  # arcs


@attrs.frozen(eq=False)
class Compilation:
    """The module tree, and how each of its parts was solved.

    `places` has, for the modules that were kept, the tree's node and whether that is negated.
    """

    tree: Modular
    solutions: tuple[Solution, ...]
    places: Mapping[int, tuple[int, bool]]

    @cached_property
    def backend(self) -> str:
        """The backends that took part, with "+" between them, that of the largest part first."""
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
    keep: Iterable[int] = (),
) -> Compilation:
    """Compile part by part; parts of one shape share a representation.

    Without `prepare`, the backend gets the structure whole and as it is. The states of `known`
    variables are folded in, and the independent modules to `keep` stay parts of their own.

    Args:
        structure: The function, as numbered gates.
        split: Whether it is cut into independent modules.
    """
    split = split and backend.exact
    parts, places = prepared(structure, backend.takes, budget, prepare, split, known, keep)
    solved: dict[Structure, Solution] = {}
    for number, (shape, _, _) in enumerate(parts, 1):
        if shape not in solved:
            budget.spend()
            if shape.arcs > _WORTH_REPORTING:
                budget.report(f"module {number} of {len(parts)}, with {shape.variables} inputs")
            solved[shape] = _solve(shape, backend, budget, prepare)
            note_engine(solved[shape].representation)
    solutions = tuple(solved[part.structure] for part in parts)
    representations = [solution.representation for solution in solutions]
    tree = Modular(structure.states, parts, representations)
    return Compilation(tree, solutions, {n: at for n, at in places.items() if at[0] in tree.rows})


def prepared(
    structure: Structure,
    takes: frozenset[str],
    budget: Budget,
    prepare: bool = True,
    split: bool = True,
    known: Mapping[int, int] | None = None,
    keep: Iterable[int] = (),
) -> tuple[list[modules.Part], dict[int, tuple[int, bool]]]:
    """The parts that a backend which `takes` those features gets, and the kept modules' places.

    Args:
        structure: The function, as numbered gates.
        prepare: Whether it is simplified.
        split: Whether it is cut into independent modules.
        known: The states of some variables, to be folded in.
        keep: Nodes of independent modules that must stay parts of their own.
    """
    places = {node: (node, False) for node in keep}
    for rewrite in _rewrites(structure, takes, budget, prepare):
        structure, numbers = rewrite(structure)
        places = {node: (numbers[at], False) for node, (at, _) in places.items() if at in numbers}
    if prepare:
        budget.report("simplifying")
        structure, moved = simplify(
            structure, budget, known or {}, [at for at, _ in places.values()]
        )
        places = {node: moved[at] for node, (at, _) in places.items() if at in moved}
    parts = modules.split(structure) if prepare and split else [modules.whole(structure)]
    return parts, places


def _solve(shape: Structure, backend: Backend, budget: Budget, prepare: bool) -> Solution:
    if "multi-state" not in shape.features - backend.takes:
        return backend.solve(shape, budget)
    from upstate_toolkit.compiling.encoded import Encoded

    encoded = Encoded(shape, partial(_tree, backend, prepare), budget)
    return Solution(encoded, backend.name, "it was asked for, and got the states as bits")


def _tree(backend: Backend, prepare: bool, structure: Structure, budget: Budget) -> Modular:
    return compile_structure(structure, backend, budget, prepare=prepare).tree


def lowered(structure: Structure, takes: frozenset[str], budget: Budget) -> Structure:
    """The same function of the same variables, with networks only if a backend takes them.

    Args:
        structure: The function, as numbered gates.
        takes: The features that the backend takes.
    """
    for rewrite in _rewrites(structure, takes, budget, reduce=False):
        structure = rewrite(structure)[0]
    return structure


def _rewrites(
    structure: Structure, takes: frozenset[str], budget: Budget, reduce: bool
) -> Iterator[Callable[[Structure], tuple[Structure, dict[int, int]]]]:
    if "networks" in structure.features:
        from upstate_toolkit.structures.networks import expand_networks, reduce_networks

        if reduce:
            yield reduce_networks
        if "networks" not in takes:
            yield partial(expand_networks, budget=budget)
