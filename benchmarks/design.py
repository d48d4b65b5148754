"""Table II of Hadzic and Simonis, and a meshed network of the size of their table I."""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial
from statistics import mean

import networkx as nx

import upstate
from common import table, timed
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


if __name__ == "__main__":
    table(
        ["variables", "trees", "points", "mean s", "most s", "paper's mean s", "algorithm 1 / 2"],
        trees(),
    )
    table(["terminals (worst of 3)", "frontier s", "diagram s", "nodes", "Q3 ms"], networks())
