"""The importance measures, from one pass down the module tree (Mrena, sections 1.6 and 2.3).

A measure is of one step of a node, from its state s - 1 to s, for one level of the system. With
two states there is one step and one level, and the formulas are the classical ones.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any, NamedTuple

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.dispatch.compiler import Compilation
from upstate.errors import LimitError, UnsupportedError, UpstateWarning
from upstate.evaluation.compiled import Question, checked
from upstate.evaluation.differences import refine
from upstate.evaluation.inputs import equally_likely
from upstate.representations.passes import Passes
from upstate.runtime.budget import on_demand
from upstate.structure import Builder, Op, Structure
from upstate.structure.modules import independent

CHEAP = ("birnbaum", "structural", "criticality", "criticality_success", "diagnostic", "raw", "rrw")
_BY_SETS = {"fussell_vesely": DOWN, "fussell_vesely_paths": UP}
MEASURES = (*CHEAP, *_BY_SETS)
_UNDERFLOW = 1e-290


class Step(NamedTuple):
    """Pairs are for the node below the step and above it. "Down" is below the level."""

    birnbaum: float
    structural: float
    critical: tuple[float, float]  # P(the step is critical, and the node is next to it)
    both_down: float  # P(the node is below the step, and the system is down)
    forced: tuple[float, float]  # P(the system is down | the node is put next to the step)
    system: tuple[float, float]

    def measure(self, name: str) -> float:
        match name:
            case "criticality":
                return ratio(self.critical[DOWN], self.system[DOWN])
            case "criticality_success":
                return ratio(self.critical[UP], self.system[UP])
            case "diagnostic":
                return ratio(self.both_down, self.system[DOWN])
            case "raw":
                return ratio(self.forced[DOWN], self.system[DOWN])
            case "rrw":
                return ratio(self.system[DOWN], self.forced[UP])
        return (self.birnbaum if name == "birnbaum" else self.structural) + 0.0


def ratio(above: float, below: float) -> float:
    """Infinite for something over nothing, and not a number for nothing over nothing."""
    return above / below + 0.0 if below else math.inf if above else math.nan


class Measures:
    """The measures of every node of a module tree. The structural one needs the `uniform` case."""

    def __init__(
        self,
        question: Question,
        compilation: Compilation,
        p: Array,
        uniform: Array | None,
        effort: float,
    ) -> None:
        self.question, self.compilation, self.p = question, compilation, p
        self.uniform, self.effort = uniform, effort
        tree = compilation.tree
        question.budget.report("importance")
        passes = Passes(
            tree, p if uniform is None else np.concatenate([p, uniform], axis=2), question.budget
        )
        states = checked(passes.values[tree.rows[tree.parts[-1].output]], compilation.backend)[
            :, 0
        ].tolist()
        self._levels = levels = len(states) - 1
        self.system = {j: (sum(states[:j]), sum(states[j:])) for j in range(1, levels + 1)}
        _warn_of_underflow(question, compilation, p, self.system.values())
        below = np.tri(levels, levels + 1).T
        table = passes.downward(below, np.eye(levels + 1)[:, 1:], partial(refine, question))
        table[tree.unused_rows, :levels, 0] = [down for down, _ in self.system.values()]
        self._chances, self._table = passes.values[:, 0], table
        self._recent: tuple[object, list[Step]] = None, []  # a row asks for one node many times
        self._completions: dict[tuple[int, int], Any] = {}

    @cached_property
    @on_demand
    def modules(self) -> ModuleMeasures:
        return ModuleMeasures(self)

    def steps(self, node: int, level: int, negated: bool = False) -> list[Step]:
        """Those of a node; or, if `negated`, that of its negation."""
        rows = self.compilation.tree.rows[node]
        span, order = slice(rows.start, rows.stop), -1 if negated else 1
        chances = self._chances[span].tolist()[::order]
        forced = self._table[span, level - 1, 0].tolist()[::order]
        gains = self._table[span, self._levels + level - 1].tolist()
        return [
            Step(
                birnbaum := order * gains[s][0],
                order * gains[s][-1],
                (birnbaum * chances[s - 1], birnbaum * chances[s]),
                sum(map(float.__mul__, chances[:s], forced)),
                (forced[s - 1], forced[s]),
                self.system[level],
            )
            for s in range(1, len(rows))
        ]

    def values(self, measure: str, node: int, level: int, negated: bool = False) -> list[Any]:
        """One measure for each step of a node."""
        if measure not in _BY_SETS:
            if (recent := self._recent)[0] != (key := (node, level, negated)):
                recent = self._recent = key, self.steps(*key)
            return [step.measure(measure) for step in recent[1]]
        state = _BY_SETS[measure]
        occurs = {} if negated else self._set_probabilities(state, level)
        if node not in occurs:
            return [None] * (len(self.compilation.tree.rows[node]) - 1)
        return [ratio(chance, self.system[level][state]) for chance in occurs[node]]

    @on_demand
    def _set_probabilities(self, state: int, level: int) -> Any:
        if (state, level) not in self._completions:
            from upstate.queries.importance.vesely import set_probabilities

            question = attrs.evolve(self.question, budget=self.question.budget.capped(self.effort))
            try:
                found = set_probabilities(question, self.compilation, self.p, state, level)
            except (LimitError, UnsupportedError) as error:
                if math.isinf(self.effort):
                    raise
                found = {}
                message = f"fussell_vesely is left out: {error}. To insist, ask for it by name."
                warnings.warn(message, UpstateWarning, stacklevel=2)
            self._completions[state, level] = found
        return self._completions[state, level]


def _warn_of_underflow(
    question: Question, compilation: Compilation, p: Array, levels: Iterable[tuple[float, float]]
) -> None:
    """Most measures are ratios to the system's probabilities, which may be too small for floats."""
    least = min(min(pair) for pair in levels)
    if least >= _UNDERFLOW:
        return
    possible = (p > 0) / (p > 0).sum(axis=1, keepdims=True)
    if least or compilation.tree.probabilities(possible, question.budget).all():
        message = (
            f"a probability of {question.top} is below {_UNDERFLOW:g}, too small for floats: it "
            "underflows, and the measures that are ratios to it cannot be trusted"
        )
        warnings.warn(message, UpstateWarning, stacklevel=4)


