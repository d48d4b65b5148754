"""The file formats. Each is imported when a file of its kind is first met."""

from __future__ import annotations

from upstate.plugin import Reader, TableReader, Writer, hookimpl, lazy

_MEF, _GALILEO = (".xml", ".mef", ".opsa"), (".dft",)
_TABLES = (".csv", ".tsv", ".xlsx", ".txt")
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
    edge_lists = (*_TABLES, ".edges", ".edgelist")
    return [
        Reader("TOML", (".toml",), lazy("upstate_formats.toml.reader:read")),
        Reader("Open-PSA MEF", _MEF, lazy("upstate_formats.mef.reader:read")),
        Reader("Galileo", _GALILEO, lazy("upstate_formats.galileo:read")),
        Reader("PLA", (".pla",), lazy("upstate_formats.pla:read"), ("gate_reliability",)),
        Reader("edge list", edge_lists, lazy("upstate_formats.graphs:read_edge_list"), _GRAPH),
        Reader("GraphML", (".graphml",), lazy("upstate_formats.graphs:read_graphml"), _GRAPH),
        Reader("GML", (".gml",), lazy("upstate_formats.graphs:read_gml"), _GRAPH),
        Reader("node-link JSON", (".json",), lazy("upstate_formats.graphs:read_node_link"), _GRAPH),
    ]


@hookimpl
def upstate_table_readers() -> list[TableReader]:
    return [TableReader("table", _TABLES, lazy("upstate_formats.data:read"))]


@hookimpl
def upstate_writers() -> list[Writer]:
    return [
        Writer("TOML", (".toml",), lazy("upstate_formats.toml.writer:write")),
        Writer("Open-PSA MEF", _MEF, lazy("upstate_formats.mef.writer:write")),
        Writer("Galileo", _GALILEO, lazy("upstate_formats.galileo:write")),
    ]
