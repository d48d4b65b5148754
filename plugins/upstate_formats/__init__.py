"""The file formats. Each is imported when a file of its kind is first met."""

from __future__ import annotations

from collections.abc import Callable

from upstate.model.lexicon import Lexicon
from upstate.plugin import hookimpl, lazy
from upstate_toolkit.files import Reader, Renderer, Source, TableReader, Writer
from upstate_toolkit.files.formats import BlockKind

_MEF, _GALILEO = (".xml", ".mef", ".opsa"), (".dft",)
_TABLES = (".csv", ".tsv", ".xlsx", ".txt")
_OF_MEF, _OF_PLA = ("histogram", "alignment"), ("gate_reliability",)
_GRAPH: tuple[str, ...] = (
    "terminals",
    "source",
    "require",
    "directed",
    "link_reliability",
    "node_reliability",
    "columns",
)
_LOOKS_FOR = {
    "Open-PSA MEF": "Open-PSA MEF, whose root is <opsa-mef>",
    "edge list": 'a table with two nodes in each row, perhaps under "from" and "to"',
    "fault tree table": 'a fault tree in a table, with the columns "type" and "inputs" or "parent"',
    "Aralia": 'Aralia, with lines such as "top := (a | b)"',
    "GraphML": "GraphML, whose root is <graphml>",
    "node-link JSON": 'node-link JSON, with "links" or "edges"',
    "Storm JSON": 'Storm JSON, with "toplevel" and "nodes"',
    "SNDlib XML": "SNDlib XML, whose root is <network>",
    "SNDlib text": 'SNDlib text, which begins "?SNDlib native format"',
}


def _like(pattern: str) -> Callable[[Source], bool]:
    return lambda source: source.begins_like(pattern)


def _rooted(*tags: str) -> Callable[[Source], bool]:
    """XML whose root has one of these tags."""
    prolog = r"(?:\s|<\?[^>]*>|<!--(?s:.*?)-->|<![^-][^>]*>|\]>)*+"
    return _like(rf"\A{prolog}<(?:\w+:)?(?:{'|'.join(tags)})[\s>/]")


@hookimpl
def upstate_readers() -> list[Reader]:

    from upstate_formats import flags

    add_flags = {_OF_MEF: flags.for_mef, _OF_PLA: flags.for_pla, _GRAPH: flags.for_graphs}

    def reader(
        name: str,
        suffixes: tuple[str, ...],
        module: str,
        recognises: Callable[[Source], bool] | None,
        options: tuple[str, ...] = (),
    ) -> Reader:
        read = lazy(f"upstate_formats.{module}:read")
        sign = _LOOKS_FOR.get(name, "")
        return Reader(name, suffixes, read, options, recognises, add_flags.get(options), sign)

    sections = _like(r"(?m)^\s*\[+(components|modules|faults|networks|parameters)\b")
    of_storm = r'"toplevel"\s*:|"data"\s*:\s*\{[^{}]*"type"\s*:\s*"(be|be_exp|and|or|vot)"'
    links = _like(rf'\A(?!(?s:.*)(?:{of_storm}))\s*\{{(?s:.*)"(nodes|links|edges)"\s*:')
    is_tree = lazy("upstate_formats.spreadsheet.header:holds_a_tree")
    signals = _like(r"(?m)^\s*\.i\s+\d")
    toplevel = _like(r'(?im)^\s*toplevel\s+(?:"|[^\s;]+\s*;)')
    comment = r"(?:/\*.*?\*/\s*)?"
    equations = _like(rf"(?m)^[ \t]*{comment}(?:\w[\w.-]*|'[^'\n]+')\s*{comment}:=")
    native = _like(r"(?m)^[ \t]*(?:\?\s*SNDlib native format|NODES\s*\(\s*$)")
    return [
        reader("TOML", (".toml",), "toml.reader", sections),
        reader("Open-PSA MEF", _MEF, "mef.reader", _rooted("opsa-mef", "open-psa"), _OF_MEF),
        reader("Galileo", _GALILEO, "galileo.reader", toplevel),
        reader("PLA", (".pla",), "pla", signals, _OF_PLA),
        reader("edge list", (*_TABLES, ".edges", ".edgelist"), "last_resort", None, _GRAPH),
        reader("fault tree table", _TABLES, "spreadsheet.reader", is_tree, ("columns",)),
        reader("Aralia", (".aralia", ".dag", ".txt"), "aralia", equations),
        reader("GraphML", (".graphml", ".xml"), "graphs.graphml", _rooted("graphml"), _GRAPH),
        reader("GML", (".gml",), "graphs.gml", _like(r"(?m)^\s*graph\s*\["), _GRAPH),
        reader("node-link JSON", (".json",), "graphs.node_link", links, _GRAPH),
        reader("Storm JSON", (".json",), "galileo.storm", _like(of_storm)),
        reader("SNDlib XML", (".sndlib", ".xml"), "graphs.sndlib", _rooted("network"), _GRAPH),
        reader("SNDlib text", (".txt", ".sndlib"), "graphs.sndlib_native", native, _GRAPH),
    ]


@hookimpl
def upstate_table_readers() -> list[TableReader]:
    return [TableReader("table", _TABLES, lazy("upstate_formats.component_data.reader:read"))]


@hookimpl
def upstate_writers() -> list[Writer]:
    return [
        Writer("TOML", (".toml",), lazy("upstate_formats.toml.writer:write")),
        Writer("Open-PSA MEF", _MEF, lazy("upstate_formats.mef.writer:write")),
        Writer("Galileo", _GALILEO, lazy("upstate_formats.galileo.writer:write")),
        *(
            Writer(
                f"{kind} table",
                (f".{kind}",),
                lazy(f"upstate_formats.spreadsheet.writer:write_{kind}"),
            )
            for kind in ("csv", "tsv", "xlsx")
        ),
        Writer("GraphML", (".graphml",), lazy("upstate_formats.graphs.writer:write")),
        Writer("weighted CNF", (".cnf",), lazy("upstate_formats.solvers.cnf:write")),
        Writer("NNF", (".nnf",), lazy("upstate_formats.solvers.nnf:write")),
        Writer("BIF", (".bif",), lazy("upstate_formats.solvers.bif:write")),
    ]


@hookimpl
def upstate_blocks() -> list[BlockKind]:
    return [
        BlockKind(f"{kind}s", lazy(f"upstate_formats.toml.blocks:define_{kind}"))
        for kind in ("module", "fault", "network")
    ]


@hookimpl
def upstate_renderers() -> list[Renderer]:
    return [
        Renderer("law", lazy("upstate_formats.toml.laws:law_text")),
        Renderer("result as CSV", lazy("upstate_formats.results:write_csv")),
        Renderer("result as xlsx", lazy("upstate_formats.results:write_workbook")),
        Renderer("table as CSV", lazy("upstate_formats.results:as_text")),
    ]


@hookimpl
def upstate_lexicons() -> list[Lexicon]:
    from upstate_formats.lexicon.synonyms import Synonyms

    return [Synonyms()]
