"""What all design queries share: the options as numbers, the bounds, and the choices so far."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from upstate import Budget, UnsupportedError
from upstate.plugin import (
    Array,
    Backend,
    Fixed,
    Integers,
    NodeTable,
    Option,
    Options,
    Question,
    Scenario,
    Structure,
    System,
    as_mapping,
    checked_cost,
    checked_times,
    diagram,
    located,
    option_number,
    prepared,
    provided,
)
from upstate_design.problem import TOLERANCE, DesignTable, Optimizer, Problem


class Catalogue(NamedTuple):
    """Each variable's name, options and their costs. One with nothing to choose has the option "".

    Costs are whole multiples of 10^-digits, so that equal sums are equal.
    """

    names: Sequence[str]
    options: Sequence[Sequence[str]]
    costs: Sequence[Array]
    digits: int

    def scaled(self, max_cost: float | None) -> float:
        if max_cost is None or max_cost == math.inf:
            return math.inf
        exact = all(cost % 10 == 0 for costs in self.costs for cost in costs)
        slack = 0 if exact else len(self.costs) / 2  # for what rounding the costs may have added
        return float(Decimal(repr(checked_cost(max_cost))).scaleb(self.digits)) + slack

    def unscaled(self, cost: float) -> float:
        return float(Decimal(int(cost)).scaleb(-self.digits))

    def allowed(self, choose: Mapping[str, object] | None) -> list[Integers]:
        """For each variable, the numbers of the options that the choices leave."""
        left = [np.arange(len(options)) for options in self.options]
        open_ = {name: v for v, name in enumerate(self.names) if self.options[v] != [""]}
        options = {name: self.options[variable] for name, variable in open_.items()}
        for name, choice in as_mapping(choose).items():
            number = option_number(name, choice, options)
            left[open_[name]] = np.array([number])
        return left

    def named(self, numbers: Sequence[Sequence[int]]) -> dict[str, list[str]]:
        """Some options of each variable by name, for those that have a choice."""
        rows = zip(self.names, self.options, numbers, strict=True)
        return {name: [options[i] for i in own] for name, options, own in rows if options != [""]}


def floor_of(min_reliability: float | None) -> tuple[float, float]:
    with located(None, "min_reliability"):
        down, up = Fixed.from_reliability(min_reliability or 0).values
    return down, up


def reaches(pairs: Array, floor: Sequence[float]) -> Integers:
    """Which rows (down, up) are at least as reliable as `floor`."""
    found: Integers = pairs[..., 0] * floor[1] <= pairs[..., 1] * floor[0] * (1 + TOLERANCE)
    return found


def optimizer() -> Optimizer:
    installed: list[Optimizer] = list(provided("optimizers").values())
    if installed:
        return installed[0]
    raise UnsupportedError("no installed plugin searches designs")


def affordable(
    table: DesignTable, costs: Sequence[Array], terminals: Integers, max_cost: float
) -> list[Integers]:
    """For each variable, which options lie on a path within that cost to one of `terminals`."""
    least = optimizer().cheapest(table, [costs[v] for v in table.order], terminals)
    found = dict(zip(table.order, least, strict=True))
    return [np.isfinite(found[v]) & (found[v] <= max_cost) for v in range(len(costs))]


def pose(
    system: System, backend: str | Backend | None, time: float | None, budget: Budget | None
) -> tuple[Question, Catalogue, Problem]:
    """The design problem of a system, without bounds."""
    question = Question.about(system, backend, None, budget).exactly().binary("design")
    scenario = Scenario(checked_times(question.time(time)))
    listed, pairs = [], []
    for part in question.flat.components:
        own = (
            part.law.options if isinstance(part.law, Options) else [Option("", part.cost, part.law)]
        )
        with located(None, f'component "{part.name}"'), np.errstate(all="ignore"):
            pairs.append(
                np.array([option.law.at(scenario) for option in own], float).reshape(-1, 2)
            )
        listed.append(own)
    most = sum(max(option.cost for option in own) for own in listed)
    digits = 14 - math.floor(math.log10(most)) if most else 0
    costs = [
        np.array([float(round(Decimal(repr(o.cost)).scaleb(digits))) for o in own])
        for own in listed
    ]
    names = [part.name for part in question.flat.components]
    catalogue = Catalogue(names, [[option.name for option in own] for own in listed], costs, digits)

    made: dict[Structure, tuple[NodeTable, list[int]]] = {}  # functools.cache would not pickle

    def nodes(structure: Structure) -> tuple[NodeTable, list[int]]:
        if structure not in made:
            obdd, variables, _ = diagram(question, structure)
            made[structure] = obdd.nodes, variables
        return made[structure]

    structure = question.flat.structure
    rows = [np.column_stack(columns) for columns in zip(costs, pairs, strict=True)]
    parts, _ = prepared(structure, frozenset(["networks"]), question.budget)
    return question, catalogue, Problem(structure, parts, rows, (1.0, 0.0), math.inf, nodes)
