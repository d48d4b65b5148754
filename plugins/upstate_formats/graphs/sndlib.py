"""The networks of SNDlib, in its XML. They have demands and capacities, but no reliabilities."""

from __future__ import annotations

from functools import partial

from upstate_formats import xml
from upstate_formats.graphs.reader import ParsedGraph, model
from upstate_toolkit.files import Source


def _parse(source: Source, parsed: ParsedGraph) -> None:
    structure = _child(xml.parse(source), "networkStructure")
    for node in _child(structure, "nodes").find("node"):
        parsed.node(node["id"], {}, node)
    for link in _child(structure, "links").find("link"):
        start, end = (_child(link, tag).text.strip() for tag in ("source", "target"))
        for name in (start, end):
            if name not in parsed.nodes:
                raise link.error(f'"{name}" is not among the nodes')
        parsed.link(start, end, {"name": link.get("id")}, link)


def _child(element: xml.Element, tag: str) -> xml.Element:
    found = list(element.find(tag))
    if len(found) != 1:
        raise element.error(f"<{element.tag}> needs one <{tag}>, and has {len(found)}")
    return found[0]


read = partial(model, _parse)
