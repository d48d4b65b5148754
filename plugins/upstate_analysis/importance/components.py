"""The importance of components, and what stands in for a measure that proves too costly."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from upstate.arrays import DOWN, Array
from upstate.evaluation.cases import equally_likely
from upstate.queries.importance import BY_SETS, ESTIMATES, ratio
from upstate.runtime.budget import on_demand
from upstate.runtime.trial import Trial
from upstate_analysis.importance.certain import FoldedMeasures, easy
from upstate_analysis.importance.effort import if_affordable
from upstate_analysis.importance.measures import Measures
from upstate_analysis.importance.modules import ModuleMeasures
from upstate_toolkit.compiling.compiler import Compilation
from upstate_toolkit.evaluation.compiled import Question, certain_in

_EVALUATIONS = 3  # about what a backward pass costs


class ComponentMeasures:
    """The measures of the components. Each costly one may take `effort` units of work."""

    def __init__(self, question: Question, p: Array, structural: bool, effort: float) -> None:
        self.question, self.p, self.effort = question.expecting(_EVALUATIONS), p, effort
        self.uniform = equally_likely(question.flat) if structural else None
        known = {} if question.ready else certain_in(question.flat.structure, p)
        self._whole = self._compiled(bool(known))
        self._cheap: Measures | FoldedMeasures
        if self._whole:
            self._cheap = Measures.of_one_case(question, self._whole, p, self.uniform)
        else:
            self._cheap = FoldedMeasures(self.question, p, known)
        self.system, self.backend = self._cheap.system, self._cheap.compilation.backend
        self._by_sets: dict[tuple[str, int], dict[int, list[float]] | None] = {}
        self._dominant: dict[int, dict[int, list[float]]] = {}

    @cached_property
    @on_demand
    def modules(self) -> ModuleMeasures:
        return ModuleMeasures(self.question, self.p, self.uniform, self.effort)

    def values(self, measure: str, node: int, level: int) -> list[Any]:
        """One measure, for each step of a component."""
        if measure in ESTIMATES:
            return [pair[ESTIMATES.index(measure)] for pair in self._estimates(node, level)]
        if measure in BY_SETS:
            if (chances := self._chances(measure, level)) is None:
                return self._unknown(node)
            return [ratio(chance, self.system[level][BY_SETS[measure]]) for chance in chances[node]]
        measures = self._structural if measure == "structural" else self._cheap
        return measures.values(measure, node, level) if measures else self._unknown(node)

    def is_doubtful(self, measure: str, node: int) -> bool:
        """Whether it has fewer than nine sure digits."""
        measures = self._structural if measure == "structural" else self._cheap
        return bool(measures and measures.is_doubtful(measure, node))

    def is_estimated(self, level: int) -> bool:
        """Whether the exact Fussell-Vesely measure was given up."""
        return self._chances("fussell_vesely", level) is None

    def _compiled(self, has_certain_events: bool) -> Compilation | None:
        """The whole model; or None, if that is hard and certain events can be folded in instead."""
        if not has_certain_events:
            return self.question.compiled().compilation
        with Trial(self.question.budget):
            return easy(self.question).compiled().compilation
        return None

    @cached_property
    @on_demand
    def _structural(self) -> Measures | FoldedMeasures | None:
        """It takes no event as certain, so it needs the whole model."""
        if self._whole:
            return self._cheap
        whole = if_affordable(
            self.question,
            self.effort,
            "structural",
            lambda question: question.compiled().compilation,
        )
        if whole is None:
            return None
        return Measures.of_one_case(self.question, whole, self.p, self.uniform)

    @on_demand
    def _chances(self, measure: str, level: int) -> dict[int, list[float]] | None:
        from upstate_analysis.importance.vesely import set_probabilities

        if (measure, level) not in self._by_sets:
            whole = None if self.question.flat.held else self._whole
            self._by_sets[measure, level] = if_affordable(
                self.question,
                self.effort,
                measure,
                lambda q: set_probabilities(q.logic(), whole, self.p, BY_SETS[measure], level),
            )
        return self._by_sets[measure, level]

    @on_demand
    def _estimates(self, node: int, level: int) -> list[tuple[float, float]]:
        """Fussell-Vesely from the dominant cut sets, and how far that can be from the truth.

        The truth is at most the diagnostic measure, and in a coherent system at least criticality.
        """
        from upstate_analysis.importance.vesely import dominant_probabilities

        if level not in self._dominant:
            self._dominant[level] = dominant_probabilities(
                self.question.logic(), self.p, level, self.effort
            )
        most = self._cheap.values("diagnostic", node, level)
        least = self._cheap.values("criticality", node, level)
        is_bound = self.question.flat.monotone and node not in self.question.flat.held
        if not is_bound or self.is_doubtful("criticality", node):
            least = [0.0] * len(most)
        found = []
        for chance, low, high in zip(self._dominant[level][node], least, most, strict=True):
            estimate = min(max(ratio(chance, self.system[level][DOWN]), low), high)
            found.append((estimate, max(estimate - low, high - estimate)))
        return found

    def _unknown(self, node: int) -> list[None]:
        return [None] * (self.question.flat.structure.states[node] - 1)
