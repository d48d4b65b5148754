"""The probability that a minimal set with a given member occurs (Mrena, equations 1.40, 1.41)."""

from __future__ import annotations

import numpy as np

from upstate.arrays import Array
from upstate.dispatch.compiler import Compilation
from upstate.dispatch.registry import convert
from upstate.queries.compiled import Question
from upstate.queries.diagram import as_obdd, diagram
from upstate.representations.capabilities import Completions
from upstate.representations.passes import Passes


def completions(
    question: Question, compilation: Compilation, p: Array, state: int
) -> dict[int, float]:
    """For each node that has it: the chance that the rest of some minimal set is in `state`.

    A minimal set through a module is one of the module's with one of its parent's, so in a
    coherent system the chances multiply down the tree.
    """
    budget, tree = question.budget, compilation.tree
    budget.report("Fussell-Vesely")
    found = dict.fromkeys(range(len(p)), 0.0)
    if not all(part.structure.monotone for part in tree.parts):
        obdd, variables, _ = diagram(question, question.flat.structure)
        chances = convert(obdd, Completions, budget).completions(state, p[variables, :, 0], budget)
        return found | dict(zip(variables, chances.tolist(), strict=True))

    values = Passes(tree, p, budget).values[:, 0]
    found[tree.parts[-1].output] = 1.0
    sources: dict[int, tuple[Completions, list[int]]] = {}
    for part, representation in zip(tree.parts[::-1], tree.compiled[::-1], strict=True):
        if id(representation) not in sources:
            obdd, variables, _ = as_obdd(representation, part.structure, budget)
            sources[id(representation)] = convert(obdd, Completions, budget), variables
        source, variables = sources[id(representation)]
        nodes = [part.inputs[variable] for variable in variables]
        own = values[np.array([[*tree.rows[node]] for node in nodes], int).reshape(-1, 2)]
        found |= dict.fromkeys(part.inputs, 0.0)
        found |= dict(
            zip(nodes, source.completions(state, own, budget) * found[part.output], strict=True)
        )
    return found
