"""Rewrite the network gates of a structure."""

from __future__ import annotations

from collections.abc import Callable

from upstate._bulk import in_bulk
from upstate.model.ops import Op
from upstate.model.topology import Topology
from upstate.runtime.budget import Budget
from upstate.structure.graph import Builder, Structure
from upstate_toolkit.structures.connectivity import Connectivity
from upstate_toolkit.structures.pdag import PDAG
from upstate_toolkit.structures.reductions import reduced


def reduce_networks(structure: Structure) -> tuple[Structure, dict[int, int]]:
    """With only irreducible networks left; and the new number of each node that remains."""
    return _rewritten(structure, reduced)


def expand_networks(structure: Structure, budget: Budget) -> tuple[Structure, dict[int, int]]:
    """With plain gates in the place of each network; and the new numbers likewise."""

    def expanded(builder: Builder, topology: Topology, inputs: list[int]) -> int:
        function = Connectivity(topology, [*map(PDAG.variable, inputs)], budget).function()

        def add(node: PDAG, children: list[int]) -> int:
            return node.name if isinstance(node.name, int) else builder.add(Op(node.kind), children)

        return function.fold(add)

    return _rewritten(structure, expanded)


@in_bulk()
def _rewritten(
    structure: Structure, rewrite: Callable[[Builder, Topology, list[int]], int]
) -> tuple[Structure, dict[int, int]]:
    builder = Builder(structure.states)
    nodes = list(range(structure.variables))
    for op, arcs, arg, states in structure.gates:
        inputs = [nodes[node] for node in arcs]
        nodes.append(
            rewrite(builder, arg, inputs)
            if op is Op.NETWORK
            else builder.add(op, inputs, arg, states)
        )
    built, number = builder.pruned(nodes[-1])
    return built, {old: number[new] for old, new in enumerate(nodes) if new in number}
