"""A reliability block diagram: series from left to right, and parallel one above the other."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from upstate import Block, Module
from upstate.plugin import Op
from upstate_report import svg
from upstate_report.outline import Numbers, OutlineNode, dot_with_legend
from upstate_report.svg import element, line, text
from upstate_toolkit.drawing import Drawing
from upstate_toolkit.sketch import Arc, Node, Sketch

_VOTER = 30  # the width of the circle of a vote
SERIES, PARALLEL = (Op.AND, Op.MIN), (Op.OR, Op.MAX, Op.ATLEAST, Op.KTH, Op.SUM)
_BOX, _HEIGHT, _GAP, _FRAME = 96, 38, 14, 18


class _BlockDiagram:
    def __init__(self, root: OutlineNode, down: Mapping[Block, float]) -> None:
        self._down = down
        self.parts: list[str] = []
        self.nodes: list[Node] = [Node("in", "in"), Node("out", "out")]
        self.arcs: list[Arc] = []
        self.sizes: dict[OutlineNode, tuple[float, float]] = {}
        for item in reversed([*root.walk()]):
            widths, heights = zip(
                *(self.sizes[child] for child in item.children), (0, 0), strict=True
            )
            if not item.children:
                size = _BOX + _GAP, _HEIGHT + _GAP
            elif _op(item) in SERIES:
                size = sum(widths), max(heights)
            else:
                size = max(widths) + 2 * _GAP + (_VOTER if _vote(item) else 0), sum(heights)
            margin = 2 * _FRAME if item.children and item.name else 0
            self.sizes[item] = size[0] + margin / 2, size[1] + margin

    def place(
        self,
        item: OutlineNode,
        left: float,
        right: float,
        y: float,
        before: Hashable,
        after: Hashable,
    ) -> None:
        """Draw an item on the wire from `left` to `right`, between two junctions."""
        width, height = self.sizes[item]
        start = (left + right - width) / 2
        if not item.children:
            self._box(item, left, right, y)
            self.arcs += [Arc(before, item), Arc(item, after)]
            return
        inset = _FRAME / 2 if item.name else 0
        if item.name:
            top = y - height / 2 + 4
            frame = {"fill": "none", "stroke": "#9aa5b1", "stroke_dasharray": "4 3", "rx": 6}
            self.parts.append(
                element("rect", x=start + 3, y=top, width=width - 6, height=height - 8, **frame)
            )
            caption = f"{svg.shortened(item.name, int(width / 7) - 9)}  {self._value(item)}"
            self.parts.append(
                text(start + 9, top + 13, caption, "start", font_size=11, fill="#52606d")
            )
        first, last = start + inset, start + width - inset
        if _op(item) in SERIES:
            self.parts += [line((left, y), (first, y)), line((last, y), (right, y))]
            for child in item.children:
                junction = (
                    after if child is item.children[-1] else self._junction((item, child), "")
                )
                child_width, _ = self.sizes[child]
                self.place(child, first, first + child_width, y, before, junction)
                first += child_width
                before = junction
            return
        vote = _vote(item)
        first, last = first + _GAP, last - _GAP - (_VOTER if vote else 0)
        self.parts += [line((left, y), (first, y)), line((last, y), (right, y))]
        joint = self._junction((item, "vote"), vote) if vote else after
        top = y - height / 2 + 2 * inset
        for child in item.children:
            _, child_height = self.sizes[child]
            middle = top + child_height / 2
            self.parts += [line((first, y), (first, middle)), line((last, y), (last, middle))]
            self.place(child, first, last, middle, before, joint)
            top += child_height
        if vote:
            self.arcs.append(Arc(joint, after))
            self.parts.append(
                element("circle", cx=last + 20, cy=y, r=16, fill=svg.PAPER, stroke=svg.INK)
            )
            self.parts.append(text(last + 20, y + 4, vote, font_size=11))

    def _junction(self, key: Hashable, label: str) -> Hashable:
        self.nodes.append(Node(key, label))
        return key

    def _box(self, item: OutlineNode, left: float, right: float, y: float) -> None:
        x, fill = (left + right) / 2, "#eef1f4" if isinstance(item.block, Module) else "#e8f1f9"
        name = item.name or _described(item)
        self.nodes.append(Node(item, f"{name}\n{self._value(item)}".strip(), "box"))
        frame = element(
            "rect",
            x=x - _BOX / 2,
            y=y - _HEIGHT / 2,
            width=_BOX,
            height=_HEIGHT,
            rx=3,
            fill=fill,
            stroke=svg.INK,
        )
        words = text(x, y - 3, svg.shortened(name, 12), font_weight="bold") + text(
            x, y + 12, self._value(item), fill=svg.ACCENT
        )
        self.parts += [
            line((left, y), (right, y)),
            element("g", svg.tooltip(f"{name} {item.note}"), frame, words),
        ]

    def _value(self, item: OutlineNode) -> str:
        if item.block is None or item.block not in self._down:
            return ""
        down = self._down[item.block]
        return f"1 \N{MINUS SIGN} {down:.2g}" if 0 < down < 1e-4 else f"{1 - down:.4g}"


def _op(item: OutlineNode) -> Op | None:
    return item.block.op if isinstance(item.block, Module) else None


def _described(item: OutlineNode) -> str:
    """A caption for a module without a name: its operation, and the names of its inputs."""
    inputs = item.block.inputs if item.block is not None else ()
    return f"{_op(item)} {', '.join(each.name or '...' for each in inputs[:5])}"


def _vote(item: OutlineNode) -> str:
    block = item.block
    if isinstance(block, Module) and block.op in (Op.ATLEAST, Op.KTH):
        return f"{block.arg}/{len(block.inputs)}"
    return "sum" if _op(item) is Op.SUM else ""


def draw(root: OutlineNode, numbers: Numbers) -> Drawing:
    """Draw the diagram, with a reliability in each box.

    A module that is neither series, parallel nor k-out-of-n is drawn as one box.
    """
    diagram = _BlockDiagram(root, numbers.down)
    width, height = diagram.sizes[root]
    diagram.place(root, 6, width + 34, height / 2, "in", "out")
    ends = (element("circle", cx=x, cy=height / 2, r=4) for x in (6, width + 34))
    title, legend = f"Block diagram of {root.name}", numbers.legend("up")
    if legend and any(getattr(item.block, "fault", False) for item in root.walk()):
        legend.append("Beside the name of a fault is the probability that it does NOT occur.")
    picture = svg.with_legend(width + 40, height, title, legend, *diagram.parts, *ends)
    dot = Sketch(diagram.nodes, diagram.arcs).dot().replace("{", "{\n  rankdir=LR", 1)
    return Drawing(picture, dot_with_legend(dot, legend))
