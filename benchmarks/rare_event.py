"""How often the 95% interval of `rare-event` holds the true unreliability.

    python benchmarks/rare_event.py $DATA

Each model is estimated on one core, with the defaults and the seeds 0, 1, 2 and so on.
rare-event-coverage.csv counts the intervals that hold the true value, and has the means of the
estimate, of the half-width and of the processor time.

- "lone event" fails if 20 of 60 components do, or by one event that carries a fifth of the
  probability. Raising all probabilities to a power hides that event. Its value is a binomial sum.
- Three Aralia trees stand for ordinary models. They are solved exactly for comparison.
- The values of the six hard trees are those of plain `analyze`. They get one seed, which can show
  a gross fault but not the rate of coverage. `--hard-seeds 40` takes about an hour.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import upstate
from common import Results, command_line

ORDINARY = ("baobab1", "chinese", "das9205")


def lone_event() -> tuple[upstate.Module, float]:
    family = sum(math.comb(60, n) * 0.01**n * 0.99 ** (60 - n) for n in range(20, 61))
    parts = [upstate.Component(f"c{i}", unreliability=0.01) for i in range(60)]
    lone = upstate.Component("lone", unreliability=family / 4)
    return upstate.at_least(41, *parts) & lone, 1.25 * family


def coverage(
    name: str, system: upstate.Module | upstate.Model, truth: float, seeds: int
) -> list[object]:
    start, covered, ratios, widths = time.process_time(), 0, [], []
    for seed in range(seeds):
        found = upstate.reliability(
            system, f"rare-event:seed={seed}", budget=upstate.Budget(jobs=1)
        )
        assert found.unreliability_confidence_interval
        low, high = found.unreliability_confidence_interval
        covered += low <= truth <= high
        ratios.append(found.unreliability / truth)
        widths.append(50 * (high - low) / found.unreliability)
    seconds = (time.process_time() - start) / seeds
    return [name, seeds, covered, f"{fmean(ratios):.3f}", f"{fmean(widths):.1f}", seconds]


def rows(data: Path, seeds: int, hard_seeds: int) -> Iterator[list[object]]:
    yield coverage("lone event", *lone_event(), seeds)
    for name in ORDINARY:
        system = upstate.load(data / "aralia" / f"{name}.xml")
        yield coverage(name, system, upstate.reliability(system).unreliability, seeds)
    for path in sorted(data.glob("hard/*.xml")):
        system = upstate.load(path)
        yield coverage(path.stem, system, upstate.reliability(system).unreliability, hard_seeds)


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("data", type=Path, help="the folder that has aralia/ and hard/")
    parser.add_argument("--seeds", type=int, default=30, help="for each model but the hard trees")
    parser.add_argument("--hard-seeds", type=int, default=1, help="for each hard tree")
    args = parser.parse_args()
    Results(parser, args).table(
        "rare-event-coverage",
        [
            "model",
            "seeds",
            "intervals that hold the true value",
            "estimate / true value",
            "half-width of 95% interval (%)",
            "time (s)",
        ],
        rows(args.data, args.seeds, args.hard_seeds),
    )


if __name__ == "__main__":
    main()
