"""The importance of named modules."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.evaluation.cases import equally_likely
from upstate.queries.importance import BY_SETS, OF_EFFECTS, Effect, ratio
from upstate.runtime.budget import on_demand
from upstate.structure import Builder, Op, Structure
from upstate_analysis.importance.effort import if_affordable
from upstate_analysis.importance.measures import Measures
from upstate_toolkit.compiling.compiler import Compilation
from upstate_toolkit.evaluation.compiled import Question
from upstate_toolkit.structures.modules import independent

_RESTORE, _CUT = (
    0,
    1,
)  # two further variables: one up forces a module up, the other down forces it down


class ModuleMeasures:
    """Independent modules are nodes of one tree that keeps them. Each other gets its own tree."""

    def __init__(self, question: Question, p: Array, uniform: Array | None, effort: float) -> None:
        self._question, self._p, self._effort = question, p, effort
        flat = self._question.flat
        structure = flat.structure
        self._compilation = _keeping_modules(self._question)
        self.names = {
            name: node
            for name, node in flat.modules.items()
            if node in self._compilation.places or structure.node_states[node] == 2
        }
        self._kept = Measures.of_one_case(self._question, self._compilation, self._p, uniform)
        self._probed: dict[int, Measures] = {}
        self._by_sets: dict[tuple[str, int], dict[int, list[float]] | None] = {}

    @on_demand
    def values(self, measure: str, node: int, level: int) -> list[Any]:
        if measure not in OF_EFFECTS:
            return self._of_sets(measure, node, level)
        if node in self._compilation.places:
            place, negated = self._compilation.places[node]
            return self._kept.values(measure, place, level, negated)
        if measure == "diagnostic":
            return [ratio(self._both_down(node, level), self._kept.system[level][DOWN])]
        [restore], [cut] = (self._probe(node).effects(switch, level) for switch in (_RESTORE, _CUT))
        effect = Effect(
            birnbaum=restore.birnbaum + cut.birnbaum,
            critical=(restore.birnbaum, cut.birnbaum),
            forced=(cut.forced[DOWN], restore.forced[UP]),
            system=self._kept.system[level],
            structural=restore.structural + cut.structural,
        )
        return [effect.measure(measure)]

    @on_demand
    def is_doubtful(self, measure: str, node: int) -> bool:
        if node in self._compilation.places:
            return self._kept.is_doubtful(measure, self._compilation.places[node][0])
        return any(self._probe(node).is_doubtful(measure, switch) for switch in (_RESTORE, _CUT))

    def _of_sets(self, measure: str, node: int, level: int) -> list[Any]:
        """Minimal sets are of independent events, so only an independent module has a value."""
        from upstate_analysis.importance.vesely import set_probabilities

        unknown = [None] * (self._question.flat.structure.node_states[node] - 1)
        logic, compilation, nodes = self._logic
        place, negated = compilation.places.get(nodes[node], (node, True))
        if negated or measure not in BY_SETS:
            return unknown
        state = BY_SETS[measure]
        if (measure, level) not in self._by_sets:
            self._by_sets[measure, level] = if_affordable(
                self._question,
                self._effort,
                measure,
                lambda q: set_probabilities(
                    attrs.evolve(logic, budget=q.budget), compilation, self._p, state, level
                ),
            )
        chances = (self._by_sets[measure, level] or {}).get(place)
        return [ratio(each, self._kept.system[level][state]) for each in chances or ()] or unknown

    @cached_property
    def _logic(self) -> tuple[Question, Compilation, dict[int, int]]:
        """With what is held as constants: the question, its tree, and each module's node there."""
        logic = self._question.logic()
        nodes = {node: logic.flat.nodes[name] for name, node in self.names.items()}
        return (
            logic,
            self._compilation if logic is self._question else _keeping_modules(logic),
            nodes,
        )

    def _both_down(self, node: int, level: int) -> float:
        structure = self._question.flat.structure
        builder = Builder(structure.states, structure.gates)
        up = builder.among(structure.root, frozenset(range(level, structure.gates[-1].states)))
        either = self._question.solve(builder.build(builder.add(Op.OR, (node, up)))).tree
        return float(either.probabilities(self._p, self._question.budget)[DOWN, 0])

    def _probe(self, node: int) -> Measures:
        if node not in self._probed:
            structure = self._question.flat.structure
            switches = np.zeros((2, self._p.shape[1], 1))
            switches[_RESTORE, DOWN] = switches[_CUT, UP] = 1  # neither is thrown
            cases = self._p, equally_likely(self._question.flat)
            p, uniform = (np.concatenate([switches, rows]) for rows in cases)
            compilation = self._question.solve(_with_switches(structure, node))
            self._probed[node] = Measures.of_one_case(self._question, compilation, p, uniform)
        return self._probed[node]


def _keeping_modules(question: Question) -> Compilation:
    structure = question.flat.structure
    return question.solve(
        structure, keep=independent(structure) & {*question.flat.modules.values()}
    )


def _with_switches(structure: Structure, module: int) -> Structure:
    """The structure with the two switches of a `module` as its first variables."""
    builder = Builder((2, 2, *structure.states))
    nodes = list(range(2, 2 + structure.variables))
    for node, (op, inputs, arg, states) in structure.numbered():
        made = builder.add(op, [nodes[i] for i in inputs], arg, states)
        nodes.append(
            builder.add(Op.OR, (_RESTORE, builder.add(Op.AND, (_CUT, made))))
            if node == module
            else made
        )
    return builder.build(nodes[-1])
