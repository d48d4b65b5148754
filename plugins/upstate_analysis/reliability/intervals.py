"""Bounds on the system's probabilities when those of components are intervals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.evaluation.cases import Cases
from upstate_toolkit.lowering.flatten import Flat

_MAX_ENUMERATED = 12
_ENTRIES = 2**21


class Bounds(NamedTuple):
    """`[down or up, case]` at the least and at the most; `tight` if both can be reached."""

    low: Array
    high: Array
    tight: bool


def bounds(flat: Flat, cases: Cases, evaluate: Callable[[Array], Array]) -> Bounds:
    """The probability is linear in each component's, so its extremes are at the intervals' ends.

    Where a component only helps, or only hurts, it is known which (Jonczy and Haenni, theorem 2.1).
    Of the others, the widest are tried both ways, and the rest are enclosed around their middles.
    """
    helps, hurts = flat.structure.influences()
    worst, best = cases.p, cases.p.copy()
    for variable, values in cases.intervals.items():
        best[variable, :2] = values
    # Of the two states, only the less likely one may have the digits that tell the ends apart.
    widths = {v: abs(worst[v, :2] - ends).max(initial=0) for v, ends in cases.intervals.items()}
    mixed = sorted(
        (v for v in widths if v in helps and v in hurts and widths[v]), key=lambda v: -widths[v]
    )
    tried, enclosed = mixed[:_MAX_ENUMERATED], mixed[_MAX_ENUMERATED:]
    middle = (worst + best) / 2

    def corner(improved: set[int], others: tuple[Array, ...]) -> Array:
        p = worst.copy()
        p[[*improved]], p[enclosed] = best[[*improved]], middle[enclosed]
        for variable, end in zip(tried, others, strict=True):
            p[variable] = end[variable]
        return p

    ends = product((worst, best), repeat=len(tried))
    corners = (corner(set(side), others) for others in ends for side in (helps, hurts))
    outcomes = []
    while some := [*islice(corners, 1 + _ENTRIES // (1 + worst.size))]:
        states = evaluate(np.concatenate(some, axis=2))
        outcomes.append(np.array([states[DOWN], states[UP:].sum(axis=0)]).reshape(2, len(some), -1))
    found = np.concatenate(outcomes, axis=1)
    low, high = found.min(axis=1), found.max(axis=1)
    if enclosed:  # no outcome's probability can move by more than these sums and these factors
        shift = sum(widths[variable] for variable in enclosed) / 2
        ratios = np.array([worst, best])[:, enclosed, :2] / middle[enclosed, :2]
        low = np.maximum(low - shift, low * ratios.min(axis=(0, 2)).prod(axis=0))
        high = np.minimum(high + shift, high * ratios.max(axis=(0, 2)).prod(axis=0)).clip(0, 1)
    return Bounds(low, high, not enclosed and ends_go_together(flat, cases.intervals, tied=True))


def ends_go_together(flat: Flat, intervals: Collection[int], *, tied: bool) -> bool:
    """Whether the variables that have the `intervals` of one component all help, or all hurt.

    The causes of a common-cause group have one interval between them, and move together. If some
    help and some hurt, their ends enclose the truth and need not reach it. With `tied`, a variable
    that is alone with its interval may do both.
    """
    helps, hurts = flat.structure.influences()
    sharing = defaultdict(set)
    for variable in intervals:
        for name in flat.record.origin(flat.components[variable].name).components:
            sharing[name].add(variable)
    return not any(
        own & helps and own & hurts for own in sharing.values() if len(own) > 1 or not tied
    )
