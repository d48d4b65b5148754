"""A network, with its links coloured by some number."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping

import networkx as nx
import numpy as np

from upstate import Module
from upstate.plugin import Array, Topology
from upstate_report import svg
from upstate_report.svg import element, line, text
from upstate_toolkit.drawing import Drawing
from upstate_toolkit.sketch import drawable, quoted

_LOW, _HIGH = np.array([173, 190, 206]), np.array([190, 20, 45])
_MARGIN, _LABELLED = 48, 40


def draw(network: Module, name: str, values: Mapping[str, float], meaning: str) -> Drawing:
    topology: Topology = network.arg
    drawable(topology.nodes + len(topology.links) // 2)
    side = min(1100.0, max(300.0, 105 * math.sqrt(topology.nodes)))
    spots = _positions(topology) * side + _MARGIN
    names = [block.name or "" for block in network.inputs]
    most = max((abs(values[n]) for n in names if n in values), default=0)

    def shade(need: str) -> tuple[str, float]:
        share = abs(values[need]) / most if need in values and most else 0
        return _colour(share) if need in values else svg.INK, 1.5 + 4 * share

    def caption(need: str) -> str:
        return f"{need} {values[need]:.3g}" if need in values else need

    parts, dot = [], []
    edges = [0.0, float(spots[:, 0].max()) + _MARGIN]  # the left and right ends of what is drawn
    levels = [0.0, float(spots[:, 1].max()) + _MARGIN]

    def make_room(x: float, y: float, width: float) -> None:
        edges.extend((x - width / 2 - 4, x + width / 2 + 4))
        levels.extend((y - 20, y + 8))

    parallel: Counter[frozenset[int]] = Counter()
    for (start, end, directed), need in zip(topology.links, names, strict=False):
        colour, thickness = shade(need)
        pair = frozenset((start, end))
        parallel[pair] += 1
        bend = parallel[pair] // 2 * (-1) ** parallel[pair] * (1 if start < end else -1)
        path, middle = _link(spots[start], spots[end], bend, directed, colour, thickness)
        words = svg.shortened(caption(need), 24) if len(names) <= _LABELLED else ""
        make_room(middle[0], middle[1], svg.SMALL_CHARACTER * len(words))
        label = text(
            middle[0],
            middle[1] - 6,
            words,
            font_size=10,
            stroke=svg.PAPER,
            stroke_width=3,
            paint_order="stroke",
        )
        parts.append(element("g", svg.tooltip(caption(need)), path, label * bool(words)))
        style = (
            f'color="{colour}", penwidth={thickness:.1f}, dir={"forward" if directed else "none"}'
        )
        dot.append(f"n{start} -> n{end} [label={quoted(caption(need))}, {style}]")

    needs = dict(zip(topology.failing, names[len(topology.links) :], strict=True))
    marked = {topology.source, *topology.terminals}
    for node, (x, y) in enumerate(spots.tolist()):
        label, fill = str(topology.labels[node]), svg.ACCENT if node in marked else svg.PAPER
        colour, thickness = shade(needs[node]) if node in needs else (svg.INK, 1.0)
        shape = {"x": x - 8, "y": y - 8, "width": 16, "height": 16, "rx": 0 if node in needs else 8}
        hint = svg.tooltip(f"{label} {caption(needs.get(node, ''))}")
        parts.append(
            element("rect", hint, fill=fill, stroke=colour, stroke_width=thickness, **shape)
        )
        if topology.nodes <= 3 * _LABELLED:
            make_room(x, y, (svg.CHARACTER + 1) * min(len(label), 14))
            parts.append(
                text(
                    x,
                    y + 23,
                    svg.shortened(label, 14),
                    font_weight="bold",
                    stroke=svg.PAPER,
                    stroke_width=3,
                    paint_order="stroke",
                )
            )
        dot.append(f"n{node} [label={quoted(label)}, peripheries={1 + (node in marked)}]")

    width, height = max(340, max(edges) - min(edges)), max(levels) - min(levels)
    shift = f"translate({abs(min(edges)):.1f},{abs(min(levels)):.1f})"
    parts = [element("g", *parts, transform=shift)]
    parts.append(
        text(
            12,
            height + 12,
            "Filled: source and terminals." + (" Square: can fail." if needs else ""),
            "start",
            font_size=11,
        )
    )
    if values:
        parts += [
            element("rect", x=12 + 8 * i, y=height + 22, width=8, height=10, fill=_colour(i / 9))
            for i in range(10)
        ]
        scale = f"{meaning}, from 0 to {most:.3g}"
        parts.append(text(100, height + 31, scale, "start", font_size=11))
        width = max(width, 104 + svg.SMALL_CHARACTER * len(scale))
    picture = svg.picture(width, height + 42, f"Network {name}", *parts)
    return Drawing(
        picture,
        "digraph {\n  layout=neato\n  overlap=false\n"
        + "".join(f"  {row}\n" for row in dot)
        + "}\n",
    )


def _positions(topology: Topology) -> Array:
    """Coordinates from 0 to 1 for the nodes. The long axis is horizontal, with the source left."""
    graph: nx.Graph[int] = nx.empty_graph(topology.nodes)
    graph.add_edges_from(link[:2] for link in topology.links)
    firsts = [min(piece) for piece in nx.connected_components(graph)]
    nx.add_path(graph, firsts)  # so that separate pieces lie side by side
    start = nx.spectral_layout(graph) if topology.nodes > 30 else None
    layout = nx.kamada_kawai_layout(graph, pos=start) if topology.nodes <= 400 else start
    assert layout is not None
    spots = np.array([layout[node] for node in range(topology.nodes)], float)
    spots -= spots.mean(axis=0)
    spots = spots @ np.linalg.eigh(spots.T @ spots)[1][:, ::-1]
    spots *= -1 if spots[topology.source, 0] > 0 else 1
    spots -= spots.min(axis=0)
    scaled: Array = spots / (spots.max() or 1)
    return scaled


def _link(
    a: Array, b: Array, bend: int, directed: bool, colour: str, thickness: float
) -> tuple[str, list[float]]:
    along = (b - a) / (np.hypot(*(b - a)) or 1)
    across = np.array([-along[1], along[0]])
    control = (a + b) / 2 + 44 * bend * across
    path = "M{:.1f},{:.1f} Q{:.1f},{:.1f} {:.1f},{:.1f}".format(*a, *control, *b)
    drawn = element("path", d=path, fill="none", stroke=colour, stroke_width=thickness)
    if directed:
        tip = 0.04 * a + 0.32 * control + 0.64 * b
        wings = (
            tuple(point)
            for point in (tip - 9 * along + 5 * across, tip, tip - 9 * along - 5 * across)
        )
        drawn += line(*wings, colour=colour, stroke_width=2)
    return drawn, ((a + b) / 4 + control / 2).tolist()


def _colour(share: float) -> str:
    return "#{:02x}{:02x}{:02x}".format(*np.rint(_LOW + share * (_HIGH - _LOW)).astype(int))
