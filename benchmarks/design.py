"""Frontiers of cost and reliability, on problems like those of Hadzic and Simonis.

    python benchmarks/design.py

- design-trees.csv times the frontiers of random series-parallel systems, as in their table II. The
  published times are from their own machine.
- design-networks.csv is about a meshed network with 20 nodes and 30 links. Each link is built or
  left out, and the reliability must be at least 0.9. The diagram tells 100 intervals of reliability
  apart, and the query Q3 asks it which options are feasible. Each figure is the worst of three
  random networks.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial
from statistics import mean

import networkx as nx

import upstate
from common import Results, command_line, timed
from upstate import Component, generators

PAPER = {100: 0.06, 250: 1.36}  # mean seconds, in compiled code


def trees() -> Iterator[list[object]]:
    for size, count in ((25, 30), (100, 30), (250, 30), (1000, 5)):
        systems = [generators.block_design(size, seed=seed) for seed in range(count)]
        runs = [timed(partial(upstate.design, system)) for system in systems]
        seconds = [elapsed for elapsed, _ in runs]
        ratio = None
        if size == 25:
            searches = (timed(partial(upstate.design, s, algorithm="search"))[0] for s in systems)
            ratio = mean(searches) / mean(seconds)
        points = round(mean(len(result.frontier) for _, result in runs))
        yield [size, count, points, mean(seconds), max(seconds), PAPER.get(size), ratio]


def mesh(seed: int, terminals: object) -> upstate.Module:
    """A 4x5 grid less one link: 20 nodes and 30 links."""
    rng, graph = random.Random(seed), nx.grid_2d_graph(4, 5)
    graph.remove_edge((1, 2), (2, 2))
    for i, ends in enumerate(graph.edges):
        data = {"reliability": rng.uniform(0.8, 1), "cost": rng.uniform(0, 100)}
        graph.edges[ends]["component"] = Component(f"x{i}", copies=(0, 1), **data)  # type: ignore[arg-type]
    return upstate.network(graph, terminals)  # type: ignore[arg-type]


def networks() -> Iterator[list[object]]:
    measures = {
        "corner to corner": [(0, 0), (3, 4)],
        "side to side": [(1, 0), (2, 4)],
        "all": "all",
    }
    for name, terminals in measures.items():
        rows = []
        for system in (mesh(seed, terminals) for seed in range(3)):
            frontier, _ = timed(partial(upstate.design, system, min_reliability=0.9))
            compiling, compiled = timed(
                partial(upstate.compile_design, system, min_reliability=0.9, intervals=100)
            )
            query, _ = timed(partial(compiled.feasible, 0.935, 1200, {"x3": "1"}), 5)
            rows.append((frontier, compiling, compiled.size, 1000 * query))
        yield [name, *map(max, zip(*rows, strict=True))]


def main() -> None:
    parser = command_line(__doc__)
    results = Results(parser, parser.parse_args())
    results.table(
        "design-trees",
        [
            "components",
            "systems",
            "mean points",
            "mean time (s)",
            "longest time (s)",
            "published mean time (s)",
            "algorithm 1 / algorithm 2",
        ],
        trees(),
    )
    results.table(
        "design-networks",
        ["terminals", "frontier (s)", "diagram (s)", "nodes", "Q3 (ms)"],
        networks(),
    )


if __name__ == "__main__":
    main()
