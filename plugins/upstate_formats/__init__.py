"""The file formats. Each is imported when a file of its kind is first met."""

from __future__ import annotations

from upstate.plugin import Reader, hookimpl, lazy

_TABLES = (".csv", ".tsv", ".xlsx", ".txt", ".edges", ".edgelist")
_GRAPH = (
    "terminals",
    "source",
    "require",
    "directed",
    "link_reliability",
    "node_reliability",
    "columns",
)


@hookimpl
def upstate_readers() -> list[Reader]:
    return [
        Reader("TOML", (".toml",), lazy("upstate_formats.toml.reader:read")),
        Reader("Open-PSA MEF", (".xml", ".mef", ".opsa"), lazy("upstate_formats.mef.reader:read")),
        Reader("PLA", (".pla",), lazy("upstate_formats.pla:read"), ("gate_reliability",)),
        Reader("edge list", _TABLES, lazy("upstate_formats.graphs:read_edge_list"), _GRAPH),
        Reader("GraphML", (".graphml",), lazy("upstate_formats.graphs:read_graphml"), _GRAPH),
        Reader("GML", (".gml",), lazy("upstate_formats.graphs:read_gml"), _GRAPH),
        Reader("node-link JSON", (".json",), lazy("upstate_formats.graphs:read_node_link"), _GRAPH),
    ]
