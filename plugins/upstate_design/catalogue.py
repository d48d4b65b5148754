"""The options of each variable of a design, by their names and as numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from upstate.frames import as_mapping
from upstate.model.options import checked_cost, option_number
from upstate.plugin import Array, Integers


class Members(NamedTuple):
    """The components in one variable. `picks[combination, member]` is an option's number."""

    names: Sequence[str]
    options: Sequence[Sequence[str]]
    picks: Integers


class Catalogue(NamedTuple):
    """The name of each variable of a design, its options, and their costs.

    A variable with nothing to choose has the single option "". So has a variable that stands for
    several components, but it has a cost for each combination of the options of its `members`.
    Costs are whole multiples of 10^-digits, so that sums have no rounding error.
    """

    names: Sequence[str]
    options: Sequence[Sequence[str]]
    costs: Sequence[Array]
    digits: int
    members: Mapping[int, Members] = {}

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
        left = [np.arange(len(costs)) for costs in self.costs]
        options, places = self.named(left), {name: (v, 0) for v, name in enumerate(self.names)}
        for variable, members in self.members.items():
            places |= {name: (variable, place) for place, name in enumerate(members.names)}
        for name, choice in as_mapping(choose).items():
            number = option_number(name, choice, options)
            variable, place = places[name]
            own = left[variable]
            picks = self.members[variable].picks[own, place] if variable in self.members else own
            left[variable] = own[picks == number]
        return left

    def named(self, numbers: Sequence[Sequence[int] | Integers]) -> dict[str, list[str]]:
        """Turn the `numbers` of each variable's options into names, for each component with a
        choice.
        """
        rows = zip(self.names, self.options, numbers, strict=True)
        found = {name: [options[i] for i in own] for name, options, own in rows if options != [""]}
        for variable, (names, options, picks) in self.members.items():
            picked = picks[np.asarray(numbers[variable], int)].T
            for name, own, column in zip(names, options, picked, strict=True):
                found[name] = [own[i] for i in np.unique(column)]
        return found
