"""The PFDavg, the PFH and the SIL of safety functions with 100 tested components, over 20 years.

    python benchmarks/safety.py

safety.csv has the time for four kinds of component. The time grows with the number of moments at
which some component is tested.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial
from typing import Any

import upstate
from common import Results, command_line, timed
from upstate import Block, Component

YEAR = 8760
KINDS: dict[str, dict[str, Any]] = {
    "perfect tests": {},
    "with repair and partial coverage": {"mttr": 8, "test_coverage": 0.95},
    "with repair, partial coverage and diagnostics": {
        "mttr": 8,
        "test_coverage": 0.95,
        "detected_rate": 2e-6,
    },
    "with repair, and no two groups tested together": {"mttr": 8, "staggered": True},
}


def function(more: dict[str, Any]) -> Block:
    """25 groups of four in series, each tested monthly, quarterly or yearly."""
    rng, groups = random.Random(0), []
    for group in range(25):
        interval = rng.choice([YEAR / 12, YEAR / 4, YEAR])
        data = {"test_interval": interval, **more}
        if data.pop("staggered", False):
            data["first_test"] = interval * (group + 1) / 25.5
        parts = (Component(f"g{group}.{i}", rate=1e-6 * rng.random(), **data) for i in range(4))
        groups.append(upstate.at_least(rng.choice([2, 3]), *parts))
    return upstate.all_of(*groups)


def rows() -> Iterator[list[object]]:
    for name, more in KINDS.items():
        yield [name, timed(partial(upstate.safety, function(more), time=20 * YEAR), 2)[0]]


def main() -> None:
    parser = command_line(__doc__)
    results = Results(parser, parser.parse_args())
    results.table("safety", ["components", "time (s)"], rows())


if __name__ == "__main__":
    main()
