"""The terms of one event tree, compiled together."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from upstate import Budget
from upstate.plugin import Array, Attempt, Backend, Structure
from upstate.runtime.trial import Trial
from upstate_risk.forests import SeparateTerms, SwitchedTerms
from upstate_toolkit.compiling.conversions import convert, converts
from upstate_toolkit.runtime.race import Delayed, race
from upstate_toolkit.structures.tops import Forest, Tops

_FEW = 8  # so many events that are certainly up or down always stay variables
_EASY = 300_000  # more of them stay variables if compiling takes at most these units of work
_DELAY = 1.5e6  # units of work, within which one diagram for all terms has the race to itself
_SWITCHED_HANDICAP, _ALONE_HANDICAP = 0.5, 4.0


class CompiledTerms(NamedTuple):
    """The terms of one event tree and one initiator, compiled together.

    `terms` has their numbers in the plant. `folded` has the variables that were compiled as
    constants, because they are certainly up or down.
    """

    terms: list[int]
    tops: Tops
    forest: Forest
    folded: frozenset[int]

    def failures(self, p: Array, budget: Budget) -> Array:
        return self.forest.failures(p[[*self.tops.variables]], budget)


class Compiler(NamedTuple):
    """Compiles groups of terms. `ready` has the diagrams that can be reused after a what-if."""

    structure: Structure
    nodes: list[int]
    certain: Mapping[int, int]
    backend: Backend
    ready: Mapping[Structure, Forest]

    def part(self, terms: list[int], budget: Budget) -> CompiledTerms:
        """Compile some terms together.

        Events that are certainly up or down stay variables if that is cheap. A what-if can then
        change them without compiling again.
        """
        nodes = [self.nodes[term] for term in terms]
        tops = Tops.of(self.structure, nodes, {}, budget)
        certain = frozenset(self.certain.keys() & tops.variables)
        if len(certain) <= _FEW or tops.structure in self.ready:
            return CompiledTerms(terms, tops, self._forest(tops, budget), frozenset())
        if not self.ready:
            with Trial(budget, _EASY) as trial:
                return CompiledTerms(terms, tops, self._forest(tops, trial.budget), frozenset())
        tops = Tops.of(self.structure, nodes, self.certain, budget)
        return CompiledTerms(terms, tops, self._forest(tops, budget), certain)

    def _forest(self, tops: Tops, budget: Budget) -> Forest:
        """Race the three ways to solve the terms.

        One diagram is best where the systems are small, and it also gives the cut sets. Where they
        are large and share much, that diagram has the product of their sizes, but a join tree does
        not. Solving each term alone always works.
        """
        if tops.structure in self.ready:
            return self.ready[tops.structure]
        alone = partial(SeparateTerms, tops, self.backend)
        if self.backend.name != "auto" or tops.structure.features or not converts(Tops, Forest):
            return alone(budget)
        attempts = [
            Attempt("all together", partial(convert, tops, Forest)),
            Attempt("switched", Delayed(partial(SwitchedTerms, tops), _DELAY), _SWITCHED_HANDICAP),
            Attempt("each alone", Delayed(alone, _DELAY), _ALONE_HANDICAP),
        ]
        forest: Forest = race(attempts, budget).representation
        return forest
