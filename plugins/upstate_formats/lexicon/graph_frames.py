"""Links and nodes in pandas frames, whose columns become their attributes."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from typing import Any

from upstate.errors import ModelError
from upstate.model.graphs import Graph
from upstate.model.lexicon import Stated
from upstate_formats.dataframes import as_rows
from upstate_formats.lexicon.vocabulary import Vocabulary

_KINDS = {"directed": True, "undirected": False}  # in a column "type", as Gephi writes it


def links_in(frame: Any, stated: Stated) -> Graph:
    rows = _rows(frame, stated, ("source", "target", "directed", "name", "label"))
    if not {"source", "target"} <= {key for row in rows for key in row}:
        raise ModelError('a frame of links needs a column "source" and one "target". See columns=.')
    for number, row in enumerate(rows):
        if "source" not in row or "target" not in row:
            raise ModelError(f"row {number} of the frame needs two nodes")
        for kind in [str(row[key]).lower() for key in row if str(key).lower() == "type"]:
            row |= {"directed": _KINDS[kind]} if kind in _KINDS else {}
    return Graph([(row.pop("source"), row.pop("target"), row) for row in rows], {}, {})


def nodes_in(frame: Any, known: Collection[Hashable], stated: Stated) -> dict[Hashable, Any]:
    """The attributes of each node. The index names the nodes.

    If the index only counts the rows, the column "name" names them.
    """
    is_counted = not any(frame.index.names) and frame.index.dtype.kind in "iu"
    found = {}
    for index, row in zip(
        frame.index,
        _rows(frame, stated, ("name", "label") if is_counted else ("label",)),
        strict=True,
    ):
        if is_counted and "name" not in row:
            raise ModelError('a frame of nodes needs a column "name", or an index with a name')
        node = row["name"] if is_counted else index
        if node not in known or node in found:
            raise ModelError(f'in the frame of nodes, "{node}" is on no link, or is given twice')
        found[node] = row
    return found


def _rows(frame: Any, stated: Stated, words: Collection[str]) -> list[dict[Any, Any]]:
    """The rows of a frame. A column whose meaning is one of the `words` is renamed to that word."""
    vocabulary, rows = Vocabulary(stated), as_rows(frame)
    keys: dict[Any, Any] = {}
    columns = {title: vocabulary.column(str(title)) for row in rows for title in row}
    has_source = any(c.meaning == "source" and c.key != "u" for c in columns.values())
    for title, column in columns.items():
        meaning = None if has_source and column.key == "u" else column.meaning  # perhaps of units
        key = meaning if meaning in words else title
        if key in keys.values():
            raise ModelError(f'two columns give the {key}. Say columns={{"{title}": "ignore"}}.')
        keys[title] = key
    return [{keys[title]: value for title, value in row.items()} for row in rows]
