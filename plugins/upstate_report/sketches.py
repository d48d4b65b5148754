"""Each representation as a graph, and a layered drawing of any such graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from graphlib import TopologicalSorter
from statistics import fmean

from upstate import PDAG, Drawing, UnsupportedError
from upstate.plugin import (
    DNF,
    GSDP,
    OBDD,
    Arc,
    CdPDAG,
    JoinTree,
    Node,
    Sketch,
    convert,
    converts,
    drawable,
)
from upstate_report import svg
from upstate_report.svg import element, text

_SIGNS = {"and": "\N{LOGICAL AND}", "or": "\N{LOGICAL OR}", "not": "\N{NOT SIGN}"}
_ROW, _GAP, _LONGEST = 64, 18, 36


class Numbered(Sequence[str]):
    """Names for variables that have none."""

    def __getitem__(self, index: object) -> str:
        return f"x{index}"

    def __len__(self) -> int:
        return 2**31


def sketch(thing: object, names: Sequence[str]) -> Sketch:
    if isinstance(thing, PDAG):
        return _formula(thing, None)
    if hasattr(thing, "sketch"):
        own: Sketch = thing.sketch(names)
        return own
    if not (isinstance(thing, CdPDAG | GSDP | DNF | JoinTree) or converts(type(thing), OBDD)):
        kind = getattr(thing, "kind", type(thing).__name__)
        raise UnsupportedError(f'there is no drawing of the kind "{kind}". Try obdd or mdd.')
    drawable(getattr(thing, "size", 0) if not isinstance(thing, JoinTree) else len(thing.cliques))
    if isinstance(thing, CdPDAG):
        return _formula(thing.pdag(_Leaves()), names)
    if isinstance(thing, GSDP):
        return _formula(PDAG.any_of(*thing.terms), names)
    if isinstance(thing, DNF):
        literals = (
            [PDAG.variable(x >> 1) if x & 1 else ~PDAG.variable(x >> 1) for x in p]
            for p in thing.products
        )
        return _formula(PDAG.any_of(*(PDAG.all_of(*product) for product in literals)), names)
    if isinstance(thing, JoinTree):
        return _cliques(thing, names)
    return _decisions(convert(thing, OBDD), names)


class _Leaves(Sequence[PDAG]):
    def __getitem__(self, index: object) -> PDAG:  # type: ignore[override]
        return PDAG.variable(index)

    def __len__(self) -> int:
        return 2**31


def _formula(pdag: PDAG, names: Sequence[str] | None) -> Sketch:
    def node(each: PDAG) -> Node:
        if each.kind == "variable":
            return Node(
                each,
                names[each.name] if names and isinstance(each.name, int) else str(each.name),
                "box",
            )
        return Node(each, _SIGNS[each.kind] if each.children else repr(each))

    drawable(len(nodes := pdag.nodes()))
    return Sketch(
        [*map(node, nodes[::-1])], [Arc(each, child) for each in nodes for child in each.children]
    )


def _decisions(diagram: OBDD, names: Sequence[str]) -> Sketch:
    """Without complement edges. A dashed arc is taken when the variable is down."""
    table = diagram.nodes
    edges = [
        (edge, int(table.level[edge >> 1]))
        for layer in table.reached()[::-1]
        for edge in layer.tolist()
    ]
    drawable(len(edges))
    nodes = [Node(edge, names[table.order[level]], rank=level) for edge, level in edges]
    arcs = [
        Arc(edge, child, dashed=not up)
        for edge, level in edges
        for up, child in enumerate(table.cofactors(edge, level))
    ]
    ends = {table.root, *(arc.end for arc in arcs)}
    return Sketch(
        [*nodes, *(Node(e, ("up", "down")[e], "box", -1) for e in (1, 0) if e in ends)], arcs
    )


def _cliques(tree: JoinTree, names: Sequence[str]) -> Sketch:
    """Arcs carry the separators. Variables that are gates are g and their number."""

    def listed(variables: frozenset[int]) -> str:
        return " ".join(names[v] if v < len(names) else f"g{v}" for v in sorted(variables))

    cliques = list(enumerate(tree.cliques))
    nodes = [Node(i, listed(clique.variables), "box") for i, clique in cliques[::-1]]
    return Sketch(
        nodes,
        [
            Arc(i, c, listed(cliques[c][1].separator))
            for i, clique in cliques
            for c in clique.children
        ],
    )


def draw(graph: Sketch) -> Drawing:
    """Rows by longest path, ordered by the mean place of their neighbours."""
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
