"""The terms of one event tree, compiled together."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from upstate import Budget
from upstate.plugin import DOWN, UP, Array, Attempt, Backend, Structure
from upstate.runtime.trial import Trial
from upstate_toolkit.compiling.compiler import compile_structure
from upstate_toolkit.compiling.conversions import convert, converts
from upstate_toolkit.runtime.race import race
from upstate_toolkit.structures.builder import Builder
from upstate_toolkit.structures.tops import Forest, Tops

_FEW = 8  # so many events that are certainly up or down always stay variables
_EASY = 300_000  # more of them stay variables if compiling takes at most these units of work
_HEAD_START = 8e6  # in units of work, for the method that builds one diagram for all terms
_ALONE_HANDICAP = 2.0  # for the method that solves each term separately
_ROUNDING = 1e-15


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
        if tops.structure in self.ready:
            return self.ready[tops.structure]
        attempts = [
            Attempt("each alone", partial(SeparateTerms, tops, self.backend), _ALONE_HANDICAP)
        ]
        if self.backend.name == "auto" and not tops.structure.features and converts(Tops, Forest):
            attempts.insert(0, Attempt("all together", partial(convert, tops, Forest)))
        forest: Forest = race(attempts, budget, _HEAD_START).representation
        return forest


class SeparateTerms:
    """A `Forest` that solves each term separately, so it works with any backend and any gate."""

    def __init__(self, tops: Tops, backend: Backend, budget: Budget) -> None:
        self._states = tops.structure.states
        builder = Builder(self._states, tops.structure.gates)
        self._trees = [
            compile_structure(builder.build(node), backend, budget).tree for node in tops.nodes
        ]

    def failures(self, p: Array, budget: Budget) -> Array:
        own = p[:, : max(self._states, default=2)]
        return np.array([tree.probabilities(own, budget)[DOWN] for tree in self._trees])

    def slopes(self, p: Array, weights: Array, budget: Budget) -> tuple[Array, Array]:
        variables = np.arange(len(p))

        def total_with_each_held(state: int) -> Array:
            cases = np.repeat(p[:, :, None], len(p), axis=2)
            cases[variables, :, variables] = np.arange(p.shape[1]) == state
            return weights @ self.failures(cases, budget)

        when_down, when_up = total_with_each_held(DOWN), total_with_each_held(UP)
        return when_down - when_up, _ROUNDING * (when_down + when_up)
