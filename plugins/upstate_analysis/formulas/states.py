"""A formula for each state of a system, in any algebra that has "and" and "exclusive or"."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import TypeVar

from upstate.representations import MDD
from upstate.representations.mdd import TERMINAL, MultiTable
from upstate.structure import Structure
from upstate_toolkit.compiling.able import able_backend
from upstate_toolkit.compiling.compiler import prepared
from upstate_toolkit.evaluation.compiled import Question
from upstate_toolkit.structures.builder import Builder

T = TypeVar("T")
_WORK_A_NODE = 200


def state_formulas(
    question: Question,
    leaves: Sequence[Sequence[T]],
    choice: Callable[[Sequence[T], Sequence[T]], T],
    constants: tuple[T, T],
) -> list[T]:
    """A formula for each state of the system, built from the MDD of each of its modules.

    Args:
        leaves: `leaves[variable][state]` is the formula for "the variable is in that state".
        choice: `choice(tests, branches)` gives the formula of a node of a diagram, in which each
            branch applies where its test is true.
        constants: The formulas for false and for true.
    """
    method, budget = question.method, question.budget
    if not issubclass(method.representation, MDD):
        method = able_backend(MDD, "a formula for a multi-state system")

    @cache
    def diagram(shape: Structure, state: int) -> MultiTable:
        builder = Builder(shape.states, shape.gates)
        made = method.compile(builder.build(builder.among(shape.root, frozenset([state]))), budget)
        assert isinstance(made, MDD)
        return made.nodes

    def formula(nodes: MultiTable, inputs: list[Sequence[T]]) -> T:
        made = {TERMINAL: constants[0], TERMINAL + 1: constants[1]}
        for node, (start, end) in enumerate(pairwise(nodes.offsets.tolist())):
            budget.spend(_WORK_A_NODE)
            branches = [made[child] for child in nodes.children[start:end].tolist()]
            made[node] = choice(inputs[nodes.variable[node]], branches)
        return made[int(nodes.roots[0])]

    known = dict(enumerate(leaves))
    parts, _ = prepared(question.flat.structure, frozenset(["multi-state"]), budget)
    for shape, inputs, output in parts:
        states = range(shape.gates[-1].states)
        known[output] = [formula(diagram(shape, s), [known[i] for i in inputs]) for s in states]
    found = list(known[parts[-1].output])
    return found + [constants[0]] * (question.flat.structure.gates[-1].states - len(found))
