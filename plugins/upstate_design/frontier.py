"""The Pareto frontier of cost and reliability (Hadzic and Simonis)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, overload

import attrs
import numpy as np

from upstate import Budget, ModelError, UnsupportedError
from upstate.errors import warn
from upstate.plugin import UP, Backend, Integers, Lines, Meaning, Result, Table, on_demand
from upstate.results.result import plain
from upstate.results.tables import cell
from upstate.runtime.trial import Trial
from upstate_design.catalogue import Catalogue
from upstate_design.choices import affordable, floor_of, optimizer, reaches
from upstate_design.posing import pose
from upstate_design.problem import COST, PROBABILITIES, Points, Problem
from upstate_toolkit.evaluation.compiled import System

_TABLE_EFFORT, _SHOWN_EFFORT = 2e6, 20e6  # units of work


class Design(NamedTuple):
    """One design: its cost, its reliability, and the option that each component has in it."""

    cost: float
    reliability: float
    unreliability: float
    choices: Mapping[str, str]

    def __str__(self) -> str:
        return f"cost {cell(self.cost)}, reliability {cell(self.reliability)}"


class _Designs(Sequence[Design]):
    """The designs of a frontier. Their choices are computed when the first design is read."""

    def __init__(self, points: Points, catalogue: Catalogue, allowed: Sequence[Integers]) -> None:
        self.points, self._catalogue, self._allowed = points, catalogue, allowed

    @cached_property
    @on_demand
    def numbers(self) -> Integers:
        numbers = self.points.choices()
        for variable, allowed in enumerate(self._allowed):
            numbers[:, variable] = allowed[numbers[:, variable]]
        return numbers

    def __len__(self) -> int:
        return len(self.points.rows)

    @overload
    def __getitem__(self, index: int) -> Design: ...
    @overload
    def __getitem__(self, index: slice) -> list[Design]: ...
    def __getitem__(self, index: int | slice) -> Design | list[Design]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        cost, down, up = self.points.rows[index].tolist()
        chosen = self._catalogue.named(self.numbers[index, :, None].tolist())
        choices = {name: options[0] for name, options in chosen.items()}
        return Design(
            self._catalogue.unscaled(cost),
            1 - down if down < 0.25 else up,
            1 - up if up < 0.25 else down,
            choices,
        )


@attrs.frozen(eq=False, repr=False)
class Frontier(Result):
    """The designs within the bounds that no other beats in both cost and reliability."""

    top: str
    algorithm: str
    min_reliability: float | None
    max_cost: float | None
    _catalogue: Catalogue = attrs.field(alias="menu")
    _problem: Problem
    _allowed: Sequence[Integers]
    _budget: Budget
    _meaning: Meaning = Meaning("reliability")
    _frontier: _Designs = attrs.field(init=False)

    @_frontier.default
    def _solve(self) -> _Designs:
        return self._search(self._problem, self._allowed, self._budget)

    @property
    def frontier(self) -> Sequence[Design]:
        """The designs, the cheapest first."""
        return self._frontier

    @property
    def best(self) -> Design | None:
        """The cheapest design that reaches `min_reliability`, or without one the most reliable."""
        return self.frontier[-1 if self.min_reliability is None else 0] if self.frontier else None

    @cached_property
    @on_demand
    def nearest(self) -> list[Design]:
        """If no design is within the bounds, the designs that come closest to each bound."""
        if self.frontier:
            return []
        unbounded = self._problem._replace(floor=(1.0, 0.0), max_cost=math.inf)
        designs = self._search(unbounded, self._allowed, self._budget)
        rows = designs.points.rows
        cheap_enough = int((rows[:, COST] <= self._problem.max_cost).sum())
        too_weak = int((~reaches(rows[:, PROBABILITIES], self._problem.floor)).sum())
        return [
            designs[i] for i in sorted({max(cheap_enough - 1, 0), min(too_weak, len(rows) - 1)})
        ]

    @cached_property
    @on_demand
    def feasible_options(self) -> Mapping[str, list[str]]:
        """For each component, the options that some design within the bounds has."""
        return self._catalogue.named(self._feasible(self._budget))

    def _search(self, problem: Problem, allowed: Sequence[Integers], budget: Budget) -> _Designs:
        points = optimizer().frontier(_restricted(problem, allowed), self.algorithm, budget)
        return _Designs(points, self._catalogue, allowed)

    def _feasible(self, budget: Budget) -> list[list[int]]:
        problem, allowed = self._problem, self._allowed
        if not self.frontier:
            return [[] for _ in allowed]
        costs = [rows[:, COST] for rows in _restricted(problem, allowed).options]
        if not problem.floor[UP]:
            spare = problem.max_cost - sum(own.min() for own in costs)
            return [
                a[own - own.min() <= spare].tolist() for a, own in zip(allowed, costs, strict=True)
            ]
        with Trial(budget, _TABLE_EFFORT) as trial:
            edges = np.array([problem.floor])
            table = optimizer().table(_restricted(problem, allowed), edges, trial.budget)
        if trial.failure:
            return self._feasible_by_search(budget)
        within = affordable(table, costs, np.ones(len(table.terminals), bool), problem.max_cost)
        return [own[mask].tolist() for own, mask in zip(allowed, within, strict=True)]

    def _feasible_by_search(self, budget: Budget) -> list[list[int]]:
        """Find the feasible options where the diagram of all designs would be too large.

        For each option that no design so far has, the search is run again with that option chosen.
        """
        seen = [set(column) for column in self._frontier.numbers.T.tolist()]
        for variable, options in enumerate(self._allowed):
            for option in options.tolist():
                if option not in seen[variable]:
                    allowed = [
                        *self._allowed[:variable],
                        np.array([option]),
                        *self._allowed[variable + 1 :],
                    ]
                    found = self._search(self._problem, allowed, budget).numbers
                    seen = [
                        own.union(column)
                        for own, column in zip(seen, found.T.tolist(), strict=True)
                    ]
        return [sorted(own) for own in seen]

    @cached_property
    @on_demand
    def _shown_options(self) -> Mapping[str, list[str]] | None:
        with Trial(self._budget, _SHOWN_EFFORT, until_deadline=True) as trial:
            return self._catalogue.named(self._feasible(trial.budget))
        warn(
            "the list of options that are still feasible (feasible_options) is left out: "
            f"{trial.failure}"
        )
        return None

    def to_dict(self) -> dict[str, Any]:
        parts = {"frontier": [*self.frontier], "best": self.best, "nearest": self.nearest}
        more: dict[str, Any] = plain(parts | {"feasible_options": self._shown_options})
        return super().to_dict() | more

    def tables(self) -> list[Table]:
        names = list(self._catalogue.named([[]] * len(self._allowed)))
        rows = [
            (d.cost, d.reliability, d.unreliability, *d.choices.values())
            for d in self.frontier or self.nearest
        ]
        title = (
            self._meaning.dated(f"Best designs of {self.top} for their cost (Pareto frontier)")
            if self.frontier
            else "NO design is within the bounds. The nearest:"
        )
        kind = "most reliable" if self.min_reliability is None else "cheapest"
        best = str(self.best).replace("reliability", self._meaning.quantity)
        notes = [f"The {kind}: {best}."] if self.best else []
        tables = [Table(("cost", *self._meaning.headings, *names), rows, title, notes)]
        if self.frontier and (self.min_reliability, self.max_cost) != (None, None):
            tables.append(
                Table(
                    ("component", "options still feasible"), [*(self._shown_options or {}).items()]
                )
            )
        return tables

    def chart(self) -> Lines:
        points = [(design.cost, design.unreliability) for design in self.frontier]
        log = "y" if all(down > 0 for _, down in points) else ""
        return Lines({"": points}, "cost", self._meaning.opposite.quantity, steps=True, log=log)

    def section(self) -> list[object]:
        return [self.chart(), self.tables()[0]]

    def __repr__(self) -> str:
        return f"<Frontier of {self.top!r} with {len(self.frontier)} designs>"


def _restricted(problem: Problem, allowed: Sequence[Integers]) -> Problem:
    return problem._replace(
        options=[rows[own] for rows, own in zip(problem.options, allowed, strict=True)]
    )


def design(
    system: System,
    backend: str | Backend | None = None,
    *,
    min_reliability: float | None = None,
    max_cost: float | None = None,
    choose: Mapping[str, object] | None = None,
    algorithm: str = "auto",
    time: float | None = None,
    budget: Budget | None = None,
) -> Frontier:
    """The exact Pareto frontier of cost and reliability.

    Args:
        min_reliability: Keep only the designs that are at least so reliable.
        max_cost: Keep only the designs that cost at most this.
        choose: The option of each component that is already decided.
        algorithm: "modules" merges the frontiers of independent modules, and needs a coherent
            system. "search" is branch and bound over the whole system. They are algorithms 2 and
            1 of Hadzic and Simonis. "auto" takes "modules" where it can.

    >>> from upstate import Component
    >>> pump = Component("pump", reliability=0.9, cost=40, copies=3)
    >>> print(design(pump, min_reliability=0.95).best)
    cost 80, reliability 0.99
    """
    if algorithm not in ("auto", "modules", "search"):
        raise ModelError('the algorithm must be "auto", "modules" or "search"')
    question, top, _, catalogue, problem, meaning = pose(system, backend, time, budget)
    monotone = all(part.structure.monotone for part in problem.parts)
    if algorithm == "modules" and not monotone:
        raise UnsupportedError(
            'the system has negation, and the algorithm "modules" needs a coherent system. Use '
            'algorithm "search".'
        )
    if algorithm == "auto":
        algorithm = "modules" if monotone else "search"
    problem = problem._replace(floor=floor_of(min_reliability), max_cost=catalogue.scaled(max_cost))
    question.budget.report("searching designs")
    return Frontier(
        top,
        algorithm,
        min_reliability,
        max_cost,
        catalogue,
        problem,
        catalogue.allowed(choose),
        question.budget,
        meaning,
    )
