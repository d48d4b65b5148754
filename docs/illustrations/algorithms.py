"""The picture of the guide to comparing algorithms."""

from statistics import median

import upstate
from upstate import generators
from upstate.plugin import Lines

BACKENDS = ("obdd", "cd-pdag", "join-tree")
SIZES = (4, 8, 16, 32, 64)


def median_size(backend: str, events: int) -> float:
    trees = (generators.fault_tree(events, sharing=0.3, seed=seed) for seed in range(5))
    return median(upstate.compile(tree, backend, simplify=False).size for tree in trees)


def pictures() -> dict[str, str]:
    series = {name: [(n, median_size(name, n)) for n in SIZES] for name in BACKENDS}
    chart = Lines(series, "basic events", "median size", log="xy")
    return {"algorithms-sizes": upstate.draw(chart).svg}
