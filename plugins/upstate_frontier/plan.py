"""The order of a network's links and nodes, and each node's slot on the frontier."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import Integers, Link, Topology
from upstate_frontier import _kernel

ALWAYS, NEVER = 2**32 - 1, -1  # stand for the variable of an input that is constant
SLOTS = 16
_FIELDS = 13  # of the kernel's Step
ADVICE = 'Backend "rare-event" can estimate it.'


class Plan(NamedTuple):
    """The steps of a frontier search.

    Args:
        steps: One row for each step, with the fields of the kernel's `Step`.
        every: Whether all the terminals must be reached, and not just one.
        states: The kernel's class for the kind of state that this network needs.
        widths: The number of nodes on the frontier, at the start and at each step.
    """

    steps: Integers
    every: bool
    states: type[_kernel._States]
    widths: Sequence[int]


def plan(topology: Topology, needs: Sequence[int], budget: Budget) -> Plan:
    """Plan the search of a network. `needs` has the variable of each input of the network."""
    source, terminals, directed = topology.source, set(topology.terminals), topology.directed
    every = topology.every and not directed if len(terminals) == 1 else topology.every
    spans = every and len(terminals | {source}) == topology.nodes
    states = _kernel.Reachability if directed else _kernel.Spanning if spans else _kernel.Partition
    own = dict(zip(topology.failing, needs[len(topology.links) :], strict=True))
    dead = {node for node, need in own.items() if need == NEVER}
    if source in dead or (every and terminals & dead):
        return Plan(np.zeros((0, _FIELDS), np.uint32), every, states, [0])
    links = [
        (link, need)
        for link, need in zip(topology.links, needs, strict=False)
        if need != NEVER and link.start != link.end and dead.isdisjoint((link.start, link.end))
    ]
    order = _order(topology, [link for link, _ in links], budget)
    decisions = _decisions([node for node in order if node not in dead], links, own)

    ways_in, ways_out = Counter[int](), Counter[int]()
    for link, _ in links:
        _count(link, ways_in, ways_out, 1)
    widths = _widths(decisions)
    if (width := max(widths)) > SLOTS:
        raise LimitError(
            f"the network is too wide: the best order found has width {width}, and frontier "
            f"search takes {SLOTS}. {ADVICE}"
        )

    slots: dict[int, int] = {}
    free = list(range(SLOTS))
    unmet = terminals | {source}
    rows = []
    for number, (link, need) in enumerate(decisions, 1):
        entering = [node for node in dict.fromkeys((link.start, link.end)) if node not in slots]
        unmet.difference_update(entering)
        if link.start != link.end:
            _count(link, ways_in, ways_out, -1)
        leaving = [node for node in (*slots, *entering) if not ways_in[node] + ways_out[node]]
        # A node that enters as its neighbour leaves takes its slot: most states then stay the same.
        hands_over = not directed and len(entering) == len(leaving) == 1 and entering != leaving
        if hands_over:
            slots[entering[0]] = slots.pop(leaving.pop())
            ends = (slots[entering[0]],) * 2
        else:
            slots |= {node: free.pop() for node in entering}
            ends = slots[link.start], slots[link.end]
        groups = (
            [node for node in entering if node == source],
            [node for node in entering if node in terminals],
            leaving,
            [node for node in slots if not ways_in[node]],
            [node for node in slots if not ways_out[node]],
        )
        masks = (sum(1 << slots[node] for node in group) for group in groups)
        settled = source not in unmet, not unmet
        rows.append(
            (need, *ends, link.directed, *masks, *settled, hands_over, number == len(decisions))
        )
        free += [slots.pop(node) for node in leaving]
    return Plan(np.array(rows, np.uint32).reshape(-1, _FIELDS), every, states, widths)


def _order(topology: Topology, links: list[Link], budget: Budget) -> list[int]:
    neighbours: list[set[int]] = [set() for _ in range(topology.nodes)]
    for start, end, _ in links:
        neighbours[start].add(end)
        neighbours[end].add(start)
    marked = np.zeros(topology.nodes, np.uint8)
    if len(topology.terminals) + 1 < topology.nodes:
        marked[[topology.source, *topology.terminals]] = 1
    offsets = np.array([0, *accumulate(map(len, neighbours))], np.uint32)
    flat = np.array([other for others in neighbours for other in sorted(others)], np.uint32)
    order: list[int] = _kernel.order_nodes(
        offsets, flat, marked, topology.source, budget.spend
    ).tolist()
    if topology.directed and order.index(topology.source) > len(order) // 2:
        order.reverse()  # what the source already reaches needs no bookkeeping
    return order


def _decisions(
    order: list[int], links: list[tuple[Link, int]], own: dict[int, int]
) -> list[tuple[Link, int]]:
    """Put the links in order, each with its variable.

    A node that can fail, or has no link, comes first as a loop. Its links to earlier nodes follow.
    """
    position = {node: i for i, node in enumerate(order)}
    last = dict(position)
    for link, _ in links:
        for node in (link.start, link.end):
            last[node] = max(last[node], position[link.start], position[link.end])
    linked = {node for link, _ in links for node in (link.start, link.end)}
    nodes = [(Link(n, n), own.get(n, ALWAYS)) for n in order if n in own or n not in linked]

    def turn(decision: tuple[Link, int]) -> tuple[int, int, int]:
        link, _ = decision
        early, late = sorted((link.start, link.end), key=position.__getitem__)
        return position[late], last[early] if early != late else -1, position[early]

    return sorted(nodes + links, key=turn)


def _widths(decisions: list[tuple[Link, int]]) -> list[int]:
    remaining = Counter(node for link, _ in decisions for node in {link.start, link.end})
    frontier: set[int] = set()
    widths = [0]
    for link, _ in decisions:
        ends = {link.start, link.end}
        frontier.update(ends)
        widths.append(len(frontier))
        remaining.subtract(ends)
        frontier.difference_update(node for node in ends if not remaining[node])
    return widths


def _count(link: Link, ways_in: Counter[int], ways_out: Counter[int], change: int) -> None:
    forwards, backwards = (link.start, link.end), (link.end, link.start)
    for start, end in [forwards] if link.directed else [forwards, backwards]:
        ways_out[start] += change
        ways_in[end] += change
