"""The `frontier` backend: networks by frontier search."""

from __future__ import annotations

from abc import abstractmethod
from functools import partial

from upstate import Budget
from upstate.plugin import OBDD, Attempt, Backend, Conversion, Representation, Structure, hookimpl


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
        return [Attempt("", partial(self.compile, structure))] if structure.features else []

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        from upstate_frontier.hybrid import compile

        return compile(structure, self, budget)


@hookimpl
def upstate_backends() -> list[Backend]:
    return [FrontierBackend()]


@hookimpl
def upstate_conversions() -> list[Conversion]:
    return [Conversion(Frontier, OBDD, lambda frontier, budget: frontier.diagram(budget))]
