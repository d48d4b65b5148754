"""The experiments of Hadzic and Simonis. Each figure is a mean over 10 random problems.

    cd benchmarks && python -m papers.hadzic

- hadzic-diagrams.csv repeats table I, the sizes of the multi-terminal diagrams. The paper gives its
  network Relex9 only as a picture, so a mesh of 20 links stands in for it.
- hadzic-frontiers.csv repeats table II, the times of algorithms 1 and 2.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial
from statistics import fmean

import networkx as nx

import upstate
from common import Results, command_line, timed
from upstate import Block, Component, generators

SCENARIOS = [  # how reliabilities are told apart; the least of a link; terminals and nodes
    ("intervals", 100, 0.8, 9, 37_422),
    ("intervals", 1000, 0.8, 95, 78_716),
    ("intervals", 10_000, 0.8, 941, 108_335),
    ("nines", 7, 0.95, 4, 22_505),
    ("nines", 7, 0.98, 4, 19_568),
    ("nines", 7, 0.99, 4, 19_099),
]
SECONDS = {  # of algorithm 2, and of algorithm 1 with a least reliability of 0.001 and of 0.9
    20: (0.0003, 0.037, 0.008),
    24: (0.0007, 1.295, 0.22),
    27: (0.0017, 30.52, 1.8),
    100: (0.0594,),
    250: (1.3642,),
}


def mesh(least: float, seed: int) -> Block:
    rng, graph = random.Random(seed), nx.grid_2d_graph(3, 4)
    graph.add_edges_from(((row, row), (row + 1, row + 1)) for row in range(2))
    graph.add_edge((1, 2), (2, 3))
    parts = (
        Component(f"x{i}", reliability=rng.uniform(least, 1), cost=1, copies=(0, 1))
        for i in range(graph.number_of_edges())
    )
    links = [(*ends, part) for ends, part in zip(graph.edges, parts, strict=True)]
    return upstate.network(links, [(0, 0), (2, 3)])


def diagrams(trials: int) -> Iterator[list[object]]:
    for kind, d, least, terminals, nodes in SCENARIOS:
        compile = partial(upstate.compile_design, min_reliability=0.9)
        compile = partial(compile, nines=d) if kind == "nines" else partial(compile, intervals=d)
        runs = [timed(partial(compile, mesh(least, seed))) for seed in range(trials)]
        yield [
            f"{d} {kind}",
            least,
            round(fmean(len(made.terminals) for _, made in runs)),
            terminals,
            round(fmean(made.size for _, made in runs)),
            nodes,
            fmean(seconds for seconds, _ in runs),
        ]


def frontiers(trials: int) -> Iterator[list[object]]:
    ways = ((2, "modules", None), (1, "search", 0.001), (1, "search", 0.9))
    for size, published in SECONDS.items():
        systems = [generators.block_design(size, seed=seed) for seed in range(trials)]
        for (number, algorithm, least), theirs in zip(ways, published, strict=False):
            design = partial(upstate.design, algorithm=algorithm, min_reliability=least)
            seconds = fmean(timed(partial(design, system))[0] for system in systems)
            yield [size, number, least, seconds, str(theirs)]


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--trials", type=int, default=10)
    args = parser.parse_args()
    results = Results(parser, args)
    results.table(
        "hadzic-diagrams",
        [
            "classes",
            "least link reliability",
            "terminals",
            "published terminals",
            "nodes",
            "published nodes",
            "time (s)",
        ],
        diagrams(args.trials),
    )
    results.table(
        "hadzic-frontiers",
        ["components", "algorithm", "least reliability", "time (s)", "published time (s)"],
        frontiers(args.trials),
    )


if __name__ == "__main__":
    main()
