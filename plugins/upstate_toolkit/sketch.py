"""A graph to draw, without any layout."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from upstate.errors import LimitError
from upstate.results.tables import printable

MAX_NODES = 2000


class Node(NamedTuple):
    """A node to draw. `shape` is "circle" or "box". Nodes with one `rank` stand in one row."""

    key: Hashable
    label: str
    shape: str = "circle"
    rank: int | None = None


class Arc(NamedTuple):
    """An arrow from the node whose key is `start` to the node whose key is `end`."""

    start: Hashable
    end: Hashable
    label: str = ""
    dashed: bool = False


class Sketch(NamedTuple):
    """An acyclic graph whose arcs lead downwards."""

    nodes: Sequence[Node]
    arcs: Sequence[Arc]

    def dot(self) -> str:
        """The graph in DOT, the language of Graphviz."""
        number = {node.key: i for i, node in enumerate(self.nodes)}
        shapes = {"circle": "ellipse", "box": "box"}
        lines = [
            f"n{number[n.key]} [label={quoted(n.label)}, shape={shapes[n.shape]}]"
            for n in self.nodes
        ]
        for start, end, label, dashed in self.arcs:
            style = ", style=dashed" if dashed else ""
            lines.append(f"n{number[start]} -> n{number[end]} [label={quoted(label)}{style}]")
        for rank in sorted({node.rank for node in self.nodes if node.rank is not None}):
            row = " ".join(f"n{number[node.key]}" for node in self.nodes if node.rank == rank)
            lines.append(f"{{rank=same {row}}}")
        return "digraph {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def quoted(text: str) -> str:
    """A string in the DOT language that Graphviz shows as exactly this `text`.

    >>> print(quoted("pump & valve"))
    "pump &amp; valve"
    """
    lines = (printable(line).replace("\\", "\\\\") for line in text.split("\n"))
    return '"' + "\\n".join(lines).replace('"', '\\"').replace("&", "&amp;") + '"'


def drawable(nodes: int) -> None:
    """Raise `LimitError` if a drawing with so many `nodes` would be too large to read.

    >>> drawable(5000)
    Traceback (most recent call last):
    upstate.errors.LimitError: a drawing of 5000 nodes would be unreadable; ...
    """
    if nodes > MAX_NODES:
        raise LimitError(
            f"a drawing of {nodes} nodes would be unreadable; the limit is {MAX_NODES}. Draw a "
            "smaller part with --top."
        )
