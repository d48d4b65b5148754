"""Series, parallel, degree-one and block reductions, which turn parts of networks into gates."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count

from upstate.model.ops import Op
from upstate.model.topology import Link, Topology
from upstate_toolkit.structures.builder import Builder


def reduced(builder: Builder, topology: Topology, inputs: list[int]) -> int:
    """Add a network to `builder` as gates and irreducible networks, and return its node."""
    useful = topology.distances().keys() & topology.distances(backwards=True).keys()
    terminals = useful.intersection(topology.terminals)
    if not terminals or (topology.every and len(terminals) < len(topology.terminals)):
        return builder.add(Op.OR, ())
    needs = dict(zip(topology.failing, inputs[len(topology.links) :], strict=True))
    links = [
        (link, need)
        for link, need in zip(topology.links, inputs, strict=False)
        if link.start in useful and link.end in useful
    ]
    every = topology.every or len(terminals) == 1 or topology.source in terminals
    if not topology.every and topology.source in terminals:
        terminals = {topology.source}

    factors: list[int] = []
    pending = [(links, topology.source, terminals)]
    while pending:
        links, source, terminals = pending.pop()
        factors += [
            needs.pop(node)
            for node in sorted({source, *(terminals if every else ())} & needs.keys())
        ]
        graph = _Graph(builder, links, needs)
        graph.reduce({source} | terminals)
        blocks = list(graph.blocks(source, terminals))
        if every and len(blocks) != 1:
            pending += blocks
        elif len(blocks) > 1:
            factors.append(_any_of_blocks(builder, blocks, needs, terminals))
        else:
            kept = [link for block, _, _ in blocks for link in block]
            factors.append(_gate(builder, kept, needs, source, terminals - {source}, every))
    return factors[0] if len(factors) == 1 else builder.add(Op.AND, factors)


_Links = list[tuple[Link, int]]
_SINK = -1


def _any_of_blocks(
    builder: Builder,
    blocks: list[tuple[_Links, int, set[int]]],
    needs: dict[int, int],
    terminals: set[int],
) -> int:
    """A node that is up if the source reaches any terminal, through a tree of biconnected blocks.

    The blocks are taken from the farthest inwards. Each gets a gate that says whether its entry
    reaches a terminal, in the block or beyond it.
    """
    beyond: dict[int, list[int]] = {node: [builder.add(Op.AND, ())] for node in terminals}
    for links, entry, ends in blocks:
        exits = {end: builder.add(Op.OR, beyond[end]) for end in sorted(ends)}
        inside = {node for link, _ in links for node in (link.start, link.end)} - {entry}
        own = {node: needs[node] for node in inside & needs.keys()}
        if len(ends) == 1:
            last = [own.pop(end) for end in ends & own.keys()]
            through = _gate(builder, links, own, entry, ends, True)
            gate = builder.add(Op.AND, [through, *last, *exits.values()])
        else:
            outwards = [(Link(end, _SINK), need) for end, need in exits.items()]
            gate = _gate(builder, links + outwards, own, entry, {_SINK}, True)
        beyond.setdefault(entry, []).append(gate)
    return builder.add(Op.OR, beyond[blocks[-1][1]])


def _gate(
    builder: Builder,
    links: _Links,
    needs: dict[int, int],
    source: int,
    terminals: set[int],
    every: bool,
) -> int:
    if every and all({link.start, link.end} == {source, *terminals} for link, _ in links):
        ways = [need for link, need in links if link.start == source or not link.directed]
        return ways[0] if len(ways) == 1 else builder.add(Op.OR, ways)
    nodes = dict.fromkeys([source, *(end for link, _ in links for end in (link.start, link.end))])
    number = {node: i for i, node in enumerate(nodes)}
    failing = [node for node in nodes if node in needs]
    topology = Topology(
        len(nodes),
        tuple(Link(number[start], number[end], directed) for (start, end, directed), _ in links),
        tuple(number[node] for node in failing),
        0,
        tuple(sorted(number[node] for node in terminals)),
        every,
    )
    inputs = [*(need for _, need in links), *(needs[node] for node in failing)]
    return builder.add(Op.NETWORK, inputs, topology)


class _Graph:
    """A network under reduction. Each link has the node of the structure that it needs to be up.

    Parallel links are merged as they are added.
    """

    def __init__(self, builder: Builder, links: _Links, needs: dict[int, int]) -> None:
        self._builder, self._needs = builder, needs
        self._at: dict[int, dict[Link, int]] = {}
        for link, need in links:
            self._add(link, need)

    def _add(self, link: Link, need: int) -> None:
        if link.start == link.end:
            return
        if not link.directed and link.start > link.end:
            link = Link(link.end, link.start)
        if (other := self._at.setdefault(link.start, {}).get(link)) is not None:
            need = self._builder.add(Op.OR, (other, need))
        self._at[link.start][link] = self._at.setdefault(link.end, {})[link] = need

    def reduce(self, kept: set[int]) -> None:
        """Remove each node, not to be `kept`, that is a dead end or joins just two links."""
        pending = list(self._at)
        while pending:
            node = pending.pop()
            if node in kept or node not in self._at or len(self._at[node]) > 2:
                continue
            links = self._at.pop(node)
            ends = [link.start + link.end - node for link in links]
            for link, end in zip(links, ends, strict=True):
                del self._at[end][link]
            pending += ends
            if len(links) == 2:
                into = [link.end == node or not link.directed for link in links]
                out = [link.start == node or not link.directed for link in links]
                forward, backward = into[0] and out[1], into[1] and out[0]
                if forward or backward:
                    own = [self._needs[node]] if node in self._needs else []
                    both = self._builder.add(Op.AND, (*links.values(), *own))
                    start, end = ends if forward else ends[::-1]
                    self._add(Link(start, end, forward != backward), both)

    def blocks(self, source: int, terminals: set[int]) -> Iterator[tuple[_Links, int, set[int]]]:
        """Yield each biconnected block that lies on a path to a terminal.

        A block is given as its links, its entry, and its nodes that are terminals or lead to some.
        """
        needed = set(terminals)
        for entry, nodes in self._biconnected(source):
            if ends := needed.intersection(nodes):
                needed.add(entry)
                inside = {entry, *nodes}
                links = {
                    link: need
                    for node in nodes
                    for link, need in self._at[node].items()
                    if link.start in inside and link.end in inside
                }
                yield list(links.items()), entry, ends

    def _biconnected(self, source: int) -> Iterator[tuple[int, list[int]]]:
        """Hopcroft and Tarjan's search: each block's entry and other nodes, the farthest first."""

        def neighbours(node: int) -> Iterable[int]:
            return (link.start + link.end - node for link in self._at.get(node, ()))

        clock = count(1)
        met, low, open_nodes = {source: 0}, {source: 0}, list[int]()
        stack = [(source, iter(neighbours(source)), 0)]
        while stack:
            node, others, height = stack[-1]
            for other in others:
                if other not in met:
                    met[other] = low[other] = next(clock)
                    stack.append((other, iter(neighbours(other)), len(open_nodes)))
                    open_nodes.append(other)
                    break
                low[node] = min(low[node], met[other])
            else:
                stack.pop()
                if stack:
                    parent = stack[-1][0]
                    low[parent] = min(low[parent], low[node])
                    if low[node] >= met[parent]:
                        yield parent, open_nodes[height:]
                        del open_nodes[height:]
