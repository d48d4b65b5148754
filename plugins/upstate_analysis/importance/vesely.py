"""The probability that a minimal set with a given member occurs (Mrena, equations 1.40, 1.41)."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

import numpy as np

from upstate.arrays import DOWN, Array
from upstate.representations.capabilities import Completions, JointCompletions
from upstate.runtime.budget import Budget
from upstate.runtime.trial import Trial
from upstate.structure import Structure
from upstate_analysis.diagram import as_obdd, compile_to_diagrams, diagram
from upstate_analysis.sets.finder import Finder
from upstate_toolkit.compiling.compiler import Compilation
from upstate_toolkit.compiling.conversions import convert
from upstate_toolkit.compiling.modular import Modular
from upstate_toolkit.evaluation.compiled import Question
from upstate_toolkit.evaluation.levels import Level, at_level
from upstate_toolkit.evaluation.passes import Passes
from upstate_toolkit.structures.simplify import simplify

_DOMINANT = (100, 10_000)  # the numbers of likeliest cut sets to try for, in turn


def set_probabilities(
    question: Question, compilation: Compilation | None, p: Array, state: int, level: int
) -> dict[int, list[float]]:
    """The numerators of the Fussell-Vesely measure, for each node and each step between its states.

    Each is the probability that the system is in `state`, and that a minimal set with the node has
    occurred. The sets are cut sets if `state` is `DOWN`, and path sets if it is `UP`. A cut set
    needs the node below the step, and a path set needs it above.
    """
    question.budget.report("Fussell-Vesely")
    structure = question.flat.structure
    if "multi-state" not in structure.features:
        if compilation is None:  # a set with an impossible member adds nothing, and absorbs none
            never = dict.fromkeys(np.flatnonzero(p[:, state, 0] == 0).tolist(), 1 - state)
            structure = simplify(structure, question.budget, never, ())[0]
            compilation = compile_to_diagrams(question, structure)
        chances = _chances(question, structure, compilation, p, state)
        return {node: [chance] for node, chance in chances.items()}
    view = at_level(question, level, state)
    binary = compile_to_diagrams(question, view.structure)
    chances = _chances(question, view.structure, binary, view.probabilities(p), state)
    return _by_steps(view, chances)


def dominant_probabilities(
    question: Question, p: Array, level: int, effort: float
) -> dict[int, list[float]]:
    """Estimate `set_probabilities` for cut sets, by the min-cut upper bound of the likeliest."""
    view = at_level(question, level, DOWN)
    weights = view.probabilities(p)[:, :2].ravel()
    none = np.zeros(len(view.bits))  # the logarithm of the chance that no set with the bit occurs
    finder = Finder(question, view, DOWN, False, weights)
    cut_sets: Iterable[tuple[int, ...]] = ()
    with Trial(question.budget, effort, until_deadline=True) as trial:
        for count in _DOMINANT:  # keep the longest list that the effort allows
            family = finder.likeliest(count, trial.budget).family
            cut_sets = islice(family.most_likely(weights), count)
    for literals in cut_sets:
        with np.errstate(divide="ignore"):
            none[[literal >> 1 for literal in literals]] += np.log1p(-weights[[*literals]].prod())
    return _by_steps(view, dict(enumerate((-np.expm1(none)).tolist())))


def _by_steps(view: Level, chances: dict[int, float]) -> dict[int, list[float]]:
    found: dict[int, list[float]] = {}
    for bit, (variable, _) in enumerate(view.bits):
        found.setdefault(variable, []).append(chances[bit])
    return found


def _chances(
    question: Question, structure: Structure, compilation: Compilation, p: Array, state: int
) -> dict[int, float]:
    if (chances := _by_modules(compilation.tree, p, state, question.budget)) is not None:
        return chances
    obdd, variables, _ = diagram(question, structure)
    own, budget = p[variables, :, 0], question.budget
    if structure.monotone:
        others = convert(obdd, Completions, budget).completions(state, own, budget)
    else:
        others = convert(obdd, JointCompletions, budget).joint_completions(state, own, budget)
    found = zip(variables, (others * p[variables, state, 0]).tolist(), strict=True)
    return dict.fromkeys(range(len(p)), 0.0) | dict(found)


def _by_modules(tree: Modular, p: Array, state: int, budget: Budget) -> dict[int, float] | None:
    """The probabilities for a binary system, module by module; or None if that is not valid.

    A minimal set through a module is one of the module's sets joined with one of its parent's. So
    the probabilities that the other members occur multiply down the tree. The modules must be
    monotone, and not constant: an empty set would absorb the others.
    """
    if not all(part.structure.monotone for part in tree.parts):
        return None
    values = Passes(tree, p, budget).values[:, 0]
    rest = dict.fromkeys(range(len(p)), 0.0) | {tree.parts[-1].output: 1.0}
    sources: dict[int, tuple[Completions, list[int]]] = {}
    for part, representation in zip(tree.parts[::-1], tree.compiled[::-1], strict=True):
        budget.spend(20)
        if id(representation) not in sources:
            obdd, variables, _ = as_obdd(representation, part.structure, budget)
            if obdd.nodes.root < 2 and part is not tree.parts[-1]:
                return None
            sources[id(representation)] = convert(obdd, Completions, budget), variables
        source, variables = sources[id(representation)]
        nodes = [part.inputs[variable] for variable in variables]
        own = values[np.array([[*tree.rows[node]] for node in nodes], int).reshape(-1, 2)]
        others = source.completions(state, own, budget) * rest[part.output]
        rest |= dict.fromkeys(part.inputs, 0.0) | dict(zip(nodes, others.tolist(), strict=True))
    return {node: chance * float(values[tree.rows[node][state]]) for node, chance in rest.items()}
