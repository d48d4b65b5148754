"""A layered drawing of any acyclic graph."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from graphlib import TopologicalSorter
from statistics import fmean

import attrs

from upstate_report import svg
from upstate_report.svg import element, text
from upstate_toolkit.drawing import Drawing
from upstate_toolkit.sketch import Arc, Node, Sketch, drawable

_ROW, _GAP, _LONGEST = 64, 18, 36
_HALF = 13  # of a node's height
_SWEEPS = 4
# How far along a step its label stands. Not in the middle, where steps often cross.
_EARLY, _LATE = 0.38, 0.68


@attrs.frozen
class _Lane:
    """A free place in a row, through which the arcs of one style to one node pass that row."""

    end: Hashable
    dashed: bool
    row: int


def draw(graph: Sketch) -> Drawing:
    """Draw a graph in layers by longest path. An arc passes a layer between the nodes."""
    drawable(len(graph.nodes))
    rows = _rows(graph)
    steps = _steps(graph.arcs, rows)
    widths: dict[Hashable, float] = {step.end: 0 for step in steps}
    widths |= {node.key: _width(node) for node in graph.nodes}
    width = max(sum(widths[key] + _GAP for key in row) for row in rows) + 2 * _GAP + 40
    x = _places(rows, steps, widths, width)
    y = {key: 26.0 + _ROW * number for number, row in enumerate(rows) for key in row}
    arriving = Counter(step.end for step in steps)
    parts = [
        *(_line(step, x, y) for step in steps),
        *(_label(step, x, y, arriving[step.end] == 1) for step in steps if step.label),
        *(_shape(node, x[node.key], y[node.key]) for node in graph.nodes),
    ]
    return Drawing(svg.picture(width, _ROW * len(rows) - 12, "Representation", *parts), graph.dot())


def _steps(arcs: Iterable[Arc], rows: list[list[Hashable]]) -> list[Arc]:
    """Cut the arcs into steps from one row to the next, and add their lanes to the `rows`."""
    row_of = {key: number for number, row in enumerate(rows) for key in row}
    steps = []
    for arc in arcs:
        start, label = arc.start, arc.label
        for number in range(row_of[arc.start] + 1, row_of[arc.end]):
            lane = _Lane(arc.end, arc.dashed, number)
            steps.append(Arc(start, lane, label, arc.dashed))
            if lane in row_of:  # an earlier arc has drawn the rest of the way
                break
            row_of[lane] = number
            rows[number].append(lane)
            start, label = lane, ""
        else:
            steps.append(Arc(start, arc.end, label, arc.dashed))
    return steps


def _places(
    rows: Sequence[list[Hashable]],
    steps: Iterable[Arc],
    widths: Mapping[Hashable, float],
    width: float,
) -> dict[Hashable, float]:
    """The x of each node and lane. Each row is ordered by the barycentre heuristic."""
    above, below = defaultdict(list), defaultdict(list)
    for step in steps:
        above[step.end].append(step.start)
        below[step.start].append(step.end)
    x: dict[Hashable, float] = {}
    downwards = [(row, above) for row in rows]
    upwards = [(row, below) for row in rows[::-1]]
    for row, neighbours in [*downwards, *upwards] * _SWEEPS + downwards:
        wish = {key: fmean([x[n] for n in neighbours[key]] or [x.get(key, 0)]) for key in row}
        row.sort(key=wish.__getitem__)
        spare = (width - sum(widths[key] for key in row)) / (len(row) + 1)
        edge = 0.0
        for key in row:
            x[key], edge = edge + spare + widths[key] / 2, edge + spare + widths[key]
    return x


def _line(step: Arc, x: Mapping[Hashable, float], y: Mapping[Hashable, float]) -> str:
    start, end = step.start, step.end
    points = [(x[start], y[start] + _HALF), (x[end], y[end] - _HALF)]
    if isinstance(end, _Lane):
        points.append((x[end], y[end] + _HALF))
    style = {"stroke_dasharray": "4 3"} if step.dashed else {}
    return svg.line(*points, colour="#52606d", **style)


def _label(step: Arc, x: Mapping[Hashable, float], y: Mapping[Hashable, float], alone: bool) -> str:
    """A step that arrives `alone` has the most room for its label near its end."""
    share = _LATE if alone else _EARLY
    halo = {"stroke": svg.PAPER, "stroke_width": 4, "paint_order": "stroke", "font_size": 11}
    across = x[step.start] + share * (x[step.end] - x[step.start])
    down = y[step.start] + _HALF + share * (_ROW - 2 * _HALF)
    return text(across, down + 4, svg.shortened(step.label, _LONGEST), "middle", **halo)


def _width(node: Node) -> float:
    return max(28, 14 + svg.CHARACTER * min(len(node.label), _LONGEST))


def _shape(node: Node, x: float, y: float) -> str:
    box = {"x": x - _width(node) / 2, "y": y - _HALF, "width": _width(node), "height": 2 * _HALF}
    rounding = _HALF if node.shape == "circle" else 0
    return element(
        "g",
        svg.tooltip(node.label),
        element("rect", rx=rounding, fill="#e8f1f9", stroke=svg.INK, **box),
        text(x, y + 4, svg.shortened(node.label, _LONGEST)),
    )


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