class ModuleMeasures:
    """Independent modules are nodes of one tree that keeps them. Each other gets its own tree."""

    def __init__(self, components: Measures) -> None:
        question, flat = components.question, components.question.flat
        structure = flat.structure
        own = {*range(structure.variables), *independent(structure)}.intersection(
            flat.modules.values()
        )
        compilation = question.solve(structure, keep=own)
        self.names = {
            name: node
            for name, node in flat.modules.items()
            if node in compilation.places or structure.node_states[node] == 2
        }
        self._kept = Measures(
            question, compilation, components.p, components.uniform, components.effort
        )
        self._probed: dict[int, Measures] = {}

    @on_demand
    def values(self, measure: str, node: int, level: int) -> list[Any]:
        kept = self._kept
        if node in kept.compilation.places:
            place, negated = kept.compilation.places[node]
            return kept.values(measure, place, level, negated)
        if measure in _BY_SETS:
            return [None]  # minimal sets are of independent events
        question, structure = kept.question, kept.question.flat.structure
        if measure == "diagnostic":
            builder = Builder(structure.states, structure.gates)
            up = builder.among(structure.root, frozenset(range(level, structure.gates[-1].states)))
            either = question.solve(builder.build(builder.add(Op.OR, (node, up)))).tree
            both_down = float(either.probabilities(kept.p, question.budget)[DOWN, 0])
            return [ratio(both_down, kept.system[level][DOWN])]
        if node not in self._probed:
            switches = np.eye(2, kept.p.shape[1])[:, :, None]  # the first off, and the second on
            p, uniform = (
                np.concatenate([switches, rows]) for rows in (kept.p, equally_likely(structure))
            )
            compilation = question.solve(_with_switches(structure, node))
            self._probed[node] = Measures(question, compilation, p, uniform, kept.effort)
        [mend], [cut] = (self._probed[node].steps(switch, level) for switch in (0, 1))
        step = Step(
            mend.birnbaum + cut.birnbaum,
            mend.structural + cut.structural,
            (mend.birnbaum, cut.birnbaum),
            math.nan,
            (cut.forced[DOWN], mend.forced[UP]),
            kept.system[level],
        )
        return [step.measure(measure)]


def _with_switches(structure: Structure, module: int) -> Structure:
    """With two more variables first: one that forces `module` up, and one that it needs."""
    builder = Builder((2, 2, *structure.states))
    nodes = list(range(2, 2 + structure.variables))
    for node, (op, inputs, arg, states) in structure.numbered():
        made = builder.add(op, [nodes[i] for i in inputs], arg, states)
        nodes.append(
            builder.add(Op.OR, (0, builder.add(Op.AND, (1, made)))) if node == module else made
        )
    return builder.build(nodes[-1])
