"""Conversions between representations: edges by which plugins combine without imports."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from upstate.budget import Budget


class Conversion(NamedTuple):
    """`function(thing, budget)` turns any `source` into a `target` of the same function."""

    source: type
    target: type
    function: Callable[[Any, Budget], Any]

    @property
    def name(self) -> str:
        return f"{self.source.__name__} to {self.target.__name__}"


def route(source: type, target: type, edges: Iterable[Conversion]) -> list[Conversion] | None:
    """A shortest chain of conversions, if there is one."""
    unused = list(edges)
    frontier: list[tuple[type, list[Conversion]]] = [(source, [])]
    for kind, chain in frontier:
        if issubclass(kind, target):
            return chain
        frontier += [(e.target, [*chain, e]) for e in unused if issubclass(kind, e.source)]
        unused = [edge for edge in unused if not issubclass(kind, edge.source)]
    return None
