"""A plant's dominant cut sets, and the frequencies that cut sets would give."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

import upstate
from upstate import Budget
from upstate.plugin import DOWN, Array, Backend, Role
from upstate.runtime.trial import Trial
from upstate_risk.compiled import Evaluator
from upstate_risk.parts import CompiledTerms
from upstate_toolkit.editing.what_if import what_if
from upstate_toolkit.lowering.flatten import Flat
from upstate_toolkit.runtime.tasks import distribute
from upstate_toolkit.structures.tops import TopSets

# The default cut-off, as a share of the frequency of an end state in an event tree.
RELATIVE_CUTOFF = 1e-7
_FOR_ALL = 300_000  # the units of work that we spend on finding all cut sets, with no cut-off
_WORK_A_SET = 20  # units of work to list one
_CERTAIN = 1 + 1e-12
_STEP, _LOWEST = 1e-3, 1e-300  # from one cut-off to the next


class SequenceCutSet(NamedTuple):
    """Events whose failure after the initiator leads to a sequence. Successes are ignored."""

    frequency: float
    initiator: str
    sequence: str
    events: tuple[str, ...]


class CutSetSummary(NamedTuple):
    """The number of cut sets, the most frequent ones, and each term's min-cut upper bound."""

    sets: int
    likeliest: list[SequenceCutSet]
    approximations: Array


class _TermCutSets(NamedTuple):
    sets: int
    union: float
    likeliest: list[tuple[float, tuple[str, ...]]]


def above(
    plant: Evaluator, weights: Array, cutoffs: Array, listed: int, budget: Budget
) -> CutSetSummary:
    """Find the cut sets of each term whose frequency is at least that term's cut-off.

    Terms with the weight 0 are skipped. The `listed` most frequent cut sets are returned.
    """
    least = np.divide(cutoffs, weights, out=np.full(len(weights), np.inf), where=weights > 0)
    parts = [part for part in plant.parts if least[part.terms].min() <= _CERTAIN]
    names = [term.when for _, term in plant.terms]
    surveyor = _CutSetFinder(plant.flat, plant.backend, plant.p, plant.time, names, least, listed)
    budget.report("cut sets")
    budget.spend(len(names))
    count, likeliest, unions = 0, [], np.zeros(len(weights))
    for part, surveys in zip(parts, distribute(surveyor.of, parts, budget), strict=True):
        for number, survey in zip(part.terms, surveys, strict=True):
            (sequence, term), weight = plant.terms[number], float(weights[number])
            count, unions[number] = count + survey.sets, survey.union
            likeliest += [
                SequenceCutSet(weight * chance, term.initiator, sequence.name, events)
                for chance, events in survey.likeliest
            ]
    likeliest.sort(key=lambda each: (-each.frequency, each.initiator, each.sequence, each.events))
    return CutSetSummary(count, likeliest[:listed], weights * unions)


def dominant(
    plant: Evaluator, weights: Array, total: float, listed: int, budget: Budget
) -> tuple[CutSetSummary, float]:
    """Find the `listed` most frequent cut sets. Returns them, and the cut-off that was used.

    A small plant needs no cut-off. Otherwise it is lowered until enough cut sets are above it.
    """
    cutoff, ones = (total or weights.max(initial=0)) * _STEP, np.ones(len(weights))
    with Trial(budget, _FOR_ALL) as trial:
        return above(plant, weights, np.zeros(len(weights)), listed, trial.budget), 0
    while True:
        found = above(plant, weights, cutoff * ones, listed, budget)
        if found.sets >= listed or not cutoff:
            return found, cutoff
        cutoff = cutoff * _STEP if cutoff > _LOWEST else 0


class _CutSetFinder(NamedTuple):
    """Finds the cut sets of terms. `names` has their blocks, and `cutoffs` their cut-offs."""

    flat: Flat
    backend: Backend
    p: Array
    time: float | None
    names: list[str]
    cutoffs: Array
    listed: int

    def of(self, part: CompiledTerms, budget: Budget) -> list[_TermCutSets]:
        if not isinstance(part.forest, TopSets):
            return [self._alone(term, budget) for term in part.terms]
        variables = list(part.tops.variables)
        events, q = [self.flat.components[v] for v in variables], self.p[variables, DOWN, 0]
        held = np.isin(variables, self._certainly_down)
        surveys = part.forest.surveys(q, held, self.cutoffs[part.terms], self.listed, budget)
        return [
            _TermCutSets(
                sets, union, [(c, tuple(sorted(events[v].name for v in s))) for c, s in best]
            )
            for sets, union, best in surveys
        ]

    @property
    def _certainly_down(self) -> list[int]:
        """The variables that are down for certain. They are left out of all cut sets.

        Otherwise a cut set would be counted once for each of them that completes it.
        """
        begun = [v for v in self.flat.with_role(Role.CLOCK) if self.p[v, DOWN, 0]]
        return [*begun, *(v for v, state in self.flat.certain.items() if state == DOWN)]

    def _alone(self, term: int, budget: Budget) -> _TermCutSets:
        if self.cutoffs[term] > _CERTAIN:
            return _TermCutSets(0, 0, [])
        block, least = self.flat.blocks[self.names[term]], self.cutoffs[term].clip(_LOWEST, 1)
        down = {self.flat.components[variable].name for variable in self._certainly_down}
        held = {str(part.name): "down" for part in block.walk() if part.name in down}
        block = what_if(block, held) if held else block
        sets = upstate.cut_sets(
            block, self.backend, min_probability=least, time=self.time, budget=budget
        )
        budget.spend(_WORK_A_SET * sets.count)
        ranked = [(chance, events) for events, chance in sets.most_likely(sets.count)]
        none = sum(math.log1p(-chance) if chance < 1 else -math.inf for chance, _ in ranked)
        return _TermCutSets(len(ranked), -math.expm1(none), ranked[: self.listed])
