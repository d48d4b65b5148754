"""How likely is each node of a network to reach each other?"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from itertools import combinations, permutations
from typing import Any

import attrs

from upstate.dispatch.backend import Backend
from upstate.errors import ModelError, suggestion
from upstate.model.blocks import Block, Module, Operand, as_block, as_written
from upstate.model.dynamics import no_meaning, static_block
from upstate.model.ops import Op
from upstate.queries.reliability import Reliability, reliability
from upstate.results.meaning import Meaning
from upstate.results.result import Result, plain
from upstate.results.tables import Table
from upstate.runtime.budget import Budget
from upstate_toolkit.compiling.able import chosen_backend
from upstate_toolkit.structures.connectivity import Connectivity, closed
from upstate_toolkit.structures.pdag import PDAG
from upstate_toolkit.structures.semirings import Semiring


@attrs.frozen
class AllPairs(Result):
    """`pairs[source, terminal]` is the reliability between two nodes."""

    top: str
    pairs: Mapping[tuple[Hashable, Hashable], Reliability]

    @property
    def meaning(self) -> Meaning:
        """That of a pair which depends on repair, or else on time, if any does."""
        meanings = [Meaning("reliability"), *(result.meaning for result in self.pairs.values())]
        return max(
            meanings, key=lambda each: (each.quantity != "reliability", each.time is not None)
        )

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {"source": str(a), "terminal": str(b)} | result.to_dict()
            for (a, b), result in self.pairs.items()
        ]
        return {"top": self.top, "results": rows} | dict(plain(self.meaning))

    def tables(self) -> list[Table]:
        rows = [
            (str(a), str(b), r.reliability, r.unreliability) for (a, b), r in self.pairs.items()
        ]
        exact = all(result.exact for result in self.pairs.values())
        notes = [] if exact else ["These are ESTIMATES."]
        header = ("source", "terminal", *self.meaning.headings)
        return [Table(header, rows, self.meaning.dated(self.top), notes)]


def all_pairs(
    network: Operand,
    backend: str | Backend | None = None,
    *,
    time: float | None = None,
    budget: Budget | None = None,
) -> AllPairs:
    """The reliability of each ordered pair of nodes, whatever the network's own terminals.

    A backend that does not take networks gets the formulas of algorithm 1, all made in one pass.

    Args:
        network: A network, or a model whose top is one.
    """
    module, budget = _network(network), budget or Budget()
    topology, method = module.arg, chosen_backend(backend)
    time = getattr(as_written(network), "mission_time", None) if time is None else time
    formulas = None
    if "networks" not in method.takes:
        leaves = [PDAG.variable(i) for i in range(len(module.inputs))]
        formulas = Connectivity(topology, leaves, budget).all_pairs()
    needs: dict[Hashable, Block] = dict(enumerate(module.inputs))
    found = {}
    for i, j in (permutations if topology.directed else combinations)(range(topology.nodes), 2):
        a, b = topology.labels[i], topology.labels[j]
        pair = attrs.evolve(module, arg=attrs.evolve(topology, source=i, terminals=(j,)))
        found[a, b] = reliability(
            formulas[a, b].system(needs) if formulas else pair, method, time=time, budget=budget
        )
        if not topology.directed:
            found[b, a] = found[a, b]
    return AllPairs(
        module.name or "network", {p: found[p] for p in permutations(topology.labels, 2)}
    )


def connectivity(network: Operand, *, budget: Budget | None = None) -> Connectivity:
    """Algorithms 1 to 3 on a network. Variables are the names of what links and nodes need.

    Args:
        network: A network, or a model whose top is one.
    """
    module = _network(network)
    leaves = [PDAG.variable(block.name or block) for block in module.inputs]
    return Connectivity(module.arg, leaves, budget or Budget())


def closure(
    network: Operand,
    semiring: Semiring,
    values: Mapping[str, Any],
    *,
    budget: Budget | None = None,
) -> dict[tuple[Hashable, Hashable], Any]:
    """Algorithm 1 over any semiring: for each two nodes, the sum over the ways between them.

    Args:
        network: A network, or a model whose top is one.
        semiring: One of `upstate.semirings`, or your own.
        values: By the name of what it needs, that of each link. A node that can fail may have one
            too, which counts whenever a way enters it.

    >>> from upstate import network, semirings
    >>> ring = network([("a", "b"), ("b", "c"), ("c", "a")])
    >>> closure(ring, semirings.SHORTEST, {"a-b": 1, "b-c": 2, "c-a": 7})["a", "c"]
    3
    """
    module = _network(network)
    topology, names = module.arg, [str(block.name) for block in module.inputs]
    if not all(block.name for block in module.inputs[: len(topology.links)]):
        raise ModelError("what a link needs must have a name, so that it can be given a value")
    if missing := [name for name in names[: len(topology.links)] if name not in values]:
        raise ModelError(f'the link "{missing[0]}" has no value')
    for name in values.keys() - names:
        raise ModelError(f'no link or node needs a "{name}".{suggestion(name, names)}')
    nodes = dict(zip(topology.failing, names[len(topology.links) :], strict=True))
    matrix: list[dict[int, Any]] = [{} for _ in range(topology.nodes)]
    for i, j, link in topology.arcs():
        value = values[names[link]]
        if nodes.get(j) in values:
            value = semiring.multiply(value, values[nodes[j]])
        matrix[i][j] = semiring.add(matrix[i][j], value) if j in matrix[i] else value
    a, labels = closed(matrix, semiring, budget or Budget()), topology.labels
    pairs = permutations(range(topology.nodes), 2)
    return {(labels[i], labels[j]): a[i].get(j, semiring.zero) for i, j in pairs}


def _network(operand: Operand) -> Module:
    block = static_block(as_block(operand))
    if block is None:
        raise no_meaning("a question about the nodes of a network", as_block(operand))
    while isinstance(block, Module) and block.op is Op.AND and len(block.inputs) == 1:
        block = block.inputs[0]
    if not (isinstance(block, Module) and block.op is Op.NETWORK):
        raise ModelError(f'"{as_block(operand).name or "the system"}" is not a network')
    return block
