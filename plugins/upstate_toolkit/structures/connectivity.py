"""A network's structure function as a PDAG (Jonczy and Haenni, section 3.3.1)."""

from __future__ import annotations

import heapq
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from upstate.errors import LimitError
from upstate.model.topology import Topology
from upstate.runtime.budget import Budget
from upstate_toolkit.structures.pdag import PDAG
from upstate_toolkit.structures.semirings import Semiring

_TRUE, _FALSE = PDAG.constant(True), PDAG.constant(False)
_FORMULAS = Semiring(PDAG.__or__, PDAG.__and__, _FALSE)
_MAX_STEPS = 1_000_000


def closed(
    matrix: Sequence[Mapping[int, Any]], semiring: Semiring, budget: Budget
) -> list[dict[int, Any]]:
    """The closure of a matrix: for each i and j, the sum over all paths from i to j.

    This is algorithm 1, after Warshall, Floyd and Kleene. A missing entry is the semiring's zero.
    """
    add, multiply, _, star = semiring
    a = [dict(row) for row in matrix]
    for k in range(len(a)):
        onward = dict(a[k])
        if star and k in onward:
            cycles = star(onward[k])
            onward = {j: multiply(cycles, rest) for j, rest in onward.items()}
        for i, first in [(i, row[k]) for i, row in enumerate(a) if k in row]:
            budget.spend(10 * len(onward))
            for j, rest in onward.items():
                if star or (i != j and k not in (i, j)):
                    way = multiply(first, rest)
                    a[i][j] = add(a[i][j], way) if j in a[i] else way
    return a


class Selector(NamedTuple):
    """The variable of a generic PDAG that says whether `node` is a terminal."""

    node: Hashable


class Connectivity:
    """The connectivity matrix of a network, given a formula for each link and failing node.

    An arc needs its link and the node that it enters; both arcs of an undirected link need the one
    link. Results are keyed by the nodes' labels, or by their numbers if they have none.
    """

    def __init__(self, topology: Topology, needs: Sequence[PDAG], budget: Budget) -> None:
        self._topology, self._budget = topology, budget
        self._labels = topology.labels or range(topology.nodes)
        self._works = dict(zip(topology.failing, needs[len(topology.links) :], strict=True))
        self._matrix: list[dict[int, PDAG]] = [{} for _ in range(topology.nodes)]
        for i, j, link in topology.arcs():
            if i != j:
                arc = needs[link] & self._works.get(j, _TRUE)
                self._matrix[i][j] = self._matrix[i].get(j, _FALSE) | arc

    def all_pairs(self) -> dict[tuple[Hashable, Hashable], PDAG]:
        """Algorithm 1: for each i and j, whether i reaches j."""
        a, nodes = closed(self._matrix, _FORMULAS, self._budget), range(len(self._matrix))
        return {
            (self._labels[i], self._labels[j]): self._works.get(i, _TRUE) & a[i].get(j, _FALSE)
            for i in nodes
            for j in nodes
            if i != j
        }

    def generic(self) -> PDAG:
        """Whether the source reaches any node whose `Selector` is true.

        This is algorithm 2, which eliminates the farthest node first. In an acyclic network the
        order is topological, no new arc arises, and it is algorithm 3: linear in the links.
        """
        order = self._topological() or list(self._topology.distances())
        return self._any([PDAG.variable(Selector(label)) for label in self._labels], order[:0:-1])

    @staticmethod
    def select(generic: PDAG, terminals: Iterable[Hashable]) -> PDAG:
        """A generic PDAG with its selectors set: the source reaches any of `terminals`."""
        chosen = set(terminals)
        return generic.condition(
            {x: x.node in chosen for x in generic.variables if isinstance(x, Selector)}
        )

    def function(self) -> PDAG:
        """The network's own measure, by the same elimination in an order that adds few arcs."""
        topology = self._topology
        order = self._topological()[:0:-1] or None
        terminals = set(topology.terminals)
        if not topology.every or len(terminals) == 1:
            return self._any([PDAG.constant(i in terminals) for i in range(topology.nodes)], order)
        # Rather than set the selectors once for each terminal, substitute back.
        spanning = len(terminals | {topology.source}) == topology.nodes
        reached = {topology.source: self._works.get(topology.source, _TRUE)}
        for k, into in reversed(list(self._eliminate(order))):
            ways = (arc if spanning else reached[i] & arc for i, arc in into.items())
            reached[k] = PDAG.any_of(*ways)
        return PDAG.all_of(
            *(reached.get(k, _FALSE) for k in (topology.source, *topology.terminals))
        )

    def _any(self, diagonal: list[PDAG], order: list[int] | None) -> PDAG:
        for k, into in self._eliminate(order):
            for i, arc in into.items():
                diagonal[i] |= arc & diagonal[k]
        return self._works.get(self._topology.source, _TRUE) & diagonal[self._topology.source]

    def _eliminate(self, order: list[int] | None) -> Iterator[tuple[int, dict[int, PDAG]]]:
        """Eliminate each node but the source, and yield it with its incoming arcs.

        New arcs between its neighbours replace the paths through it.
        """
        reachable = self._topology.distances()
        out = {i: dict(self._matrix[i]) for i in reachable}
        into: dict[int, dict[int, None]] = {i: {} for i in reachable}
        for i in reachable:
            for j in out[i]:
                into[j][i] = None
        steps = 0
        for k in order or self._fewest_arcs_first(out, into):
            arcs, onward = {i: out[i].pop(k) for i in into.pop(k)}, out.pop(k)
            self._budget.spend(10 * len(arcs) * len(onward))
            steps += len(arcs) * len(onward)
            if steps > _MAX_STEPS:
                raise LimitError(
                    "the network is too wide (too densely linked) to write as gates. Try "
                    "--backend monte-carlo for an estimate."
                )
            for j, second in onward.items():
                del into[j][k]
                for i, first in arcs.items():
                    if j not in (i, self._topology.source):
                        out[i][j] = out[i].get(j, _FALSE) | first & second
                        into[j][i] = None
            yield k, arcs

    def _fewest_arcs_first(
        self, out: dict[int, dict[int, PDAG]], into: dict[int, dict[int, None]]
    ) -> Iterator[int]:
        distance = self._topology.distances()

        def entry(k: int) -> tuple[int, int, int]:
            return len(out[k]) * len(into[k]), -distance[k], k

        heap = sorted(map(entry, out))
        while heap:
            top = heapq.heappop(heap)
            *_, k = top
            if k in out and k != self._topology.source and top == entry(k):
                neighbours = {*out[k], *into[k]}
                yield k
                for other in neighbours:
                    heapq.heappush(heap, entry(other))

    def _topological(self) -> list[int]:
        """The reachable nodes in topological order, or an empty list if they have a cycle."""
        reachable = self._topology.distances()
        waiting = dict.fromkeys(reachable, 0)
        for i in reachable:
            for j in self._matrix[i]:
                waiting[j] += 1
        order = [i for i in reachable if not waiting[i]]
        for i in order:
            for j in self._matrix[i]:
                waiting[j] -= 1
                if not waiting[j]:
                    order.append(j)
        return order if len(order) == len(reachable) else []
