"""Birnbaum's differences without subtraction, for those that subtraction would spoil."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from functools import cached_property

import numpy as np

from upstate.arrays import DOWN, UP, Array, Integers
from upstate.errors import LimitError, TimeLimitError, UnsupportedError, warn
from upstate.representations import OBDD, Representation
from upstate.representations.capabilities import Differences
from upstate.structure import Op, Structure
from upstate_auto.portfolio import Auto
from upstate_toolkit.compiling.compiler import compile_structure
from upstate_toolkit.compiling.conversions import convert, converts
from upstate_toolkit.evaluation.compiled import Question
from upstate_toolkit.evaluation.sensitivity import Sensitivity
from upstate_toolkit.structures.builder import Builder

_EFFORT = 5e6  # units of work for one module
_EFFORT_FOR_A_NETWORK = 5e5  # that would have to become gates, which seldom ends well
_NUDGE, _ILL_CONDITIONED = 1e-12, 1e6
_OWN_ARCS = 100_000  # of all the structures that a backend solves again, to need no other


def refine(
    question: Question,
    shape: Structure,
    representation: Representation,
    p: Array,
    found: Sensitivity,
) -> Integers:
    """Replace the doubtful gains by the probability that the input is critical, if affordable.

    Returns those rows of `found.doubtful` that remain so.

    Args:
        question: What is asked, with its budget.
        shape: The structure of the module.
        representation: What that was compiled to.
        p: The probabilities of its inputs.
        found: Its gains, which are changed in place.
    """
    remains = np.zeros(len(found.doubtful), bool)
    try:
        if "multi-state" in shape.features:
            _refine_steps(question, shape, p, found)
            return found.doubtful[remains]
        source = _Source(question, shape, representation, len(np.unique(found.doubtful[:, 0])))
        for case in np.unique(found.doubtful[:, 3]):
            rows = found.doubtful[:, 3] == case
            inputs = found.doubtful[rows, 0].tolist()
            gains = found.gains[inputs, UP, UP, case] = source.differences(p[:, :, case], inputs)
            if not shape.monotone:  # where an input helps about as often as it hurts, they cancel
                nudges = np.random.default_rng(0).uniform(1 - _NUDGE, 1 + _NUDGE, p.shape[:2])
                nudged = source.differences(p[:, :, case] * nudges, inputs)
                remains[rows] = abs(nudged - gains) > _NUDGE * _ILL_CONDITIONED * abs(gains)
    except TimeLimitError:
        raise
    except (LimitError, UnsupportedError):
        count = len(np.unique(found.doubtful[:, 0]))
        warn(
            f"{count} inputs of a large module matter less than a millionth of its probability. "
            "Their Birnbaum measures, and what follows from those, have fewer than 9 sure digits."
        )
        remains[:] = True
    return found.doubtful[remains]


class _Source:
    """The differences of a binary structure, of which so many `inputs` will be asked for.

    They come from the representation if it has them. Otherwise a backend that was asked for by
    name solves for them, so that it remains a check on the others. A diagram is the last resort.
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
            with suppress(LimitError, UnsupportedError):
                return np.array([self._solved(p, variable) for variable in wanted])
            self._solves = False
        source, variables = self._diagram
        found = np.zeros(len(p))
        found[variables] = source.differences(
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
    """Up where the variable's repair restores the system; and, if it can, where that fails it."""
    builder = Builder(structure.states)
    tops = []
    for constant in (Op.OR, Op.AND):  # of no inputs: down, and up
        nodes = list(range(structure.variables))
        nodes[variable] = builder.add(constant, ())
        for op, inputs, arg, states in structure.gates:
            nodes.append(builder.add(op, [nodes[i] for i in inputs], arg, states))
        tops.append(nodes[-1])
    ways = [tops[::-1]] if structure.monotone else [tops[::-1], tops]
    return [
        builder.build(builder.add(Op.AND, (up, builder.add(Op.NOT, (down,))))) for up, down in ways
    ]


def _refine_steps(question: Question, shape: Structure, p: Array, found: Sensitivity) -> None:
    """A step of an input is one bit of the encoding, with those before it up and the rest down."""
    from upstate_toolkit.structures.encoding import Encoding

    encoding = Encoding(shape, question.budget.capped(_EFFORT))
    bits = encoding.probabilities(p)
    generic = np.random.default_rng(0).uniform(0.3, 0.7, len(bits))
    doubts: dict[int, dict[tuple[int, int], list[int]]] = defaultdict(lambda: defaultdict(list))
    for variable, step, level, case in found.doubtful.tolist():
        doubts[level][variable, step].append(case)

    def gain(source: _Source, chances: Array, own: range, step: int) -> float:
        chances[own, UP] = np.arange(len(own)) < step
        chances[own, DOWN] = 1 - chances[own, UP]
        return float(source.differences(chances, [own[step - 1]])[0])

    for level, steps in doubts.items():
        source = _Source(question, encoding.at_least(level), None, len(steps))
        for (variable, step), cases in steps.items():
            own = encoding.bits[variable]
            if gain(source, np.stack([generic, 1 - generic], axis=1), own, step):
                gains = [gain(source, bits[:, :, case].copy(), own, step) for case in cases]
            else:  # it never matters
                gains = [0.0] * len(cases)
            found.gains[variable, step, level, cases] = gains
