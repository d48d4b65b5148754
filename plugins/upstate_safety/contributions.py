"""What contributes to the average probability of failure on demand."""

from __future__ import annotations

from functools import partial
from itertools import islice
from typing import NamedTuple

import attrs
import numpy as np

import upstate
from upstate.plugin import DOWN, UP, Average, Fixed, Passes, refine

_FIRST_TRY = 10  # times the sets that are wanted


class Measures(NamedTuple):
    """As in `upstate.importance`, with each probability averaged over the time first."""

    birnbaum: float
    criticality: float
    raw: float
    rrw: float


class CutSet(NamedTuple):
    """`pfd_avg` is the average probability that all its `events` are down together."""

    events: tuple[str, ...]
    pfd_avg: float
    share: float


def importance(average: Average) -> dict[str, Measures]:
    """The greatest criticality first."""
    question = average.system.question.binary("the importance for an average")
    tree, parts = average.system.compiled.compilation.tree, question.flat.components
    rows = np.array([tree.rows[variable].start for variable in range(len(parts))], int)
    sums = np.zeros((4, len(parts)))
    for p, _, weights in average.batches():
        passes = Passes(tree, p, question.budget)
        table = passes.downward(np.eye(2)[:, :1], np.eye(2)[:, 1:], partial(refine, question))
        table[tree.unused_rows, 0] = passes.values[tree.steps[-1].outputs[DOWN, 0]]
        birnbaum = table[rows + UP, 1]
        sums += (
            np.array([birnbaum, birnbaum * p[:, DOWN], table[rows, 0], table[rows + UP, 0]])
            @ weights
        )
    mean = average.means[DOWN]
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = np.array([sums[0], sums[1] / mean, sums[2] / mean, mean / sums[3]]).T.tolist()
    found = {part.name: Measures(*row) for part, row in zip(parts, columns, strict=True)}
    shown = (item for item in found.items() if item[0] in question.flat.names)
    return dict(sorted(shown, key=lambda item: -item[1].criticality))


def cut_sets(average: Average, count: int) -> list[CutSet]:
    """Sets are drawn by the product of their events' peaks, which no average can exceed."""
    system = average.system
    question = system.question.binary("a list of cut sets")
    parts, mean = question.flat.components, float(average.means[DOWN])
    peaks = np.max([p[:, DOWN].max(axis=1) for p, _, _ in average.batches()], axis=0).tolist()
    at_peaks = [
        part if isinstance(part.law, Fixed) else part.changed(law=Fixed((q, 1 - q)))
        for part, q in zip(parts, peaks, strict=True)
    ]
    worst = attrs.evolve(
        system.compiled, flat=attrs.evolve(question.flat, components=tuple(at_peaks))
    )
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
            return [CutSet(sets[i], float(means[i]), float(means[i]) / (mean or 1)) for i in best]
        drawn *= _FIRST_TRY
