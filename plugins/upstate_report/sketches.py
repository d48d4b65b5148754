"""A layered drawing of any acyclic graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from graphlib import TopologicalSorter
from statistics import fmean

from upstate_report import svg
from upstate_report.svg import element, text
from upstate_toolkit.drawing import Drawing
from upstate_toolkit.sketch import Sketch, drawable

_ROW, _GAP, _LONGEST = 64, 18, 36


def draw(graph: Sketch) -> Drawing:
    """Draw a graph in layers by longest path. Each layer is ordered by the barycentre heuristic."""
    drawable(len(graph.nodes))
    rows = _rows(graph)
    nodes = {node.key: node for node in graph.nodes}
    widths = {
        key: max(28, 14 + svg.CHARACTER * min(len(node.label), _LONGEST))
        for key, node in nodes.items()
    }
    width = max(sum(widths[key] + _GAP for key in row) for row in rows) + 2 * _GAP + 40
    neighbours = defaultdict(list)
    for arc in graph.arcs:
        neighbours[arc.start].append(arc.end)
        neighbours[arc.end].append(arc.start)
    x: dict[Hashable, float] = {}
    for row in [*rows, *rows[::-1]] * 2:
        wish = {key: fmean([x[n] for n in neighbours[key] if n in x] or [width / 2]) for key in row}
        row.sort(key=wish.__getitem__)
        spare = (width - sum(widths[key] for key in row)) / (len(row) + 1)
        edge = 0.0
        for key in row:
            x[key], edge = edge + spare + widths[key] / 2, edge + spare + widths[key]
    y = {key: 26.0 + _ROW * number for number, row in enumerate(rows) for key in row}

    parts = []
    for start, end, label, dashed in graph.arcs:
        (a, b), (c, d) = (x[start], y[start] + 13), (x[end], y[end] - 13)
        passes = d - b > _ROW and abs(a - c) < 40  # it would run through the rows between
        bend = (a + c) / 2 + passes * (-1 if dashed or c < a else 1) * min(80, 30 + (d - b) / 5)
        style = {"stroke_dasharray": "4 3"} if dashed else {}
        path = f"M{a:.1f},{b:.1f} Q{bend:.1f},{(b + d) / 2:.1f} {c:.1f},{d:.1f}"
        parts.append(element("path", d=path, fill="none", stroke="#52606d", **style))
        halo = {"stroke": svg.PAPER, "stroke_width": 3, "paint_order": "stroke", "font_size": 10}
        if label:
            words = svg.shortened(label, 20)
            parts.append(text((a + c) / 4 + bend / 2, (b + d) / 2 + 3, words, "middle", **halo))
    for key, node in nodes.items():
        box = {"x": x[key] - widths[key] / 2, "y": y[key] - 13, "width": widths[key], "height": 26}
        shape = element(
            "rect", rx=13 * (node.shape == "circle"), fill="#e8f1f9", stroke=svg.INK, **box
        )
        parts.append(
            element(
                "g",
                svg.tooltip(node.label),
                shape,
                text(x[key], y[key] + 4, svg.shortened(node.label, _LONGEST)),
            )
        )
    return Drawing(svg.picture(width, _ROW * len(rows) - 12, "Representation", *parts), graph.dot())


def _rows(graph: Sketch) -> list[list[Hashable]]:
    """Nodes of one rank form a group, and each group lies below all that lead to it."""
    group = {node.key: (node.key,) if node.rank is None else node.rank for node in graph.nodes}
    above: dict[Hashable, set[Hashable]] = {each: set() for each in group.values()}
    for arc in graph.arcs:
        above[group[arc.end]].add(group[arc.start])
    depth: dict[Hashable, int] = {}
    for each in TopologicalSorter(above).static_order():
        depth[each] = 1 + max((depth[parent] for parent in above[each]), default=-1)
    rows: list[list[Hashable]] = [[] for _ in range(max(depth.values()) + 1)]
    for key, each in group.items():
        rows[depth[each]].append(key)
    return rows
