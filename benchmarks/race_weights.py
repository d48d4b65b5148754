"""Derive the handicaps of the race, by which `auto` chooses a backend, from the Aralia trees.

    python benchmarks/race_weights.py $DATA/aralia

Every attempt runs alone on the largest module of each tree, for at most 0.6 s, and its work and its
time are noted. The race is then simulated from those figures for each choice of handicaps. The
simulation gives each attempt work in inverse proportion to its handicap, until the first is done.

- race-handicaps.csv has each attempt's time for a unit of work, its handicap in use, and the
  handicap that would be best on this sample.
- race-cost.csv has the processor time of the race as a multiple of that of the best attempt alone
  (the geometric mean over the trees), and the time to set up a race.

The handicaps in use favour the join tree less than the derived ones do. The sample lacks the trees
that take over 0.6 s, and among those das9701 and edf9203 need the decision diagrams.
"""

from __future__ import annotations

import math
import statistics
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

import upstate
from common import Results, command_line, timed
from upstate.plugin import Attempt, Structure, flatten, head_start, prepared, provided, race

CANDIDATES = (0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0, 4.0, 6.0, 8.0)
WORTH_IT = 1.02  # a handicap changes only if that saves this much


class Run(NamedTuple):
    """`work` is infinite if it did not finish. `pace` is in seconds for a unit of work."""

    work: float
    pace: float


def attempts(module: Structure) -> dict[str, Attempt]:
    return {
        f"{name} {attempt.label}".strip(): attempt
        for name, backend in provided("backends").items()
        for attempt in backend.attempts(module)
    }


def alone(attempt: Attempt, module: Structure, timeout: float) -> Run:
    """One evaluation counts too, since a join tree does most of its work only then."""
    spent: list[float] = []
    start, finished = time.perf_counter(), False
    with suppress(upstate.LimitError):
        budget = upstate.Budget(timeout, jobs=1)
        compiled = attempt.run(budget.share(meter=spent.append))
        compiled.probabilities(np.full((module.variables, 2, 1), 0.5), budget)
        finished = True
    return Run(
        sum(spent) if finished else math.inf, (time.perf_counter() - start) / (1 + sum(spent))
    )


def seconds(runs: dict[str, Run], handicaps: dict[str, float]) -> float:
    """Of one core, for the whole race."""
    clock = min(run.work * handicaps[name] for name, run in runs.items())
    return sum(clock / handicaps[name] * run.pace for name, run in runs.items())


def slowdown(trees: list[dict[str, Run]], handicaps: dict[str, float]) -> float:
    """Against the best attempt alone, as the geometric mean over the trees."""
    return statistics.geometric_mean(
        seconds(runs, handicaps) / min(run.work * run.pace for run in runs.values())
        for runs in trees
    )


def derived(trees: list[dict[str, Run]], handicaps: dict[str, float]) -> dict[str, float]:
    """By changing one handicap at a time, as long as that helps."""
    while True:
        changes = (handicaps | {name: value} for name in handicaps for value in CANDIDATES)
        best = min(changes, key=lambda each: slowdown(trees, each))
        if WORTH_IT * slowdown(trees, best) > slowdown(trees, handicaps):
            return handicaps
        handicaps = best


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=0.6, help="for each attempt")
    args = parser.parse_args()
    results = Results(parser, args)
    paths = sorted(args.folder.glob("*.xml"))
    results.expect("trees", len(paths), 43)
    trees, today = [], {}
    for path in paths:
        parts, _ = prepared(
            flatten(upstate.load(path).block).structure, frozenset(), upstate.Budget()
        )
        module = max((part.structure for part in parts), key=lambda shape: shape.arcs)
        entered = attempts(module)
        today = {name: attempt.handicap for name, attempt in entered.items()}
        runs = {name: alone(attempt, module, args.timeout) for name, attempt in entered.items()}
        least = min(run.work for run in runs.values())
        if head_start(module) < least < math.inf:
            trees.append(runs)
    best = derived(trees, today)
    paces = {name: 1e6 * statistics.median(runs[name].pace for runs in trees) for name in today}
    results.table(
        "race-handicaps",
        ["attempt", "unit of work (us)", "handicap in use", "derived handicap"],
        ([name, paces[name], today[name], best[name]] for name in today),
    )
    idle = [Attempt(name, id) for name in today]
    set_up, _ = timed(lambda: race(idle, upstate.Budget()), repeat=20)
    results.table(
        "race-cost",
        ["trees raced", "race / best attempt", "the same with derived handicaps", "set-up (us)"],
        [[len(trees), slowdown(trees, today), slowdown(trees, best), 1e6 * set_up]],
    )


if __name__ == "__main__":
    main()
