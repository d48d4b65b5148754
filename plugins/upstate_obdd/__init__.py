"""The `obdd` backend: ordered binary decision diagrams in a kernel of our own."""

from __future__ import annotations

from functools import partial

import attrs

from upstate import Budget
from upstate.plugin import (
    DNF,
    OBDD,
    Attempt,
    Backend,
    CheapSets,
    Completions,
    Conversion,
    Differences,
    Enclosures,
    Gradient,
    JointCompletions,
    MinimalSets,
    Structure,
    hookimpl,
    lazy,
)
from upstate.representations.obdd import Unreduced
from upstate_toolkit.runtime.race import head_start, race
from upstate_toolkit.structures.orders import ORDERS
from upstate_toolkit.structures.tops import Forest, Tops

# In a race, the work under each order counts so many times; see benchmarks/race_weights.py.
_HANDICAPS = {"fewest-new-first": 1.0, "largest-first": 1.0, "as-written": 4.0}


@attrs.frozen
class ObddBackend(Backend):
    """Binary decision diagram, under the best of several variable orders."""

    name = "obdd"
    representation = OBDD
    preference = 1
    order: str = attrs.field(default="race", validator=attrs.validators.in_(["race", *ORDERS]))

    def attempts(self, structure: Structure) -> list[Attempt]:
        from upstate_obdd.diagram import build

        orders = _HANDICAPS if self.order == "race" else {self.order: 1.0}
        return [
            Attempt(f"({order})", partial(build, structure, ORDERS[order]), handicap)
            for order, handicap in orders.items()
        ]

    def compile(self, structure: Structure, budget: Budget) -> OBDD:
        diagram = race(self.attempts(structure), budget, head_start(structure)).representation
        assert isinstance(diagram, OBDD)
        return diagram


@hookimpl
def upstate_backends() -> list[Backend]:
    return [ObddBackend()]


@hookimpl
def upstate_conversions() -> list[Conversion]:
    return [
        Conversion(Unreduced, OBDD, lazy("upstate_obdd.diagram:reduce")),
        Conversion(Structure, CheapSets, lazy("upstate_obdd.truncation:Truncator")),
        Conversion(Structure, Enclosures, lazy("upstate_obdd.enclosure:Encloser")),
        Conversion(Tops, Forest, lazy("upstate_obdd.forest:forest")),
        Conversion(OBDD, JointCompletions, lazy("upstate_obdd.diagram:adopt")),
        Conversion(OBDD, DNF, lazy("upstate_obdd.diagram:Primes")),
        Conversion(OBDD, MinimalSets, lazy("upstate_obdd.diagram:adopt")),
        Conversion(OBDD, Differences, lazy("upstate_obdd.diagram:adopt")),
        Conversion(OBDD, Gradient, lazy("upstate_obdd.diagram:adopt")),
        Conversion(OBDD, Completions, lazy("upstate_obdd.diagram:adopt")),
    ]
