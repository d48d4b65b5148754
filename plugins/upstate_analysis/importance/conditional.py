"""Importance inside a dynamic part, where one event cannot be changed alone.

Q+ and Q- are then the system's unreliability given that the event is down, and given that it is up.
For an independent event that is the usual meaning. Where it is never in one of those states, it is
held there instead.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import attrs

from upstate.arrays import DOWN, UP
from upstate.errors import ModelError, UnsupportedError
from upstate.model.multistate import TruthVector
from upstate.queries.importance import DIFFERENCES, Effect, ratio
from upstate.runtime.budget import on_demand
from upstate.structure import Op
from upstate_analysis.importance.components import ComponentMeasures
from upstate_analysis.importance.measures import OF_PROBABILITIES
from upstate_toolkit.editing.edits import edited
from upstate_toolkit.evaluation.compiled import Question
from upstate_toolkit.lowering.flatten import flatten
from upstate_toolkit.structures.builder import Builder

_KEPT = 1e-4  # of its terms, beneath which a difference has lost too many digits
_PAIRS = TruthVector((2, 2), (0, 1, 2, 3))


class Conditional:
    """The measures of the written blocks, by their places among those."""

    def __init__(self, source: ComponentMeasures, time: Any) -> None:
        self._source, self._question, self._time = source, source.question, time
        self._names = list(source.question.flat.written)
        self._effects: dict[tuple[int, int], Effect] = {}

    def values(self, measure: str, node: int, level: int) -> list[Any]:
        """A dependent is a module of its own failure and its triggers, for the logic's measures."""
        if measure in OF_PROBABILITIES:
            return [self._effect(node, level).measure(measure)]
        name, modules = self._names[node], self._source.modules
        if (variable := self._variables.get(name)) is not None:
            return self._source.values(measure, variable, level)
        return (
            modules.values(measure, modules.names[name], level) if name in modules.names else [None]
        )

    def is_doubtful(self, measure: str, node: int) -> bool:
        if measure not in OF_PROBABILITIES or measure not in DIFFERENCES:
            return False
        effect = self._effect(node, 1)
        return abs(effect.birnbaum) < _KEPT * min(*effect.forced, effect.system[UP])

    @cached_property
    def _variables(self) -> dict[str, int]:
        return {part.name: v for v, part in enumerate(self._question.flat.components)}

    @on_demand
    def _effect(self, node: int, level: int) -> Effect:
        if (node, level) in self._effects:
            return self._effects[node, level]
        name = self._names[node]
        both, only_it, only_system, neither = self._joint(name, level)
        q, p = both + only_it, only_system + neither
        if_down = (ratio(both, q), ratio(only_it, q)) if q else self._held(name, DOWN, level)
        if_up = (ratio(only_system, p), ratio(neither, p)) if p else self._held(name, UP, level)
        forced = if_down[DOWN], if_up[DOWN]
        birnbaum = forced[DOWN] - forced[UP] if sum(forced) < 1 else if_up[UP] - if_down[UP]
        system = both + only_system, only_it + neither
        effect = Effect(birnbaum, (birnbaum * q, birnbaum * p), forced, system, both)
        return self._effects.setdefault((node, level), effect)

    def _joint(self, name: str, level: int) -> list[float]:
        """That the block and the system are down; only the block; only the system; and neither."""
        question = self._question.observing([name])
        builder, up = _up_at(question, level)
        pair = builder.add(Op.TABLE, (question.flat.node(name), up), _PAIRS, 4)
        found = self._solved(question, builder, pair)
        return found + [0.0] * (4 - len(found))

    def _held(self, name: str, state: int, level: int) -> tuple[float, float]:
        """That the system is down and up, with the block held in a state if it can be."""
        try:
            top = edited(self._question.system.block, {name: {"held": state}})
            flat = flatten(top, self._question.budget)
            question = attrs.evolve(self._question, flat=flat, ready=None)
            down, up = self._solved(question, *_up_at(question, level))
        except (ModelError, UnsupportedError):  # a restriction forbids it, or order then matters
            return math.nan, math.nan
        return down, up

    def _solved(self, question: Question, builder: Builder, node: int) -> list[float]:
        tree = question.solve(builder.build(node)).tree
        found = tree.probabilities(question.one_case(self._time), question.budget)
        listed: list[float] = found[:, 0].tolist()
        return listed


def _up_at(question: Question, level: int) -> tuple[Builder, int]:
    structure = question.flat.structure
    builder = Builder(structure.states, structure.gates)
    states = frozenset(range(level, structure.gates[-1].states))
    return builder, builder.among(structure.root, states)
