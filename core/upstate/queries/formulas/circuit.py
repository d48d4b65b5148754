"""A whole system as one PDAG."""

from __future__ import annotations

from upstate.dispatch.backend import Backend
from upstate.dispatch.compiler import lowered
from upstate.dispatch.conversions import convert
from upstate.dispatch.installed import able_backend
from upstate.evaluation.compiled import Compiled, Question, System
from upstate.representations import CdPDAG
from upstate.runtime.budget import Budget
from upstate.structure.pdag import PDAG


def pdag(system: System) -> PDAG:
    """The system as written, over the names of its components.

    Args:
        system: What is asked about.
    """
    flat = Question.about(system, None, None, None).binary("a PDAG").flat
    return PDAG.of(
        lowered(flat.structure, frozenset(), Budget()),
        [component.name for component in flat.components],
    )


def cd_pdag(
    system: System, backend: str | Backend | None = None, *, budget: Budget | None = None
) -> PDAG:
    """The system's cd-PDAG: that of each module, put in its place in the next (equation 14).

    Args:
        system: What is asked about.
        backend: The method. By default Upstate chooses.
        budget: The limits.
    """
    if backend is None and not isinstance(system, Compiled):
        backend = able_backend(CdPDAG, "a cd-PDAG")
    question = Question.about(system, backend, None, budget).binary("a cd-PDAG")
    tree = question.compiled().compilation.tree
    made = {i: PDAG.variable(part.name) for i, part in enumerate(question.flat.components)}
    for part, representation in zip(tree.parts, tree.compiled, strict=True):
        circuit = convert(representation, CdPDAG, question.budget)
        made[part.output] = circuit.pdag([made[node] for node in part.inputs])
    return made[tree.parts[-1].output]
