"""Finds minimal sets at the cost of what is asked for: all, those in limits, or the likeliest."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import islice

import attrs
import numpy as np

from upstate.arrays import UP, Array, Integers
from upstate.dispatch.backend import Attempt
from upstate.errors import LimitError, ModelError
from upstate.lowering.needs import Need
from upstate.queries.sets import FoundSets, SetSource, members_of
from upstate.representations.capabilities import CheapSets, MinimalSets
from upstate.runtime.budget import Budget
from upstate.structure import Structure
from upstate_analysis.diagram import diagram
from upstate_toolkit.compiling.compiler import lowered
from upstate_toolkit.compiling.conversions import convert, converts
from upstate_toolkit.compiling.engines import engine_of
from upstate_toolkit.evaluation.compiled import Question, certain_in
from upstate_toolkit.evaluation.levels import Level
from upstate_toolkit.runtime.race import race
from upstate_toolkit.structures.family import SetFamily
from upstate_toolkit.structures.simplify import simplify

_QUICK = 30_000  # units of work within which all sets are simply found
_WHOLE_HANDICAP = 3.0  # in the race against truncation
_RESOLUTION = 96  # whole costs up to a limit. More would truncate closer, but share less work
_STEP, _GROWTH = 4.0, 1.12  # from one cut-off to the next: at least so many bits, or this factor
_ROUNDING = 1e-9  # bits


class Finder(SetSource):
    """The sets of one structure, of at most `max_order` members and at least `cutoff` likely.

    What it returns may have less likely sets too. `weights` are by literal.
    """

    def __init__(
        self,
        question: Question,
        view: Level,
        state: int,
        prime: bool,
        weights: Array | ModelError,
        max_order: int | None = None,
        cutoff: float = 0,
        time: float | None = None,
    ) -> None:
        self.question, self.view, self.state, self.prime = question, view, state, prime
        self.chances, self.max_order, self.cutoff = weights, max_order, cutoff
        self.top, self.variables, self.meaning = question.top, question.flat, question.meaning(time)
        self.members = members_of(question.flat.components, state)
        self.monotone, self.has_states = view.structure.monotone, view.encoding is not None
        states = question.flat.structure.states
        # Of a component's bits, a set has a run from one end. The bit at that end stands for it.
        ends = [step == (1 if state == UP else states[v] - 1) for v, step in view.bits]
        self._sizes = np.repeat(ends, 2).astype(int)
        self._whole: FoundSets | None = None
        self._kept: FoundSets | None = None
        self._likeliest: tuple[int, FoundSets] | None = None

    @property
    def has_kept(self) -> bool:
        """Whether `kept` has no more to search for."""
        return bool(self._kept or self._whole)

    def whole(self, budget: Budget) -> FoundSets:
        """All sets, whatever the limits."""
        if self._whole is None:
            self._whole = self._all(budget)
        return self._whole

    def kept(self, budget: Budget) -> FoundSets:
        """All within the limits."""
        if self._kept is None:
            ways: list[Callable[[Budget], FoundSets]] = []
            if self.cutoff:
                ways.append(partial(self._above, -math.log2(self.cutoff)))
            if self.max_order is not None:
                ways.append(self._up_to)
            found = self._raced(ways, budget)
            if self.max_order is not None and (found.whole or self.cutoff):
                assert isinstance(found.family, SetFamily)
                found = found._replace(family=found.family.up_to(self.max_order, budget))
            self._kept = found
        return self._kept

    def likeliest(self, count: int, budget: Budget) -> FoundSets:
        """At least the `count` likeliest of those within the limits."""
        if self._likeliest and count <= self._likeliest[0]:
            return self._likeliest[1]
        if self._kept or self.max_order is not None:
            return self.kept(budget)
        self._likeliest = count, self._raced([partial(self._deepening, count)], budget)
        return self._likeliest[1]

    def probability(self, budget: Budget) -> float:
        question = attrs.evolve(self.question.exactly("a share"), budget=budget)
        question.flat.record.require(Need.PROBABILITY, "a share")
        p, structure = self.weights.reshape(-1, 2, 1), self.view.structure
        tree = question.solve(structure, certain_in(structure, p)).tree
        return float(tree.probabilities(p, budget)[self.state, 0])

    def _raced(self, ways: list[Callable[[Budget], FoundSets]], budget: Budget) -> FoundSets:
        """Truncation against the whole, which wins if that is small."""
        if self._whole or not ways or not self._can_truncate:
            return self.whole(budget)
        attempts = [Attempt("all sets", self._all, _WHOLE_HANDICAP)]
        attempts += [Attempt("truncation", way) for way in ways]
        found: FoundSets = race(attempts, budget, _QUICK).representation
        if found.whole:
            self._whole = found
        return found

    @property
    def _can_truncate(self) -> bool:
        """A backend that finds sets by itself is left to do so."""
        return (
            not issubclass(self.question.method.representation, MinimalSets)
            and (self.view.structure.monotone or not self.prime)
            and converts(Structure, CheapSets)
        )

    def _all(self, budget: Budget) -> FoundSets:
        question, structure = attrs.evolve(self.question, budget=budget), self.view.structure
        if issubclass(question.method.representation, MinimalSets):
            made, variables, backend = question.whole(structure, question.method)
        else:
            made, variables, backend = diagram(question, structure)
        source = convert(made, MinimalSets, budget)
        budget.report("minimal sets")
        nodes = source.minimal_sets(self.state, self.prime, None, budget).nodes
        numbers = np.array([*variables, 0])  # a constant has no variable, and yet a level
        literals = 2 * numbers[nodes.order >> 1] + (nodes.order & 1)
        return FoundSets(SetFamily(nodes._replace(order=literals), self._sizes), backend, True)

    def _up_to(self, budget: Budget) -> FoundSets:
        assert self.max_order is not None
        source = self._source({}, budget)
        limit = min(self.max_order, len(self._sizes))
        return self._found(
            source, source.cheap_sets(self.state, self._sizes[::2], limit, budget)[0]
        )

    def _above(self, bits: float, budget: Budget) -> FoundSets:
        source = self._source(self._impossible, budget)
        return self._found(source, source.cheap_sets(self.state, *self._costs(bits), budget)[0])

    def _deepening(self, count: int, budget: Budget) -> FoundSets:
        """Lower the cut-off until enough sets are above it."""
        source, tried = self._source(self._impossible, budget), None
        for bits, last in self._cutoffs():
            costs, limit = self._costs(bits)
            if tried != (costs.tobytes(), limit):
                tried = costs.tobytes(), limit
                budget.report(f"sets above {2.0**-bits:.0e}")
                family, complete = source.cheap_sets(self.state, costs, limit, budget)
            above = family.most_likely(self.weights, 0 if complete else 2.0**-bits)
            enough = len(list(islice(above, count))) == count
            # With a cut-off, the sets that cannot occur are not wanted either.
            no_more = (last or complete) if self.cutoff else (complete and not self._impossible)
            if enough or no_more:
                return self._found(source, family)
            if complete:
                break
        raise LimitError("fewer sets have a probability above 0 than were asked for")

    def _cutoffs(self) -> Iterator[tuple[float, bool]]:
        """As minus their logarithms, each with whether it is the last."""
        bits, most = _STEP, -math.log2(self.cutoff or 1e-300)
        while bits < most:
            yield bits, False
            bits = max(bits + _STEP, bits * _GROWTH)
        yield most, True

    def _costs(self, bits: float) -> tuple[Integers, int]:
        """Rounded down, so that every set above the cut-off is within the limit."""
        own = -np.log2(self.weights[self.state :: 2].clip(5e-324, 1))
        distinct = np.unique(own[(own > 0) & (self.weights[self.state :: 2] > 0)])
        unit = distinct[0] if len(distinct) == 1 else max(bits, 1) / _RESOLUTION
        limit = min(int((bits + _ROUNDING) / unit), 2**20)
        return np.minimum(own / unit, limit + 1).astype(int), limit

    @cached_property
    def _impossible(self) -> dict[int, int]:
        """The variables that are never in the state, with the one that they are in."""
        never = np.flatnonzero(self.weights[self.state :: 2] == 0)
        return dict.fromkeys(never.tolist(), 1 - self.state)

    def _source(self, known: dict[int, int], budget: Budget) -> CheapSets:
        gates = lowered(self.view.structure, frozenset(), budget)
        return convert(simplify(gates, budget, known, ())[0], CheapSets, budget)

    def _found(self, source: CheapSets, family: SetFamily) -> FoundSets:
        return FoundSets(SetFamily(family.nodes, self._sizes), engine_of(source), False)
