"""From the graphs in some files to a model."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import attrs

import upstate
from upstate import Component, Model, ModelError, Module
from upstate.errors import warn
from upstate.model.graphs import Graph
from upstate.model.laws import Fixed
from upstate.plugin import Topology, located
from upstate_toolkit.files import Source


@attrs.define
class ParsedGraph:
    """The links and nodes that have been read so far. A node's name is its id, as text."""

    columns: Mapping[str, str]
    has_default: bool
    links: list[tuple[Hashable, Hashable, Mapping[str, Any]]] = attrs.Factory(list)
    nodes: dict[Hashable, Mapping[str, Any]] = attrs.Factory(dict)
    attributes: dict[str, Any] = attrs.Factory(dict)
    interpreted: bool = False  # true for a table, whose headers have been replaced by meanings

    def link(self, start: object, end: object, data: Mapping[str, Any], place: object) -> None:
        self.links.append((str(start), str(end), {**data, "place": place}))

    def node(self, name: object, data: Mapping[str, Any], place: object) -> None:
        if str(name) in self.nodes:
            raise ModelError(f'node "{name}" is defined twice', place)
        self.nodes[str(name)] = {**data, "place": place}


def model(
    parse: Callable[[Source, ParsedGraph], None],
    sources: Sequence[Source],
    columns: Any = None,
    **options: Any,
) -> Model:
    parsed = ParsedGraph(dict(columns or {}), options.get("link_reliability") is not None)
    for source in sources:
        parse(source, parsed)
    path = sources[0].path
    if not parsed.links:
        raise ModelError("the file has no links", path)
    if "terminals" not in options and "terminals" not in parsed.attributes:
        warn("no terminals were given, so all nodes must be connected (--all-terminal)", path)
    graph = Graph(parsed.links, parsed.nodes, _as_text(parsed.attributes))
    with located(path):
        # The labels of a table were searched for units before its numbers were converted.
        stated = {"label": "ignore"} if parsed.interpreted else parsed.columns
        network = upstate.network(graph, columns=stated, **_as_text(options))
    _warn_of_oddities(network.arg, path)
    blocks = {str(block.name): block for block in network.inputs}
    name = sources[0].stem
    while name in blocks:
        name += " network"
    places = _places(parsed, network, options)
    return Model(blocks | {name: network.named(name)}, (name,), sources[0].stem, sources=places)


def _places(parsed: ParsedGraph, network: Module, options: Mapping[str, Any]) -> dict[str, object]:
    """The place in the files that gave each link and each node its data."""
    nodes = (parsed.nodes.get(network.arg.labels[node], {}) for node in network.arg.failing)
    rows = [
        *(("link_reliability", data) for _, _, data in parsed.links),
        *(("node_reliability", data) for data in nodes),
    ]
    given = {key for key, _ in rows if options.get(key) is not None}
    defaults = {key: Fixed.from_reliability(options[key]) for key in given}
    found: dict[str, object] = {}
    for (option, data), block in zip(rows, network.inputs, strict=True):
        is_default = isinstance(block, Component) and block.law == defaults.get(option)
        found[str(block.name)] = f"as the {option}" if is_default else data.get("place", "")
    return found


def _as_text(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options with the source and the terminals as text, like the names of the nodes."""

    def text(name: object) -> object:
        return name if name is None or isinstance(name, str) else str(name)

    found = {**options, "source": text(options.get("source"))}
    terminals: Any = options.get("terminals")
    if hasattr(terminals, "__iter__") and not isinstance(terminals, str):
        found["terminals"] = [text(name) for name in terminals]
    elif terminals is not None:
        found["terminals"] = text(terminals)
    return found


def _warn_of_oddities(topology: Topology, path: str) -> None:
    pairs = {(a, b): None for a, b, directed in topology.links if a != b and not directed}
    if reversal := next((pair for pair in pairs if pair[::-1] in pairs), None):
        a, b = (topology.labels[end] for end in reversal)
        warn(
            f'"{a}" to "{b}" and back are two parallel links. If each link leads one way, say '
            "--directed.",
            path,
        )
    for node in topology.labels:
        if not str(node).isprintable():
            warn(f'the node "{node}" has a control character in its name', path)
