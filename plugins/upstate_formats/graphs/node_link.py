"""Node-link JSON, as networkx and d3 write it."""

from __future__ import annotations

import json
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import Any

from upstate import ModelError
from upstate.plugin import Place, Source
from upstate_formats.graphs.reader import Draft, model


def _parse(source: Source, draft: Draft) -> None:
    document = _document(source)

    def entries(key: str, *needed: str) -> Iterator[tuple[dict[str, Any], str]]:
        if not isinstance(listed := document.get(key, []), list):
            raise ModelError(f'"{key}" must be a list', source.path)
        for number, entry in enumerate(listed):
            place = f"{source.path}: {key}[{number}]"
            if not isinstance(entry, dict) or any(entry.get(name) is None for name in needed):
                raise ModelError(f"expected an object with {' and '.join(needed)}", place)
            yield entry, place

    if isinstance(own := document.get("graph"), dict):
        draft.attributes |= own
    for node, place in entries("nodes", "id"):
        draft.node(node["id"], node, place)
    for link, place in entries("links" if "links" in document else "edges", "source", "target"):
        for end in (link["source"], link["target"]):
            if draft.nodes and str(end) not in draft.nodes:
                raise ModelError(f'"{end}" is not among the nodes', place)
        data = {"name": link.get("id"), "directed": document.get("directed") or None} | link
        draft.link(link["source"], link["target"], data, place)


def _document(source: Source) -> dict[str, Any]:
    try:
        document = json.loads(source.text(), parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise ModelError(f"not valid JSON: {error.msg}", Place(source.path, error.lineno)) from None
    except (RecursionError, ValueError, InvalidOperation):
        raise ModelError("a value is nested too deeply or out of range", source.path) from None
    if not isinstance(document, dict) or len(document.keys() & {"links", "edges"}) != 1:
        raise ModelError('expected a node-link graph, with "links" or "edges"', source.path)
    return document


read = partial(model, _parse)
