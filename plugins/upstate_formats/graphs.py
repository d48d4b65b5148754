"""Files that are plain graphs: edge lists, GraphML, GML and node-link JSON."""

from __future__ import annotations

import json
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import Any

import attrs

import upstate
from upstate import Model, ModelError, UpstateWarning
from upstate.plugin import Place, Source, located
from upstate_formats import edge_list, xml
from upstate_formats.columns import QUANTITIES, Vocabulary

_ABOUT_FAILURE = re.compile(r"(?i)rel[ia]{2}|avail|prob|fail|outage|mt[tb]f")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@attrs.define
class _Graph:
    """What the files hold, in the form that `upstate.network` takes."""

    vocabulary: Vocabulary
    has_default: bool
    links: list[tuple[str, str, dict[str, Any]]] = attrs.Factory(list)
    nodes: dict[str, dict[str, Any]] = attrs.Factory(dict)
    unused: dict[str, object] = attrs.Factory(dict)

    def link(
        self, start: object, end: object, data: Mapping[str, Any], place: object, directed: bool
    ) -> None:
        need = self._need(data, place, self.has_default)
        need |= {"name": str(data["name"])} if data.get("name") else {}
        self.links.append((str(start), str(end), need | ({"directed": True} if directed else {})))

    def node(self, name: object, data: Mapping[str, Any], place: object) -> None:
        if str(name) in self.nodes:
            raise ModelError(f'node "{name}" is defined twice', place)
        self.nodes[str(name)] = self._need(data, place, True)

    def _need(self, data: Mapping[str, Any], place: object, optional: bool) -> dict[str, Any]:
        meanings = {k: self.vocabulary.column(k).meaning for k, v in data.items() if v is not None}
        wanted = {*QUANTITIES, "either"}
        if not {"shape", "scale"} <= set(meanings.values()):  # alone, they are for drawing
            wanted -= {"shape", "scale"}
        for key in meanings:
            if meanings[key] is None and _ABOUT_FAILURE.search(key):
                self.unused.setdefault(key, place)
        data = {key: data[key] for key, meaning in meanings.items() if meaning in wanted}
        with located(place):
            columns = self.vocabulary.columns(data, optional)
            try:
                found = {
                    m: Decimal(str(data[c.header])).scaleb(-2 * (c.unit == "%"))
                    for m, (_, c) in columns.items()
                }
            except ArithmeticError:
                raise ModelError(f"not every value of {data} is a number") from None
        return _with_weibull(found | {"place": place})


def _with_weibull(need: dict[str, Any]) -> dict[str, Any]:
    weibull = {key: need[key] for key in ("shape", "scale") if key in need}
    return need | {"weibull": weibull} if weibull else need


def _read(
    parse: Callable[[Source, _Graph], None],
    sources: Sequence[Source],
    columns: Any = None,
    **options: Any,
) -> Model:
    graph = _Graph(Vocabulary(columns), options.get("link_reliability") is not None)
    for source in sources:
        parse(source, graph)
    path = sources[0].path
    if not graph.links:
        raise ModelError("the file has no links", path)
    for key, place in graph.unused.items():
        _warn(f'{place}: the attribute "{key}" is not used (see --column)')
    if "terminals" not in options:
        _warn(f"{path}: no terminals were given, so all nodes must be connected (--all-terminal)")
    elif not isinstance(options["terminals"], str):
        options["terminals"] = [str(label) for label in options["terminals"]]
    if options.get("source") is not None:
        options["source"] = str(options["source"])
    if not options.get("directed"):
        _warn_of_reversals(graph, path)
    _warn_of_near_twins(graph, path)
    with located(path):
        network = upstate.network(graph.links, nodes=graph.nodes, **options)
    blocks = {str(block.name): block for block in network.inputs}
    name = sources[0].stem
    while name in blocks:
        name += " network"
    return Model(blocks | {name: network.named(name)}, (name,), sources[0].stem)


def _warn_of_reversals(graph: _Graph, path: str) -> None:
    pairs = Counter((a, b) for a, b, need in graph.links if a != b and not need.get("directed"))
    for a, b in [pair for pair in pairs if pair[::-1] in pairs][:1]:
        _warn(f'{path}: "{a}" to "{b}" and back are two parallel links. For arcs, say --directed.')


def _warn_of_near_twins(graph: _Graph, path: str) -> None:
    first: dict[str, str] = {}
    for node in dict.fromkeys(end for a, b, _ in graph.links for end in (a, b)):
        twin = first.setdefault("".join(node.casefold().split()), node)
        if twin != node and len(node) > 1:
            _warn(f'{path}: "{twin}" and "{node}" are taken as two different nodes')
        elif not node.isprintable():
            _warn(f'{path}: the node "{node}" has a control character in its name')


