"""The shape of a network, and what must be connected in it."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import attrs


class Link(NamedTuple):
    """A link between two numbered nodes. A directed one leads from `start` to `end` only."""

    start: int
    end: int
    directed: bool = False


@attrs.frozen(cache_hash=True, repr=False)
class Topology:
    """The argument of a network gate, whose inputs are the `links`, then the `failing` nodes.

    The network is up when `source` is up and reaches all `terminals` (or, without `every`, any one)
    over links and nodes that are up.
    """

    nodes: int
    links: tuple[Link, ...]
    failing: tuple[int, ...]
    source: int
    terminals: tuple[int, ...]
    every: bool = True
    labels: tuple[Hashable, ...] = attrs.field(default=(), eq=False)

    @property
    def directed(self) -> bool:
        return any(link.directed for link in self.links)

    def arcs(self) -> Iterator[tuple[int, int, int]]:
        """Each direction in which a link can be used: the start, the end and the link's number."""
        for number, (start, end, directed) in enumerate(self.links):
            yield start, end, number
            if not directed:
                yield end, start, number

    def distances(self, backwards: bool = False) -> dict[int, int]:
        """The number of links from the source to each node that it reaches, the nearest first.

        With `backwards`, the number of links from each node to its nearest terminal.
        """
        onward: list[list[int]] = [[] for _ in range(self.nodes)]
        for start, end, _ in self.arcs():
            onward[end if backwards else start].append(start if backwards else end)
        found = dict.fromkeys(self.terminals if backwards else [self.source], 0)
        queue = list(found)
        for node in queue:
            for other in onward[node]:
                if other not in found:
                    found[other] = found[node] + 1
                    queue.append(other)
        return found

    def __repr__(self) -> str:
        return f"<Topology of {self.nodes} nodes and {len(self.links)} links>"
