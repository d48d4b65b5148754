"""Graphs with attributes, from networkx or from a file."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from upstate.errors import ModelError

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Graph(NamedTuple):
    """A graph as `upstate.network` takes it, whatever it was read from.

    Args:
        links: `(start, end, attributes)`. The attribute "place" is for messages.
        nodes: The attributes of each node.
        attributes: The attributes of the whole graph, such as "terminals".
    """

    links: Iterable[tuple[Hashable, Hashable, Mapping[str, Any]]]
    nodes: Mapping[Hashable, Mapping[str, Any]]
    attributes: Mapping[str, Any]

    @classmethod
    def of(cls, graph: Any) -> Graph:
        """Convert a networkx `graph`. Default attributes from a GraphML file are filled in."""
        on_links, on_nodes = (graph.graph.get(f"{kind}_default", {}) for kind in ("edge", "node"))
        if graph.is_directed():
            on_links = {"directed": True, **on_links}
        return cls(
            [(start, end, {**on_links, **data}) for start, end, data in graph.edges(data=True)],
            {node: {**on_nodes, **data} for node, data in graph.nodes(data=True)},
            graph.graph,
        )


def is_directed(attributes: Mapping[str, Any], default: bool) -> bool:
    """The value of a link's attribute "directed", which may be a text such as "yes"."""
    value = next((v for key, v in attributes.items() if str(key).lower() == "directed"), None)
    if value is None or value == "":
        return default
    if not isinstance(value, str):
        return bool(value)
    if value.lower() not in _TRUTH:
        message = f'"directed" must be true or false, not "{value}"'
        raise ModelError(message, attributes.get("place"))
    return _TRUTH[value.lower()]