def _warn(message: str) -> None:
    warnings.warn(message, UpstateWarning, stacklevel=2)


def _edge_list(source: Source, graph: _Graph) -> None:
    for start, end, need in edge_list.links(source, graph.vocabulary, graph.has_default):
        if "directed" in need:
            need["directed"] = _truth(need["directed"], need["place"])
        graph.links.append((start, end, _with_weibull(need)))


def _graphml(source: Source, graph: _Graph) -> None:
    root = xml.parse(source)
    keys = {key["id"]: key for key in root.find("key")}
    graphs = list(root.find("graph"))
    if len(graphs) != 1:
        raise root.error(f"expected one <graph>, and found {len(graphs)}")

    def data(element: xml.Element) -> dict[str, str]:
        values = {
            name: default.text
            for name, key in keys.items()
            if key.get("for", "all") in (element.tag, "all")
            for default in key.find("default")
        }
        values |= {each["key"]: each.text for each in element.find("data")}
        return {
            keys[k].get("attr.name", k) if k in keys else k: v.strip() for k, v in values.items()
        }

    arcs = graphs[0].get("edgedefault").lower() == "directed"
    for element in graphs[0].children:
        if element.tag == "hyperedge" or any(element.find("graph")):
            raise element.error("hyperedges and nested graphs are not supported")
        if element.tag == "node":
            graph.node(element["id"], data(element), element)
        elif element.tag == "edge":
            directed = _truth(element.get("directed", str(arcs)), element)
            graph.link(element["source"], element["target"], data(element), element, directed)


def _gml(source: Source, graph: _Graph) -> None:
    import networkx as nx

    # networkx would read 1e-05 as the number 1, followed by an attribute "e".
    exponents = r'"[^"]*"|(?<![\w.])(\d+)([eE][+-]?\d+)'
    text = re.sub(exponents, lambda m: f"{m[1]}.0{m[2]}" if m[1] else m[0], source.text())
    if "multigraph" not in text:  # or networkx refuses parallel links
        text = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    try:
        parsed = nx.parse_gml(text, label="id")
    except (
        nx.NetworkXError,
        TypeError,
        AttributeError,
        ValueError,
        IndexError,
        RecursionError,
    ) as error:
        raise ModelError(f"not valid GML: {error}", source.path) from None
    names = {node: data.get("label", node) for node, data in parsed.nodes(data=True)}
    if len(set(map(str, names.values()))) < len(names):
        names = {node: node for node in names}
    for node, data in parsed.nodes(data=True):
        graph.node(names[node], data, source.path)
    for start, end, data in parsed.edges(data=True):
        graph.link(names[start], names[end], data, source.path, parsed.is_directed())


def _node_link(source: Source, graph: _Graph) -> None:
    try:
        document = json.loads(source.text(), parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise ModelError(f"not valid JSON: {error.msg}", Place(source.path, error.lineno)) from None
    except (RecursionError, ValueError, InvalidOperation):
        raise ModelError("a value is nested too deeply or out of range", source.path) from None
    if not isinstance(document, dict) or len(document.keys() & {"links", "edges"}) != 1:
        raise ModelError('expected a node-link graph, with "links" or "edges"', source.path)

    def entries(key: str, *needed: str) -> Iterable[tuple[dict[str, Any], str]]:
        if not isinstance(listed := document.get(key, []), list):
            raise ModelError(f'"{key}" must be a list', source.path)
        for number, entry in enumerate(listed):
            place = f"{source.path}: {key}[{number}]"
            if not isinstance(entry, dict) or any(entry.get(name) is None for name in needed):
                raise ModelError(f"expected an object with {' and '.join(needed)}", place)
            yield entry, place

    for node, place in entries("nodes", "id"):
        graph.node(node["id"], node, place)
    for link, place in entries("links" if "links" in document else "edges", "source", "target"):
        for end in (link["source"], link["target"]):
            if graph.nodes and str(end) not in graph.nodes:
                raise ModelError(f'"{end}" is not among the nodes', place)
        directed = _truth(link.get("directed", document.get("directed", False)), place)
        graph.link(link["source"], link["target"], {"name": link.get("id")} | link, place, directed)


def _truth(value: object, place: object) -> bool:
    if str(value).lower() not in _TRUTH:
        raise ModelError(f'"directed" must be true or false, not "{value}"', place)
    return _TRUTH[str(value).lower()]


read_edge_list = partial(_read, _edge_list)
read_graphml = partial(_read, _graphml)
read_gml = partial(_read, _gml)
read_node_link = partial(_read, _node_link)
