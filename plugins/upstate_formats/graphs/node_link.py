"""Node-link JSON, as networkx and d3 write it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from upstate import ModelError
from upstate_formats.documents import parse_json
from upstate_formats.graphs.reader import ParsedGraph, model
from upstate_toolkit.files import Source


def _parse(source: Source, parsed: ParsedGraph) -> None:
    document = _document(source)

    def entries(key: str, *needed: str) -> Iterator[tuple[dict[str, Any], str]]:
        listed = document.get(key, [])
        if not isinstance(listed, list):
            raise ModelError(f'"{key}" must be a list', source.path)
        for number, entry in enumerate(listed):
            place = f"{source.path}: {key}[{number}]"
            if not isinstance(entry, dict) or any(entry.get(name) is None for name in needed):
                raise ModelError(f"expected an object with {' and '.join(needed)}", place)
            yield entry, place

    if "description" in document:
        parsed.attributes["description"] = document["description"]
    own = document.get("graph")
    if isinstance(own, dict):
        parsed.attributes |= own
    for node, place in entries("nodes", "id"):
        parsed.node(node["id"], node, place)
    for link, place in entries("links" if "links" in document else "edges", "source", "target"):
        for end in (link["source"], link["target"]):
            if parsed.nodes and str(end) not in parsed.nodes:
                raise ModelError(f'"{end}" is not among the nodes', place)
        data = {"name": link.get("id"), "directed": document.get("directed") or None} | link
        parsed.link(link["source"], link["target"], data, place)


def _document(source: Source) -> dict[str, Any]:
    document = parse_json(source)
    if not isinstance(document, dict) or len(document.keys() & {"links", "edges"}) != 1:
        raise ModelError('expected a node-link graph, with "links" or "edges"', source.path)
    return document


read = partial(model, _parse)
