"""Find and run a chain of the conversions that plugins provide."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

from upstate.dispatch.conversions import Conversion
from upstate.errors import UnsupportedError
from upstate.hooks.registry import registry
from upstate.runtime.budget import Budget
from upstate_toolkit.compiling.engines import note_engine

T = TypeVar("T")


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


def convert(thing: object, target: Callable[..., T], budget: Budget | None = None) -> T:
    """Convert a structure or a representation, by the shortest chain of installed conversions.

    Args:
        thing: The structure or the representation to convert.
        target: The class or the protocol that the result must have.

    >>> import upstate
    >>> from upstate.plugin import DNF
    >>> a, b = (upstate.Component(name, reliability=0.9) for name in "ab")
    >>> [diagram] = upstate.compile(a | b, "obdd").representations
    >>> convert(diagram, DNF).products.count
    2
    """
    assert isinstance(target, type)
    chain = route(type(thing), target, registry().provided("conversions").values())
    if chain is None:
        source = getattr(thing, "kind", type(thing).__name__)
        raise UnsupportedError(f"no installed plugin converts {source} to {target.__name__}")
    result: Any = thing
    for conversion in chain:
        result = conversion.function(result, budget or Budget())
        note_engine(result)
    return cast(T, result)


def converts(source: type, target: type) -> bool:
    """Whether `convert` can turn an object of the class `source` into a `target`.

    >>> from upstate.plugin import DNF, OBDD
    >>> converts(OBDD, DNF), converts(str, OBDD)
    (True, False)
    """
    return route(source, target, registry().provided("conversions").values()) is not None
