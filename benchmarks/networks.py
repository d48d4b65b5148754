"""The reliability of backbone networks and square grids, beside Graphillion and RePyability.

    python benchmarks/networks.py $DATA/networks

- networks.csv has a single run of each tool on each case of the folder's expected.csv.
- networks-generated.csv times Upstate alone on directed grids and on a long ladder.

Upstate's time includes finding an order of the links. Graphillion gets the best of three orders,
and its ordering is not timed. RePyability is run only on the cases with two terminals. Each run of
a peer has 12 s, and RePyability gives up by itself at 5 million states.

On the grids, the backend `frontier` wins the race. It sweeps the network along one path, and a
square grid has no tree decomposition that is narrower than such a sweep.

The ratios vary most between runs where all nodes are terminals. On the 12x12 grid they have been
between 7 and 12. On ta2 and dfn-bwin, Graphillion's quickest runs are about as quick as Upstate.
"""

from __future__ import annotations

import csv
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx

import upstate
from common import Results, check, command_line, references, run, timed

Links = dict[tuple[str, str], float]


def ours(links: Links, terminals: list[str]) -> Callable[[], float]:
    rows = [(*ends, chance) for ends, chance in links.items()]
    return lambda: upstate.reliability(upstate.network(rows, terminals)).reliability


def graphillion(traversal: str, links: Links, terminals: list[str]) -> Callable[[], float]:
    """With one of its own orders, from a corner; or "rows" of a grid. Ordering is not timed."""
    from graphillion import GraphSet

    if traversal == "rows":
        order = sorted(links, key=lambda ends: sorted(int(node[1:]) for node in ends))
        GraphSet.set_universe(order, traversal="as-is")
    else:
        GraphSet.set_universe(list(links), traversal=traversal, source=min(terminals))
    return lambda: GraphSet.reliability(links, terminals)


def repyability(links: Links, terminals: list[str]) -> Callable[[], float]:
    from repyability import Network

    named: Any = {
        f"link {i}": (*ends, 1 - chance) for i, (ends, chance) in enumerate(links.items())
    }
    return lambda: float(Network(named, terminals[0], terminals[1]).sf())


ORDERS = ("rows", "bfs", "greedy")
TOOLS = {"ours": ours, "repyability": repyability} | {o: partial(graphillion, o) for o in ORDERS}


def one(tool: str, path: str, terminals: str) -> None:
    rows = csv.DictReader(Path(path).read_text().splitlines())
    links = {(row["source"], row["target"]): float(row["reliability"]) for row in rows}
    chosen = (
        sorted({node for ends in links for node in ends})
        if terminals == "all"
        else terminals.split()
    )
    for small in (nx.complete_graph(4), nx.lollipop_graph(4, 2)):  # what is imported on first use
        upstate.reliability(upstate.network(small, link_reliability=0.5))
    print(*timed(TOOLS[tool](links, chosen)))


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=12, help="for each run of a peer")
    parser.add_argument("--only", default="", help="files whose names contain this")
    args = parser.parse_args()
    results = Results(parser, args, peers=["graphillion", "repyability"])
    cases = [row for row in references(args.folder) if args.only in row["file"]]
    results.expect("cases", len(cases), 22)

    def measure(tool: str, row: dict[str, str], timeout: float) -> tuple[float | None, float]:
        path = args.folder / row["file"]
        process = run(
            sys.executable, __file__, "--one", tool, path, row["terminals"], timeout=timeout
        )
        if not process.output:
            return None, 0
        seconds, value = map(float, process.output.split())
        check(f"{row['file']} by {tool}", value, float(row["reliability"]))
        return seconds, process.megabytes

    def rows() -> Iterator[list[object]]:
        for row in cases:
            seconds, megabytes = measure("ours", row, 600)
            best = None
            for order in ORDERS:
                found = measure(order, row, min(args.timeout, (best or args.timeout) + 1))[0]
                best = min(filter(None, (best, found)), default=None)
            two = len(row["terminals"].split()) == 2
            other = measure("repyability", row, args.timeout)[0] if two else None
            yield [
                Path(row["file"]).stem,
                row["terminals"],
                seconds,
                megabytes,
                best,
                best and seconds and best / seconds,
                other,
            ]

    results.table(
        "networks",
        [
            "network",
            "terminals",
            "Upstate (s)",
            "Upstate (MB)",
            "Graphillion (s)",
            "Graphillion / Upstate",
            "RePyability (s)",
        ],
        rows(),
    )
    arcs, ladder = nx.grid_2d_graph(6, 6).to_directed(), nx.grid_2d_graph(3, 3000)
    shapes = {
        "directed 6x6 grid, corner to corner": (arcs, [(5, 5)]),
        "directed 6x6 grid, source to all": (arcs, "all"),
        "3x3,000 ladder, end to end": (ladder, [(2, 2999)]),
    }
    times = (
        [
            name,
            timed(
                partial(
                    upstate.reliability,
                    upstate.network(*shape, source=(0, 0), link_reliability=0.9),
                )
            )[0],
        ]
        for name, shape in shapes.items()
    )
    results.table("networks-generated", ["network", "time (s)"], times)


if __name__ == "__main__":
    one(*sys.argv[2:]) if sys.argv[1:2] == ["--one"] else main()
