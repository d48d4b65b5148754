"""The backends for networks: `frontier` follows a path, and `tree-decomposition` a tree."""

from __future__ import annotations

from abc import abstractmethod
from functools import partial

from upstate import Budget
from upstate.plugin import (
    OBDD,
    Attempt,
    Backend,
    Conversion,
    Op,
    Representation,
    Structure,
    hookimpl,
)
from upstate_toolkit.compiling.able import chosen_backend
from upstate_toolkit.compiling.compiler import lowered

_HANDICAP = 1.5  # in the race of auto


class Frontier(Representation):
    """A plan for a search, which can be run for a number or to build a diagram."""

    kind = "frontier"

    @abstractmethod
    def diagram(self, budget: Budget) -> OBDD:
        """The search's states, kept as an OBDD."""


class FrontierBackend(Backend):
    """Frontier search over a network's links, in an order that it finds itself."""

    name = "frontier"
    representation = Frontier
    takes = frozenset(["networks"])

    def refusal(self, structure: Structure) -> str | None:
        from upstate_frontier.hybrid import refusal

        return refusal(structure)

    def attempts(self, structure: Structure) -> list[Attempt]:
        racing = partial(self.compile, structure, racing=True)
        return [Attempt("", racing)] if structure.features else []

    def compile(self, structure: Structure, budget: Budget, racing: bool = False) -> Representation:
        from upstate_frontier import gates, hybrid, sweep

        if not structure.features:
            return gates.search_gates(structure, budget)
        return hybrid.compile(structure, self, partial(sweep.swept, racing), budget)


class TreeBackend(Backend):
    """Tables of partitions over a tree decomposition, pruned within certain bounds."""

    name = "tree-decomposition"
    takes = frozenset(["networks"])

    def refusal(self, structure: Structure) -> str | None:
        from upstate_frontier.hybrid import refusal

        return refusal(structure) if _is_undirected_network(structure) else None

    def attempts(self, structure: Structure) -> list[Attempt]:
        racing = partial(self.compile, structure, racing=True)
        return [Attempt("", racing, _HANDICAP)] if _is_undirected_network(structure) else []

    def compile(self, structure: Structure, budget: Budget, racing: bool = False) -> Representation:
        from upstate_frontier import hybrid, joins

        if not _is_undirected_network(structure):  # it has no method of its own for anything else
            return chosen_backend(None).compile(lowered(structure, frozenset(), budget), budget)
        return hybrid.compile(structure, self, partial(joins.decomposed, racing), budget)


def _is_undirected_network(structure: Structure) -> bool:
    networks = [gate.arg for gate in structure.gates if gate.op is Op.NETWORK]
    return bool(networks) and not any(network.directed for network in networks)


@hookimpl
def upstate_backends() -> list[Backend]:
    return [FrontierBackend(), TreeBackend()]


@hookimpl
def upstate_conversions() -> list[Conversion]:
    return [Conversion(Frontier, OBDD, lambda frontier, budget: frontier.diagram(budget))]
