"""Birnbaum's measure without subtraction.

The measure is P(up | input up) - P(up | input down). If the two terms are nearly equal, their
difference has few correct digits. It is then computed directly, as the probability that the input
is critical.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property

import numpy as np

from upstate.arrays import DOWN, UP, Array, Integers
from upstate.errors import warn
from upstate.representations import OBDD, Representation
from upstate.representations.capabilities import Differences
from upstate.runtime.trial import Trial
from upstate.structure import Op, Structure
from upstate_auto.portfolio import Auto
from upstate_toolkit.compiling.compiler import compile_structure
from upstate_toolkit.compiling.conversions import convert, converts
from upstate_toolkit.evaluation.compiled import Question
from upstate_toolkit.evaluation.sensitivity import Sensitivity
from upstate_toolkit.structures.builder import Builder

_EFFORT = 5e6  # units of work for one module
_EFFORT_FOR_A_NETWORK = 5e5  # less, because a network must become gates, which seldom succeeds
_NUDGE = 1e-12  # the relative change of the probabilities by which conditioning is tested
_ILL_CONDITIONED = 1e6  # a result stays doubtful if it magnifies that change by more than this
_OWN_ARCS = 100_000  # the greatest total size of the structures that the chosen backend is given


def refine(
    question: Question,
    shape: Structure,
    representation: Representation,
    p: Array,
    found: Sensitivity,
) -> Integers:
    """Recompute the Birnbaum measures of a module that have lost digits, if that is affordable.

    Returns the rows of `found.doubtful` that are still doubtful. The usual use is as the last
    argument of `Passes.downward`, in the form `partial(refine, question)`.

    Args:
        question: Gives the backend and the budget.
        shape: The structure of the module.
        representation: The compiled module.
        p: The probabilities of the module's inputs, `[input, state, case]`.
        found: The module's sensitivity. Its `gains` are corrected in place.

    >>> from upstate import Component
    >>> from upstate_toolkit.evaluation.sensitivity import sensitivity
    >>> a, b = Component("a", reliability=0.5), Component("b", reliability=0.5)
    >>> question = Question.about(a | b, "obdd", None, None)
    >>> shape, p, budget = question.flat.structure, question.one_case(None), question.budget
    >>> obdd = question.method.compile(shape, budget)
    >>> found = sensitivity(obdd, shape.states, p, obdd.probabilities(p, budget), budget)
    >>> found = found._replace(doubtful=np.array([[0, UP, UP, 0]]))  # doubt the measure of a
    >>> len(refine(question, shape, obdd, p, found)), float(found.gains[0, UP, UP, 0])
    (0, 0.5)
    """
    remains = np.zeros(len(found.doubtful), bool)
    variables, _, _, cases = found.doubtful.T
    count = len(np.unique(variables))
    with Trial(question.budget) as trial:  # each step within has its own limit on the effort
        if "multi-state" in shape.features:
            _refine_steps(question, shape, p, found)
            return found.doubtful[remains]
        solver = _BirnbaumSolver(question, shape, representation, count)
        for case in np.unique(cases):
            rows = cases == case
            inputs = variables[rows].tolist()
            gains = found.gains[inputs, UP, UP, case] = solver.differences(p[:, :, case], inputs)
            if not shape.monotone:  # where an input helps about as often as it hurts, they cancel
                nudges = np.random.default_rng(0).uniform(1 - _NUDGE, 1 + _NUDGE, p.shape[:2])
                nudged = solver.differences(p[:, :, case] * nudges, inputs)
                remains[rows] = abs(nudged - gains) > _NUDGE * _ILL_CONDITIONED * abs(gains)
    if trial.failure:
        warn(
            f"{count} inputs of a large module change its probability by less than a millionth. "
            "Their Birnbaum measures, and the measures derived from them, may have fewer than 9 "
            "correct digits."
        )
        remains[:] = True
    return found.doubtful[remains]


class _BirnbaumSolver:
    """Computes Birnbaum measures of a binary structure directly, for about `inputs` of its inputs.

    The representation gives them if it can. Otherwise, a backend that the user named solves the
    `critical_structures`, so that its results stay independent of other backends. An OBDD is the
    last resort.
    """

    def __init__(
        self,
        question: Question,
        shape: Structure,
        representation: Representation | None,
        inputs: int,
    ) -> None:
        self._shape, self._representation = shape, representation
        as_gates = "networks" in shape.features and not converts(type(representation), OBDD)
        effort = _EFFORT_FOR_A_NETWORK if as_gates else _EFFORT
        self._method, self._budget = question.method, question.budget.capped(effort)
        self._own_budget = question.budget.capped(effort)
        self._solves = not isinstance(self._method, Auto) and inputs * shape.arcs <= _OWN_ARCS
        self._critical: dict[int, list[Representation]] = {}

    def differences(self, p: Array, wanted: list[int]) -> Array:
        if isinstance(self._representation, Differences):
            mask = np.isin(np.arange(len(p)), wanted)
            return self._representation.differences(p, mask, self._budget)[wanted]
        if self._solves:
            with Trial(self._own_budget, until_deadline=True):
                return np.array([self._solved(p, variable) for variable in wanted])
            self._solves = False
        solver, variables = self._diagram
        found = np.zeros(len(p))
        found[variables] = solver.differences(
            p[variables], np.isin(variables, wanted), self._budget
        )
        return found[wanted]

    def _solved(self, p: Array, variable: int) -> float:
        if variable not in self._critical:
            self._critical[variable] = [
                compile_structure(structure, self._method, self._own_budget).tree
                for structure in critical_structures(self._shape, variable)
            ]
        helps, *hurts = (
            float(tree.probabilities(p[:, :, None], self._own_budget)[UP, 0])
            for tree in self._critical[variable]
        )
        return helps - sum(hurts)

    @cached_property
    def _diagram(self) -> tuple[Differences, list[int]]:
        from upstate_analysis.diagram import as_obdd

        obdd, variables, _ = as_obdd(self._representation, self._shape, self._budget)
        return convert(obdd, Differences, self._budget), variables


def critical_structures(structure: Structure, variable: int) -> list[Structure]:
    """Structures that are up where the `variable` is critical.

    The first is up where the variable's repair restores the system. A structure that is not
    monotone has a second, which is up where that repair brings the system down.
    """
    builder = Builder(structure.states)
    tops = []
    for constant in (Op.OR, Op.AND):  # of no inputs: down, and up
        nodes = list(range(structure.variables))
        nodes[variable] = builder.add(constant, ())
        for op, inputs, arg, states in structure.gates:
            nodes.append(builder.add(op, [nodes[i] for i in inputs], arg, states))
        tops.append(nodes[-1])
    if_down, if_up = tops
    pairs = [(if_up, if_down)] if structure.monotone else [(if_up, if_down), (if_down, if_up)]
    return [
        builder.build(builder.add(Op.AND, (up, builder.add(Op.NOT, (down,))))) for up, down in pairs
    ]


def _refine_steps(question: Question, shape: Structure, p: Array, found: Sensitivity) -> None:
    """Refine the measures of a multi-state module, through its encoding in binary variables.

    A step of an input from one state to the next is one bit. The measure of the step is the measure
    of that bit, with the input's lower bits up and its higher bits down.
    """
    from upstate_toolkit.structures.encoding import Encoding

    encoding = Encoding(shape, question.budget.capped(_EFFORT))
    bits = encoding.probabilities(p)
    generic = np.random.default_rng(0).uniform(0.3, 0.7, len(bits))
    doubts: dict[int, dict[tuple[int, int], list[int]]] = defaultdict(lambda: defaultdict(list))
    for variable, step, level, case in found.doubtful.tolist():
        doubts[level][variable, step].append(case)

    def gain(solver: _BirnbaumSolver, chances: Array, own: range, step: int) -> float:
        chances[own, UP] = np.arange(len(own)) < step
        chances[own, DOWN] = 1 - chances[own, UP]
        return float(solver.differences(chances, [own[step - 1]])[0])

    for level, steps in doubts.items():
        solver = _BirnbaumSolver(question, encoding.at_least(level), None, len(steps))
        for (variable, step), cases in steps.items():
            own = encoding.bits[variable]
            if gain(solver, np.stack([generic, 1 - generic], axis=1), own, step):
                gains = [gain(solver, bits[:, :, case].copy(), own, step) for case in cases]
            else:  # it never matters
                gains = [0.0] * len(cases)
            found.gains[variable, step, level, cases] = gains
