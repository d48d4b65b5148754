"""GraphML."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import partial

from upstate_formats import xml
from upstate_formats.graphs.reader import ParsedGraph, model
from upstate_toolkit.files import Source


def _parse(source: Source, parsed: ParsedGraph) -> None:
    root = xml.parse(source)
    keys = {key["id"]: key for key in root.find("key")}
    graphs = list(root.find("graph"))
    if len(graphs) != 1:
        raise root.error(f"expected one <graph>, and found {len(graphs)}")
    [graph] = graphs
    if described := [desc.text.strip() for each in (root, graph) for desc in each.find("desc")]:
        parsed.attributes["desc"] = " ".join(described)
    parsed.attributes |= _attributes(graph, keys)
    # GraphML has no lists, so a list of terminals is written as JSON.
    with suppress(KeyError, TypeError, ValueError, RecursionError):
        listed = json.loads(parsed.attributes["terminals"])
        if isinstance(listed, list):
            parsed.attributes["terminals"] = listed
    arcs = graph.get("edgedefault").lower() == "directed"
    for element in graph.children:
        if element.tag == "hyperedge" or any(element.find("graph")):
            raise element.error("hyperedges and nested graphs are not supported")
        if element.tag == "node":
            parsed.node(element["id"], _attributes(element, keys), element)
        elif element.tag == "edge":
            directed = element.get("directed") or arcs or None
            data = {"directed": directed} | _attributes(element, keys)
            parsed.link(element["source"], element["target"], data, element)


def _attributes(element: xml.Element, keys: Mapping[str, xml.Element]) -> dict[str, object]:
    """The data of an element by name. If two keys share a name, a value wins over a default."""
    defaults = [
        (key, default)
        for key, declared in keys.items()
        if declared.get("for", "all") in (element.tag, "all")
        for default in declared.find("default")
    ]
    found: dict[str, object] = {}
    for key, value in [*defaults, *((data["key"], data) for data in element.find("data"))]:
        name = keys[key].get("attr.name", key) if key in keys else key
        if label := _yed_label(value):
            found.setdefault("label", label)
        found[name] = value.text.strip()
    return found


def _yed_label(data: xml.Element) -> str:
    labels = (label for shape in data.children for label in shape.find("NodeLabel"))
    return next((label.text.strip() for label in labels), "")


read = partial(model, _parse)
