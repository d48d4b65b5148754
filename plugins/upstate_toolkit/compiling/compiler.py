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

    `places` maps each module that was to be kept to its node in the tree, and to whether that node
    is its negation.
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
    """Compile a `structure` part by part. Parts of the same shape share one representation.

    Args:
        prepare: If false, the backend gets the structure unsimplified and in one piece.
        split: Whether the structure is cut into independent modules.
        known: The states of variables that are to become constants.
        keep: The nodes of independent modules that must stay parts of their own.

    >>> import upstate
    >>> from upstate.plugin import flatten
    >>> a, b, c = (upstate.Component(name, reliability=0.9) for name in "abc")
    >>> structure = flatten((a | b) & c).structure
    >>> compilation = compile_structure(structure, upstate.backend("obdd"), Budget())
    >>> compilation.backend, len(compilation.tree.parts)
    ('obdd', 2)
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
    kept = {
        module: (node, negated) for module, (node, negated) in places.items() if node in tree.rows
    }
    return Compilation(tree, solutions, kept)


def prepared(
    structure: Structure,
    takes: frozenset[str],
    budget: Budget,
    prepare: bool = True,
    split: bool = True,
    known: Mapping[int, int] | None = None,
    keep: Iterable[int] = (),
) -> tuple[list[modules.Part], dict[int, tuple[int, bool]]]:
    """Simplify and split a `structure`. Return the parts, and the places of the kept modules.

    A place is a node, and whether that node is the negation of the module.

    Args:
        takes: The features that the backend accepts. Other networks are turned into gates.
        prepare: If false, the structure is neither simplified nor split.
        split: Whether the structure is cut into independent modules.
        known: The states of variables that are to become constants.
        keep: The nodes of independent modules that must stay parts of their own.

    >>> from upstate import Component
    >>> from upstate.plugin import flatten
    >>> a, b, c = (Component(name, reliability=0.9) for name in "abc")
    >>> parts, _ = prepared(flatten((a & b) | (a & c)).structure, frozenset(), Budget())
    >>> [part.structure.gates[-1].op.name for part in parts]  # a & (b | c)
    ['OR', 'AND']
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
    return Solution(
        encoded, backend.name, "it was asked for, and got the states encoded as binary variables"
    )


def _tree(backend: Backend, prepare: bool, structure: Structure, budget: Budget) -> Modular:
    return compile_structure(structure, backend, budget, prepare=prepare).tree


def lowered(structure: Structure, takes: frozenset[str], budget: Budget) -> Structure:
    """Return the `structure` with its networks turned into gates, unless a backend accepts them.

    The variables and the function stay the same.

    Args:
        takes: The features that the backend accepts.

    >>> from upstate.generators import grid
    >>> from upstate.plugin import flatten
    >>> network = flatten(grid(2, 2).block).structure
    >>> "networks" in network.features
    True
    >>> "networks" in lowered(network, frozenset(), Budget()).features
    False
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
