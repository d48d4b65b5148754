"""The importance measures, from one pass down the module tree (Mrena, section 1.6)."""

from __future__ import annotations

import math
import warnings
from functools import partial
from typing import Any

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.dispatch.compiler import Compilation
from upstate.errors import LimitError, UpstateWarning
from upstate.queries.compiled import Question, checked
from upstate.queries.gains import refine
from upstate.representations.passes import Passes
from upstate.structure import Builder, Op, Structure
from upstate.structure.modules import independent

CHEAP = ("birnbaum", "structural", "criticality", "criticality_success", "diagnostic", "raw", "rrw")
_BY_SETS = {"fussell_vesely": DOWN, "fussell_vesely_paths": UP}
MEASURES = (*CHEAP, *_BY_SETS)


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
        cases = p if uniform is None else np.concatenate([p, uniform], axis=2)
        passes = Passes(tree, cases, question.budget)
        top = tree.rows[tree.parts[-1].output]
        self.system = checked(passes.values[top], compilation.backend)[:, 0].tolist()
        table = passes.downward(
            np.array([[1.0], [0.0]]), np.array([[0.0], [1.0]]), partial(refine, question)
        )
        table[tree.unused_rows, 0] = passes.values[top[DOWN]]
        self.chances, self.down_given = passes.values[:, 0], table[:, 0, 0]
        self.birnbaum, self.density = table[:, 1, 0], table[:, 1, -1]
        self._completions: dict[int, Any] = {}

    def value(self, measure: str, node: int, negated: bool = False) -> Any:
        """One measure of a node; or, if `negated`, of its negation."""
        rows = self.compilation.tree.rows[node]
        down, up = rows[::-1] if negated else rows
        if measure in _BY_SETS:
            state = _BY_SETS[measure]
            completions = self.completions(state)
            if completions is None or node not in completions or negated:
                return None
            return ratio(completions[node] * self.chances[rows[state]], self.system[state])
        sign = -1 if negated else 1
        birnbaum = sign * float(self.birnbaum[rows[UP]]) + 0.0
        if measure == "structural":
            return sign * float(self.density[rows[UP]]) + 0.0
        return formula(
            measure,
            (birnbaum * self.chances[down], birnbaum * self.chances[up]),
            self.down_given[down] * self.chances[down],
            self.down_given[[down, up]],
            self.system,
            birnbaum,
        )

    def completions(self, state: int) -> Any:
        if state not in self._completions:
            from upstate.queries.vesely import completions

            question = attrs.evolve(self.question, budget=self.question.budget.capped(self.effort))
            try:
                self._completions[state] = completions(question, self.compilation, self.p, state)
            except LimitError as error:
                if math.isinf(self.effort):
                    raise
                self._completions[state] = None
                message = f"fussell_vesely is left out: {error}. To insist, ask for it by name."
                warnings.warn(message, UpstateWarning, stacklevel=2)
        return self._completions[state]


def formula(
    measure: str, critical: Any, both_down: float, forced: Any, system: list[float], birnbaum: float
) -> float:
    """From P(critical and down, up), P(down and system down), and Q with it forced down and up."""
    match measure:
        case "criticality":
            return ratio(critical[DOWN], system[DOWN])
        case "criticality_success":
            return ratio(critical[UP], system[UP])
        case "diagnostic":
            return ratio(both_down, system[DOWN])
        case "raw":
            return ratio(forced[DOWN], system[DOWN])
        case "rrw":
            return ratio(system[DOWN], forced[UP])
    return birnbaum


def equally_likely(structure: Structure) -> Array:
    """The case in which probabilities are shares of the state vectors."""
    states = np.array(structure.states, int)[:, None, None]
    p: Array = (np.arange(states.max(initial=2))[:, None] < states) / states
    return p


def ratio(above: float, below: float) -> float:
    """Infinite for something over nothing, and not a number for nothing over nothing."""
    return float(above) / float(below) + 0.0 if below else math.inf if above else math.nan


class ModuleMeasures:
    """Independent modules are nodes of one tree that keeps them. Each other gets its own tree."""

    def __init__(self, components: Measures) -> None:
        question, flat = components.question, components.question.flat
        structure = flat.structure
        self.names = {
            name: node for name, node in flat.modules.items() if structure.node_states[node] == 2
        }
        own = {*range(structure.variables), *independent(structure)}
        keep = own.intersection(self.names.values())
        compilation = question.solve(structure, keep=keep)
        self._kept = Measures(
            question, compilation, components.p, components.uniform, components.effort
        )
        self._probed: dict[int, Measures] = {}

    def value(self, measure: str, node: int) -> Any:
        kept = self._kept
        if node in kept.compilation.places:
            return kept.value(measure, *kept.compilation.places[node])
        if measure in _BY_SETS:
            return None  # minimal sets are of independent events
        structure = kept.question.flat.structure
        if measure == "diagnostic":
            builder = Builder(structure.states, structure.gates)
            either = kept.question.solve(builder.build(builder.add(Op.OR, (node, structure.root))))
            return ratio(
                either.tree.probabilities(kept.p, kept.question.budget)[DOWN, 0], kept.system[DOWN]
            )
        if node not in self._probed:
            compilation = kept.question.solve(_with_switches(structure, node))
            switches = np.array([[[1.0], [0.0]], [[0.0], [1.0]]])  # off, and on
            p, uniform = (
                np.concatenate([switches, rows]) for rows in (kept.p, equally_likely(structure))
            )
            self._probed[node] = Measures(kept.question, compilation, p, uniform, kept.effort)
        probed = self._probed[node]
        critical = probed.birnbaum[[1, 3]]
        if measure == "structural":
            return float(probed.density[[1, 3]].sum())
        return formula(
            measure, critical, 0, probed.down_given[[2, 1]], kept.system, float(critical.sum())
        )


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
