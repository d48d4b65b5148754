"""Balan's table 1, on networks that have its counts of links, paths and cuts.

    cd benchmarks && python -m papers.balan

balan.csv has the number of terms that each backend makes from the path sets. Where several networks
fit a row of the table, the file has the fewest and the most terms among them.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import networkx as nx

import upstate
from common import Results, command_line
from upstate import Block, Component

PUBLISHED = {  # the terms of BT-03, and of KDH-88
    "1": (3, 4),
    "2": (6, 7),
    "3": (8, 11),
    "4": (13, 16),
    "5": (12, 18),
    "8": (20, 31),
    "9": (29, 41),
    "10": (23, 32),
    "11": (32, 51),
    "12": (52, 75),
    "15": (55, 87),
}
METHODS = ("gsdp:algorithm=single-pass", "gsdp:algorithm=paper", "gsdp", "mvi", "svi")


def system(links: str) -> Block:
    parts = {frozenset(link): Component(link, reliability=0.9) for link in links.split()}
    paths = nx.all_simple_paths(nx.Graph([(a, b) for a, b in map(tuple, links.split())]), "0", "1")
    return upstate.from_paths([parts[frozenset(link)] for link in pairwise(path)] for path in paths)


def rows() -> Iterator[list[object]]:
    networks = json.loads(Path(__file__).with_name("balan_networks.json").read_text())
    for row, (bt03, kdh88) in PUBLISHED.items():
        systems = [*map(system, networks[row])]
        for method, published in zip(METHODS, (bt03, bt03, None, kdh88, None), strict=True):
            formulas = (upstate.formula(each, f"{method}:source=paths") for each in systems)
            terms = [formula.to_dict()["terms"] for formula in formulas]
            yield [row, len(systems), method, min(terms), max(terms), published]


def main() -> None:
    parser = command_line(__doc__)
    results = Results(parser, parser.parse_args())
    results.table(
        "balan",
        ["row", "networks", "backend", "fewest terms", "most terms", "published terms"],
        rows(),
    )


if __name__ == "__main__":
    main()
