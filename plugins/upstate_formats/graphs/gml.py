"""GML, by the parser of networkx."""

from __future__ import annotations

import re
from functools import partial

import networkx as nx

from upstate import ModelError
from upstate.model.graphs import Graph
from upstate_formats.graphs.reader import ParsedGraph, model
from upstate_toolkit.files import Source

_FAILURES = (nx.NetworkXError, TypeError, AttributeError, ValueError, IndexError, RecursionError)


def _parse(source: Source, parsed: ParsedGraph) -> None:
    """Nodes are named by their labels if those are unique, and otherwise by their ids."""
    # networkx would read 1e-05 as the number 1, followed by an attribute "e".
    exponents = r'"[^"]*"|(?<![\w.])(\d+)([eE][+-]?\d+)'
    text = re.sub(exponents, lambda m: f"{m[1]}.0{m[2]}" if m[1] else m[0], source.text())
    if not re.search(r"(?m)(^|\[)\s*multigraph\s", text):  # or networkx refuses parallel links
        text = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    try:
        graph = Graph.of(nx.parse_gml(text, label="id"))
    except _FAILURES as error:
        raise ModelError(f"not valid GML: {error}", source.path) from None
    names = {node: data.get("label", node) for node, data in graph.nodes.items()}
    if len(set(map(str, names.values()))) < len(names):
        names = {node: node for node in names}
    parsed.attributes |= graph.attributes
    for node, data in graph.nodes.items():
        parsed.node(names[node], {"id": node, **data}, source.path)
    for start, end, data in graph.links:
        parsed.link(names[start], names[end], data, source.path)


read = partial(model, _parse)
