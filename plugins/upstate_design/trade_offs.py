"""Algorithm 2 with further measures beside the cost, such as a weight."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import reduce
from numbers import Real
from typing import Any, NamedTuple

import attrs
import numpy as np

from upstate import Budget, Component, LimitError, ModelError, UnsupportedError
from upstate.frames import as_mapping
from upstate.model.wrappers import Copies
from upstate.plugin import (
    DOWN,
    UP,
    Array,
    Backend,
    Integers,
    Meaning,
    Op,
    Result,
    Table,
    suggestion,
)
from upstate_design.choices import floor_of, reaches
from upstate_design.modules import junction
from upstate_design.posing import Supply, costs_of, laws_of_options, pose
from upstate_design.problem import PROBABILITIES, TOLERANCE
from upstate_toolkit.evaluation.compiled import Question, System
from upstate_toolkit.structures.modules import Part

_BATCH, _MOST_COMBINATIONS = 2**15, 10**8
_BLOCK = 256  # designs that are compared with each other at once
_SAMPLE = np.array([0, 0.25, 0.5, 3])  # on which a rule is tried
_DIGITS = 12  # measures are rounded to these, so that rounding errors do not tell sums apart


class TradeOff(NamedTuple):
    """A design. `measures` has its cost first."""

    measures: Mapping[str, float]
    reliability: float
    unreliability: float
    choices: Mapping[str, str]


@attrs.frozen(eq=False, repr=False)
class TradeOffs(Result):
    """The `frontier` has the designs within the bounds that no other beats in all `measures` and
    in reliability, by rising cost."""

    top: str
    measures: tuple[str, ...]
    frontier: Sequence[TradeOff]
    _meaning: Meaning = Meaning("reliability")

    def tables(self) -> list[Table]:
        rows = [
            (*d.measures.values(), d.reliability, d.unreliability, *d.choices.values())
            for d in self.frontier
        ]
        names = self.frontier[0].choices if self.frontier else ()
        header = (*self.measures, *self._meaning.headings, *names)
        title = self._meaning.dated(f"Best designs of {self.top} (Pareto frontier)")
        title = title if rows else "NO design is within the bounds."
        return [Table(header, rows, title)]

    def __repr__(self) -> str:
        return f"<TradeOffs of {self.top!r} with {len(self.frontier)} designs>"


class _TradeOffFront(NamedTuple):
    """For each design of a module: its measures, (down, up), and an option for each variable."""

    measures: Array
    chances: Array
    options: Integers
    variables: tuple[int, ...]

    def at(self, rows: Any) -> _TradeOffFront:
        return _TradeOffFront(
            self.measures[rows], self.chances[rows], self.options[rows], self.variables
        )


def trade_offs(
    system: System,
    measures: Sequence[str] | Mapping[str, Callable[[Any, Any], Any]] = (),
    backend: str | Backend | None = None,
    *,
    limits: Mapping[str, float] | None = None,
    min_reliability: float | None = None,
    choose: Mapping[str, object] | None = None,
    time: float | None = None,
    budget: Budget | None = None,
) -> TradeOffs:
    """The exact frontier of a coherent system in cost, reliability and further measures.

    Args:
        measures: Names of the components' measures, which add up. Or each name with the way to
            combine two arrays of it, such as `numpy.maximum`: any that is associative and
            commutative, gives no less for more, and no less than either of the two. It combines
            copies too. A component without a measure has 0 of it.
        limits: The most that a design may have of "cost", or of any measure.
        min_reliability: Only designs that are at least so reliable.
        choose: Options that are settled, by their components.

    >>> from upstate import Component
    >>> a = Component("a", reliability=0.9, cost=1, measures={"weight": 5}, copies=(0, 1))
    >>> b = Component("b", reliability=0.9, cost=3, measures={"weight": 2}, copies=(0, 1))
    >>> [*trade_offs(a | b, limits={"weight": 4}).frontier[-1].choices.items()]
    [('a', '0'), ('b', '1')]
    """
    question, title, supplies, catalogue, problem, meaning = pose(system, backend, time, budget)
    if not all(part.structure.monotone for part in problem.parts):
        raise UnsupportedError(
            "the system has negation, and further measures need a coherent system"
        )
    limits = as_mapping(limits)
    named = [measures] if isinstance(measures, str) else measures
    rules: dict[str, Any] = dict.fromkeys(["cost", *named, *limits], np.add)
    rules |= measures if isinstance(measures, Mapping) else {}
    for name, rule in rules.items():
        _check_rule(name, rule)
    parts = (part.released() for supply in supplies for part in supply.parts)
    known = {"cost", *(name for part in parts for own in part.option_measures() for name in own)}
    if unknown := [name for name in rules if name not in known]:
        raise ModelError(f'no component has a "{unknown[0]}".{suggestion(unknown[0], known)}')
    if not all(isinstance(each, Real | Decimal) and each >= 0 for each in limits.values()):
        raise ModelError("a limit must be a number that is not negative")
    most = np.array([limits.get(name, math.inf) for name in rules], float)

    merger, fronts = _Merger(question, [*rules.values()], most), {}
    for variable, allowed in enumerate(catalogue.allowed(choose)):
        rows = problem.options[variable]
        own = _rounded(_of_supply(supplies[variable], rules))
        leaf = _TradeOffFront(
            own, rows[:, PROBABILITIES], np.arange(len(rows))[:, None], (variable,)
        )
        fronts[variable] = merger.non_dominated(leaf.at(allowed))
    for part in problem.parts:
        fronts[part.output] = merger.module(part, [fronts.pop(node) for node in part.inputs])
    top = fronts.pop(problem.parts[-1].output)
    for idle in fronts.values():  # components that the system does not depend on
        top = merger.merged([top, idle], lambda p: p[0])
    top = top.at(reaches(top.chances, floor_of(min_reliability)))

    designs = []
    options = top.options[:, np.argsort(top.variables)]
    for values, (down, up), chosen in zip(top.measures, top.chances.tolist(), options, strict=True):
        choices = {name: own[0] for name, own in catalogue.named(chosen[:, None].tolist()).items()}
        designs.append(TradeOff(dict(zip(rules, values.tolist(), strict=True)), up, down, choices))
    return TradeOffs(title, tuple(rules), designs, meaning)


def _check_rule(name: str, rule: Any) -> None:
    """Refuse a rule that can give less than an input: limits apply to partial designs too."""
    with suppress(TypeError, ValueError):
        if (rule(_SAMPLE, _SAMPLE[::-1]) >= np.maximum(_SAMPLE, _SAMPLE[::-1])).all():
            return
    raise ModelError(
        f'the rule for "{name}" must take two arrays, and return values that are at least as '
        "large as both"
    )


def _of_supply(supply: Supply, rules: Mapping[str, Any]) -> Array:
    """The measures of one variable, as an array `[combination, measure]` with the cost first."""
    found = np.zeros((len(supply.picks), len(rules)))
    for place, part in enumerate(supply.parts):
        options = zip(costs_of(part), _measures(part.released(), rules), strict=True)
        table = np.array([[cost, *(own.get(n, 0) for n in [*rules][1:])] for cost, own in options])
        own = table[supply.picks[:, place]]
        for i, rule in enumerate(rules.values()):
            found[:, i] = rule(found[:, i], own[:, i]) if place else own[:, i]
    return found


def _measures(part: Component, rules: Mapping[str, Any]) -> list[dict[str, float]]:
    """The measures of each option of a component. Those of copies are combined by the `rules`."""
    found = part.option_measures()
    for own, law in zip(found, laws_of_options(part.law), strict=True):
        if (
            isinstance(law, Copies)
            and law.count
            and (law is not part.law or "copies" in part.written)
        ):
            for name, value in part.written.get("measures", {}).items():
                own[name] = float(
                    reduce(rules.get(name, np.add), np.full((law.count, 1), value))[0]
                )
    return found


class _Merger:
    def __init__(self, question: Question, rules: list[Any], most: Array) -> None:
        self._question, self._rules, self._most = question, rules, most

    def module(self, part: Part, inputs: list[_TradeOffFront]) -> _TradeOffFront:
        """The frontier of a module.

        Inputs in series or in parallel are merged two at a time. Otherwise all combinations are
        tried.
        """
        question = self._question
        if op := junction(part):
            while len(inputs) > 1:
                merged = self.merged(inputs[:2], _in_series if op is Op.AND else _in_parallel)
                inputs = [*inputs[2:], merged]
            return inputs[0]
        tree = question.solve(part.structure).tree
        return self.merged(inputs, lambda p: tree.probabilities(p, question.budget))

    def merged(
        self, fronts: list[_TradeOffFront], evaluate: Callable[[Array], Array]
    ) -> _TradeOffFront:
        """`evaluate` goes from `[input, state, combination]` to `[state, combination]`."""
        variables = tuple(variable for front in fronts for variable in front.variables)
        empty = (
            np.empty((0, len(self._rules))),
            np.empty((0, 2)),
            np.empty((0, len(variables)), int),
        )
        found = _TradeOffFront(*empty, variables)
        for rows in _combinations([len(front.chances) for front in fronts]):
            taken = [front.at(own) for front, own in zip(fronts, rows, strict=True)]
            measures = taken[0].measures.copy() if taken else np.zeros((1, len(self._rules)))
            for front in taken[1:]:
                for i, rule in enumerate(self._rules):
                    measures[:, i] = rule(measures[:, i], front.measures[:, i])
            count = len(measures)
            chances = evaluate(np.array([front.chances.T for front in taken]).reshape(-1, 2, count))
            options = np.hstack([np.empty((count, 0), int), *(front.options for front in taken)])
            together = _TradeOffFront(
                np.vstack([found.measures, _rounded(measures)]),
                np.vstack([found.chances, chances.T]),
                np.vstack([found.options, options]),
                variables,
            )
            found = self.non_dominated(together)
        return found

    def non_dominated(self, front: _TradeOffFront) -> _TradeOffFront:
        """The designs within the limits that no other dominates.

        They are sorted by their measures, so that only an earlier design can dominate a later one.
        """
        front = front.at((front.measures <= self._most).all(axis=1))
        with np.errstate(divide="ignore", over="ignore"):
            odds = front.chances[:, DOWN] / front.chances[:, UP]
        order = np.lexsort([odds, *front.measures.T[::-1]])
        scores = np.vstack([front.measures.T, odds])[:, order]
        slack = np.array([*[1.0] * len(self._rules), 1 + TOLERANCE])[:, None, None]

        def dominates(some: Integers, others: Integers) -> Integers:
            self._question.budget.spend(len(some) * len(others) / 100)
            pairs: Integers = (scores[:, some, None] <= scores[:, None, others] * slack).all(axis=0)
            return pairs

        kept = np.empty(0, int)
        for start in range(0, len(order), _BLOCK):
            block = np.arange(start, min(start + _BLOCK, len(order)))
            block = block[~dominates(kept, block).any(axis=0)]
            kept = np.concatenate([kept, block[~np.triu(dominates(block, block), 1).any(axis=0)]])
        return front.at(order[kept])


def _combinations(sizes: list[int]) -> Iterator[list[Integers]]:
    if (total := math.prod(sizes)) > _MOST_COMBINATIONS:
        raise LimitError(f"a module has more than {_MOST_COMBINATIONS:.0e} combinations of designs")
    for start in range(0, total, _BATCH):
        numbers, rows = np.arange(start, min(start + _BATCH, total)), []
        for size in sizes:
            numbers, own = np.divmod(numbers, size)
            rows.append(own)
        yield rows


def _in_series(p: Array) -> Array:
    (a_down, a_up), (b_down, b_up) = p
    return np.array([a_down + a_up * b_down, a_up * b_up])


def _in_parallel(p: Array) -> Array:
    return _in_series(p[:, ::-1])[::-1]


def _rounded(values: Array) -> Array:
    scale = 10.0 ** (_DIGITS - np.ceil(np.log10(np.where(values > 0, values, 1))))
    rounded: Array = np.round(values * scale) / scale
    return rounded
