"""Recover the networks of Balan's table 1 from their counts of links, paths and cuts.

It draws undirected networks at random, and prints as JSON up to seven that fit each row and
differ by more than the names of their nodes. `balan_networks.json` is that output.
"""

from __future__ import annotations

import argparse
import json
import random
from collections import defaultdict
from itertools import combinations

import networkx as nx

# Row: links, paths, cuts, and the numbers of nodes that the table gives or leaves open.
ROWS = {
    1: (5, 4, 4, [4]),
    2: (8, 7, 9, [6]),
    3: (8, 9, 8, [5]),
    4: (9, 13, 9, [5, 6, 7]),
    5: (12, 13, 28, [7, 8, 9, 10]),
    8: (13, 18, 24, [9]),
    9: (12, 24, 19, [6, 7, 8, 9]),
    10: (12, 20, 20, [6, 7, 8, 9]),
    11: (12, 25, 20, [7]),
    12: (13, 29, 29, [8]),
    15: (14, 44, 25, [7, 8, 9]),
}
Links = list[tuple[int, int]]


def fits(links: Links, nodes: int, paths: int, cuts: int) -> bool:
    """From node 0 to node 1, with every link on some path."""
    around = [0] * nodes
    for a, b in links:
        around[a] |= 1 << b
        around[b] |= 1 << a
    if min(map(int.bit_count, around[2:])) < 2:
        return False
    found, used, stack = 0, 0, [(0, 1)]
    while stack and found <= paths:
        node, seen = stack.pop()
        if node == 1:
            found, used = found + 1, used | seen
        else:
            stack += [(n, seen | 1 << n) for n in range(nodes) if (around[node] & ~seen) >> n & 1]
    everything = (1 << nodes) - 1
    if (found, used) != (paths, everything):
        return False

    def connected(side: int) -> bool:
        reached = side & -side
        for node in [*range(nodes)] * nodes:
            reached |= around[node] & side if reached >> node & 1 else 0
        return reached == side

    sides = range(1, everything, 4)
    return cuts == sum(connected(side) and connected(everything ^ side) for side in sides)


def marked(links: Links) -> nx.Graph[object]:
    """With a mark on both terminals that no other node has."""
    return nx.Graph([*links, (0, 0), (1, 1)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=100_000, help="for each number of nodes")
    draws, rng = parser.parse_args().draws, random.Random(0)
    found = defaultdict[int, list[Links]](list)
    for row, (size, paths, cuts, counts) in ROWS.items():
        for nodes in counts:
            pairs = list(combinations(range(nodes), 2))
            for links in (sorted(rng.sample(pairs, size)) for _ in range(draws)):
                if fits(links, nodes, paths, cuts) and not any(
                    nx.is_isomorphic(marked(links), marked(known)) for known in found[row]
                ):
                    found[row].append(links)
    words = {r: [" ".join(f"{a}{b}" for a, b in each) for each in found[r][:7]] for r in ROWS}
    print(json.dumps(words, indent=1))


if __name__ == "__main__":
    main()
