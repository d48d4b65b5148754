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
    """The components with options within one variable. `picks[way, member]` numbers an option."""

    names: Sequence[str]
    options: Sequence[Sequence[str]]
    picks: Integers


class Catalogue(NamedTuple):
    """Each variable's name, options and their costs. One with nothing to choose has the option "".

    So has one that stands for several components: it has a cost for each way to build its
    `members`. Costs are whole multiples of 10^-digits, so that equal sums are equal.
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
        """For each component that has a choice, its options among those of the variables."""
        rows = zip(self.names, self.options, numbers, strict=True)
        found = {name: [options[i] for i in own] for name, options, own in rows if options != [""]}
        for variable, (names, options, picks) in self.members.items():
            picked = picks[np.asarray(numbers[variable], int)].T
            for name, own, column in zip(names, options, picked, strict=True):
                found[name] = [own[i] for i in np.unique(column)]
        return found
