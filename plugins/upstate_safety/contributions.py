"""What contributes to the average probability of failure on demand."""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

import attrs
import numpy as np

import upstate
from upstate.model.laws import Fixed
from upstate.plugin import DOWN, Need
from upstate_analysis.importance.average import average_effects
from upstate_analysis.time.average import Average

_FIRST_TRY = 10  # times the sets that are wanted


class AverageImportance(NamedTuple):
    """As in `upstate.importance`, with each probability averaged over the time first."""

    birnbaum: float
    criticality: float
    raw: float
    rrw: float


class AverageCutSet(NamedTuple):
    """`pfd_avg` is the average probability that all its `events` are down together."""

    events: tuple[str, ...]
    pfd_avg: float
    share: float


def importance(average: Average) -> dict[str, AverageImportance]:
    """The importance of each component for the PFDavg, the greatest criticality first."""
    effects = average_effects(average).items()
    found = {
        name: AverageImportance(*map(effect.measure, AverageImportance._fields))
        for name, effect in effects
    }
    return dict(sorted(found.items(), key=lambda item: -item[1].criticality))


def cut_sets(average: Average, count: int) -> list[AverageCutSet]:
    """The `count` cut sets with the greatest average probabilities.

    Cut sets are listed by the product of their events' peak probabilities, which is an upper bound
    on the average. The list is made longer until no other cut set can be among the best.
    """
    system = average.system
    question = system.question.binary("a list of cut sets")
    question.flat.record.require(Need.COMPONENTS, "the average of a cut set")
    parts, mean = question.flat.components, float(average.means[DOWN])
    peaks = np.max([p[:, DOWN].max(axis=1) for p, _, _ in average.batches()], axis=0).tolist()
    at_peaks = {v: Fixed((peaks[v], 1 - peaks[v])) for v in question.flat.varying}
    worst = attrs.evolve(system.compiled, flat=question.flat.with_laws(at_peaks))
    numbers, drawn = {part.name: i for i, part in enumerate(parts)}, _FIRST_TRY * count
    while True:
        sets = list(
            islice(upstate.cut_sets(worst, most_likely=drawn, budget=question.budget), drawn)
        )
        members = [[numbers[name] for name in each] for each in sets]
        means = np.zeros(len(sets))
        for p, _, weights in average.batches():
            question.budget.spend()
            means += [p[own, DOWN].prod(axis=0) @ weights for own in members]
        best = np.argsort(-means, kind="stable")[:count].tolist()
        if (
            len(sets) < drawn
            or min(np.prod(np.take(peaks, own)) for own in members) <= means[best[-1]]
        ):
            return [
                AverageCutSet(sets[i], float(means[i]), float(means[i]) / (mean or 1)) for i in best
            ]
        drawn *= _FIRST_TRY
