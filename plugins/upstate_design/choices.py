"""What all design queries share: the bounds, and the optimizer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from upstate import UnsupportedError
from upstate.model.laws import Fixed
from upstate.plugin import DOWN, UP, Array, Integers, located, provided
from upstate_design.problem import TOLERANCE, DesignTable, Optimizer


def floor_of(min_reliability: float | None) -> tuple[float, float]:
    """The probabilities (down, up) of the least reliable design that is allowed."""
    with located(None, "min_reliability"):
        down, up = Fixed.from_reliability(min_reliability or 0).values
    return down, up


def reaches(pairs: Array, floor: Sequence[float]) -> Integers:
    """Which rows (down, up) are at least as reliable as `floor`."""
    found: Integers = pairs[..., DOWN] * floor[UP] <= pairs[..., UP] * floor[DOWN] * (1 + TOLERANCE)
    return found


def optimizer() -> Optimizer:
    installed: list[Optimizer] = list(provided("optimizers").values())
    if installed:
        return installed[0]
    raise UnsupportedError("no installed plugin searches designs")


def affordable(
    table: DesignTable, costs: Sequence[Array], terminals: Integers, max_cost: float
) -> list[Integers]:
    """For each variable, the options on some path to one of the `terminals` within `max_cost`."""
    least = optimizer().cheapest(table, [costs[v] for v in table.order], terminals)
    found = dict(zip(table.order, least, strict=True))
    return [np.isfinite(found[v]) & (found[v] <= max_cost) for v in range(len(costs))]
