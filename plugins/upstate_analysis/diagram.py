"""A whole system as one OBDD, for the questions that modules do not answer separately."""

from __future__ import annotations

from typing import NamedTuple

from upstate.dispatch.installed import installed_backends
from upstate.representations import OBDD, Representation
from upstate.representations.obdd import Unreduced
from upstate.runtime.budget import Budget
from upstate.structure import Structure
from upstate_auto.portfolio import Auto
from upstate_toolkit.compiling.able import able_backend
from upstate_toolkit.compiling.compiler import Compilation, compile_structure
from upstate_toolkit.compiling.composition import composed
from upstate_toolkit.compiling.conversions import convert, converts
from upstate_toolkit.evaluation.compiled import Question


class StructureOBDD(NamedTuple):
    """The OBDD of a structure. Its variable i is the structure's `variables[i]`."""

    obdd: OBDD
    variables: list[int]
    backend: str


def diagram(question: Question, structure: Structure) -> StructureOBDD:
    """Compile a structure into one OBDD. Returns it with its variables and its backends' names.

    Args:
        question: Its backend is used if that can make an OBDD. Otherwise those that can are used.
        structure: A binary structure, such as `question.flat.structure`.

    >>> from upstate import Component
    >>> a, b, c = (Component(name, reliability=0.9) for name in "abc")
    >>> question = Question.about(a & b & c, "obdd", None, None)
    >>> diagram(question, question.flat.structure).obdd.size  # three tests and the terminal
    4
    """
    return _composed(compile_to_diagrams(question, structure), structure.monotone, question.budget)


def compile_to_diagrams(question: Question, structure: Structure) -> Compilation:
    """Compile each module of `structure` with a backend whose result converts to an OBDD."""
    method = question.method
    if not converts(method.representation, OBDD):
        method = Auto(b for b in installed_backends().values() if converts(b.representation, OBDD))
    elif question.ready and structure is question.flat.structure:
        return question.compiled().compilation
    return compile_structure(structure, method, question.budget, prepare=question.prepare)


def as_obdd(
    representation: Representation | None, structure: Structure, budget: Budget
) -> StructureOBDD:
    """The OBDD of one module: converted from its `representation`, or else compiled anew."""
    if converts(type(representation), OBDD):
        return StructureOBDD(
            convert(representation, OBDD, budget), [*range(structure.variables)], ""
        )
    fallback = able_backend(OBDD, "a decision diagram")
    return _composed(compile_structure(structure, fallback, budget), structure.monotone, budget)


def _composed(compilation: Compilation, monotone: bool, budget: Budget) -> StructureOBDD:
    tree = compilation.tree
    made: dict[int, StructureOBDD] = {}
    parts, tables = [], []
    for part, representation in zip(tree.parts, tree.compiled, strict=True):
        if id(representation) not in made:
            made[id(representation)] = as_obdd(representation, part.structure, budget)
        obdd, variables, _ = made[id(representation)]
        parts.append(part._replace(inputs=tuple(part.inputs[v] for v in variables)))
        tables.append(obdd.nodes)
    nodes, variables = composed(parts, tables, budget)
    return StructureOBDD(
        convert(Unreduced(nodes, monotone), OBDD, budget), variables, compilation.backend
    )
