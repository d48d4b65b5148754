"""A whole system as one PDAG."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import attrs

from upstate.dispatch.backend import Backend
from upstate.evaluation.cases import checked_level
from upstate.representations import CdPDAG
from upstate.runtime.budget import Budget
from upstate_analysis.formulas.states import state_formulas
from upstate_toolkit.compiling.able import able_backend
from upstate_toolkit.compiling.compiler import lowered
from upstate_toolkit.compiling.conversions import convert
from upstate_toolkit.evaluation.compiled import Compiled, Question, System
from upstate_toolkit.evaluation.levels import at_level
from upstate_toolkit.structures.pdag import PDAG


def pdag(system: System, *, level: int = 1) -> PDAG:
    """The system as written, over the names of its components.

    Args:
        level: With more states, the formula is true in this state and in the better ones.
    """
    question = Question.about(system, None, None, None).static("a PDAG").logic()
    structure, bits, _ = at_level(question, level)
    leaves = _leaves(question)
    steps: dict[Hashable, PDAG] = {
        bit: PDAG.any_of(*leaves[v][step:]) for bit, (v, step) in enumerate(bits)
    }
    return PDAG.of(lowered(structure, frozenset(), question.budget)).substitute(steps)


def _leaves(question: Question) -> list[list[PDAG]]:
    return [
        [PDAG.in_state(part.name, state, part.states) for state in range(part.states)]
        for part in question.flat.components
    ]


def _choice(tests: Sequence[PDAG], branches: Sequence[PDAG]) -> PDAG:
    return PDAG.any_of(*map(PDAG.__and__, tests, branches))


def cd_pdag(
    system: System,
    backend: str | Backend | None = None,
    *,
    level: int = 1,
    budget: Budget | None = None,
) -> PDAG:
    """The system's cd-PDAG: that of each module, put in its place in the next (equation 14).

    Args:
        backend: The method. By default Upstate chooses. With more states it is that of MDDs.
        level: With more states, the formula is true in this state and in the better ones.
    """
    question = Question.about(system, backend, None, budget).static("a cd-PDAG").logic()
    checked_level(level, question.flat.structure.gates[-1].states)
    if "multi-state" in question.flat.structure.features:
        constants = PDAG.constant(False), PDAG.constant(True)
        return PDAG.any_of(*state_formulas(question, _leaves(question), _choice, constants)[level:])
    if backend is None and not isinstance(system, Compiled):
        question = attrs.evolve(question, method=able_backend(CdPDAG, "a cd-PDAG"))
    tree = question.compiled().compilation.tree
    made = {i: PDAG.variable(part.name) for i, part in enumerate(question.flat.components)}
    for part, representation in zip(tree.parts, tree.compiled, strict=True):
        circuit = convert(representation, CdPDAG, question.budget)
        made[part.output] = circuit.pdag([made[node] for node in part.inputs])
    return made[tree.parts[-1].output]
