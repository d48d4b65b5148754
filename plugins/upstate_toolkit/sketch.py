"""A graph to draw, without any layout."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from upstate.errors import LimitError
from upstate.results.tables import printable

MAX_NODES = 2000


class Node(NamedTuple):
    """`shape` is "circle" or "box". Nodes with one `rank` stand in one row."""

    key: Hashable
    label: str
    shape: str = "circle"
    rank: int | None = None


class Arc(NamedTuple):
    start: Hashable
    end: Hashable
    label: str = ""
    dashed: bool = False


class Sketch(NamedTuple):
    """An acyclic graph whose arcs lead downwards."""

    nodes: Sequence[Node]
    arcs: Sequence[Arc]

    def dot(self) -> str:
        """In the language of Graphviz."""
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
    """A DOT string that shows exactly this text.

    Args:
        text: Any text.
    """
    lines = (printable(line).replace("\\", "\\\\") for line in text.split("\n"))
    return '"' + "\\n".join(lines).replace('"', '\\"').replace("&", "&amp;") + '"'


def drawable(nodes: int) -> None:
    """Refuse what no page could show.

    Args:
        nodes: How many the picture would have.
    """
    if nodes > MAX_NODES:
        raise LimitError(f"a drawing of {nodes} nodes could not be read; {MAX_NODES} is the most")
