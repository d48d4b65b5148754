"""Does repair ever hurt, does every component matter, and can one alone stop the system?"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from upstate.lowering.needs import Need
from upstate.lowering.record import Role
from upstate.representations.obdd import NodeTable
from upstate.results.meaning import Meaning
from upstate.results.result import Result
from upstate.results.tables import Table, cell, labels_among
from upstate.runtime.budget import Budget
from upstate_analysis.diagram import diagram
from upstate_toolkit.compiling.able import chosen_backend
from upstate_toolkit.evaluation.compiled import Question, System
from upstate_toolkit.evaluation.levels import at_level
from upstate_toolkit.lowering.flatten import Flat
from upstate_toolkit.recursion import Recursion, unwind


@attrs.frozen
class Coherence(Result):
    """A system is `coherent` if it is `monotone`, so that no repair hurts, and all is relevant."""

    top: str
    coherent: bool
    monotone: bool
    irrelevant: tuple[str, ...]
    single_points_of_failure: tuple[str, ...]
    _labels: Mapping[str, str] = attrs.field(factory=dict, eq=False, repr=False)

    @property
    def meaning(self) -> Meaning:
        return Meaning("structure")

    def to_dict(self) -> dict[str, Any]:
        names = (*self.irrelevant, *self.single_points_of_failure)
        return Result.to_dict(self) | labels_among(names, self._labels)

    def tables(self) -> list[Table]:
        keys = ("coherent", "monotone", "irrelevant", "single_points_of_failure")
        facts = [(key, getattr(self, key)) for key in keys]
        labels = [*self.to_dict().get("labels", {}).items()]
        rows = [(name.replace("_", " "), cell(value) or "none") for name, value in facts]
        main = Table(("property", "value"), rows, self.top)
        return [main, Table(("component", "label"), labels)] if labels else [main]


def coherence(system: System, *, budget: Budget | None = None) -> Coherence:
    """Properties of the function itself, however it is written and whatever the probabilities."""
    question = Question.about(
        system, chosen_backend(None), None, budget, Need.LOGIC, "coherence"
    ).logic()
    flat, monotone = question.flat, True
    relevant: set[str] = set()
    for level in reversed(range(1, flat.structure.gates[-1].states)):
        view = at_level(question, level)
        obdd, variables, _ = diagram(question, view.structure)
        names = [flat.components[view.bits[variable][0]].name for variable in variables]
        nodes = obdd.nodes
        relevant |= {names[variable] for variable in nodes.order[np.unique(nodes.level[1:])]}
        monotone = monotone and (view.structure.monotone or _is_monotone(nodes, question.budget))
    irrelevant = _irrelevant(flat, relevant)
    singles = sorted(names[v] for v in _single_points(nodes) if view.bits[variables[v]][1] == 1)
    return Coherence(
        question.top,
        monotone and not irrelevant,
        monotone,
        (*irrelevant,),
        (*singles,),
        flat.labels,
    )


def _irrelevant(flat: Flat, relevant: set[str]) -> list[str]:
    """What is held is no longer asked about, and a component of a mission counts as a whole."""

    def event(name: str) -> str:
        role, components = flat.record.origin(name)
        return components[0] if role is Role.PIECE and len(components) == 1 else name

    parts = (part for v, part in enumerate(flat.components) if v not in flat.record.folded)
    return sorted({event(part.name) for part in parts} - {*map(event, relevant)})


def _single_points(nodes: NodeTable) -> list[int]:
    """The variables whose failure takes the system from up, with all else up, to down."""
    all_up = [True, False]  # the value of each edge when every variable is up
    for high in nodes.high[1:].tolist():
        all_up += [all_up[high], not all_up[high]]
    found, edge = [], nodes.root
    while edge > 1 and all_up[edge]:
        level = int(nodes.level[edge >> 1])
        low, edge = nodes.cofactors(edge, level)
        if not all_up[low]:
            found.append(int(nodes.order[level]))
    return found


def _is_monotone(nodes: NodeTable, budget: Budget) -> bool:
    """Whether, at each node that is reached, the function for down implies that for up."""

    def implies(pair: tuple[int, int]) -> Recursion[tuple[int, int], bool]:
        f, g = pair
        if f <= 1 or g <= 1 or f == g:
            return f == 1 or g == 0 or f == g
        budget.spend(2, 200 * len(memo))
        top = int(min(nodes.level[f >> 1], nodes.level[g >> 1]))
        low, high = zip(nodes.cofactors(f, top), nodes.cofactors(g, top), strict=True)
        return (yield low) and (yield high)

    memo: dict[tuple[int, int], bool] = {}
    edges = (int(edge) for layer in nodes.reached() for edge in layer)
    return all(unwind(implies, nodes.cofactors(e, nodes.level[e >> 1]), memo) for e in edges)
