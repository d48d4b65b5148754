"""The route of `importance`: which computation gives the measures of each block."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

from upstate.dispatch.backend import Backend
from upstate.errors import warn
from upstate.lowering.needs import Need
from upstate.model.blocks import Component, Module
from upstate.queries.importance import DEFAULT, ESTIMATES, NEEDS, ImportanceSource
from upstate.runtime.budget import Budget
from upstate_analysis.importance.components import ComponentMeasures
from upstate_analysis.importance.conditional import Conditional
from upstate_analysis.importance.measures import OF_PROBABILITIES
from upstate_analysis.importance.modules import ModuleMeasures
from upstate_toolkit.evaluation.compiled import Question, System

_EFFORT = 10e6  # units of work for a costly measure that was not asked for by name
_AnyMeasures: TypeAlias = ComponentMeasures | ModuleMeasures | Conditional


def measures_of(
    system: System,
    backend: str | Backend | None,
    budget: Budget,
    *,
    measures: tuple[str, ...] | None = None,
    time: float | None = None,
    simplify: bool | None = None,
) -> ImportanceSource:
    """Without named `measures`: the default ones that have a meaning for this system."""
    question = Question.about(system, backend, simplify, budget, NEEDS, "importance")
    question = question.exactly("importance")
    question, record = question.below_holds(time), question.flat.record
    chosen = measures or DEFAULT
    if measures is None and not record.preserves(Need.COMPONENTS):
        chosen = OF_PROBABILITIES
    if others := [name for name in chosen if name not in OF_PROBABILITIES]:
        record.require(Need.COMPONENTS, f'the measure "{others[0]}"')
    return _ByName(question, time, chosen, math.inf if measures else _EFFORT)


class _ByName(ImportanceSource):
    """Finds, for each name, the computation that has its measures and its node there."""

    def __init__(
        self, question: Question, time: float | None, measures: tuple[str, ...], effort: float
    ) -> None:
        p = question.one_case(time)
        self._components = ComponentMeasures(question, p, "structural" in measures, effort)
        self._conditional = Conditional(self._components, time) if question.flat.written else None
        self._places: dict[str, tuple[_AnyMeasures, int]] = {}
        self.variables = self._flat = question.flat
        self.top, self.meaning, self.measures = question.top, question.meaning(time), measures
        self.backend, self.system = self._components.backend, self._components.system

    def names(self, modules: bool) -> Iterable[str]:
        """A block is forced at its node if it has one, and is otherwise observed."""
        flat, kind = self._flat, Module if modules else Component
        forced: _AnyMeasures = self._components.modules if modules else self._components
        nodes = self._components.modules.names if modules else flat.numbers
        places: dict[str, tuple[_AnyMeasures, int]] = {}
        for place, (name, block) in enumerate(flat.written.items()):
            if self._conditional and isinstance(block, kind) and block.states == 2:
                places[name] = self._conditional, place
        for name, node in nodes.items():
            is_written = isinstance(flat.written.get(name), kind) or name not in flat.written
            if is_written and name in flat.names and name not in flat.record.entangled:
                places[name] = forced, node
        self._places |= places
        shared = (n for n in flat.modules if n not in nodes and n in flat.names and n not in places)
        if modules and (names := ", ".join(shared)):
            warn(
                f"no importance is given for {names}: a multi-state module has one only if it "
                'shares no component with the rest of the model. The backend "reference" gives '
                "it for a small model."
            )
        return places

    def values(self, measure: str, name: str, level: int) -> list[Any]:
        measures, node = self._places[name]
        return measures.values(measure, node, level)

    def is_doubtful(self, measure: str, name: str) -> bool:
        measures, node = self._places[name]
        return measures.is_doubtful(measure, node)

    def stand_ins(self, name: str, level: int) -> tuple[str, ...]:
        if "fussell_vesely" not in self.measures or isinstance(
            self._places[name][0], ModuleMeasures
        ):
            return ()
        return ESTIMATES if self._components.is_estimated(level) else ()
