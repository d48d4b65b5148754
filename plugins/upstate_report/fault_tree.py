"""A fault tree, with the standard symbols and the probability of every event."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from upstate import Block, Module
from upstate.model.dynamics import is_constraint
from upstate.model.ops import BOOLEAN
from upstate.plugin import Behaviour, Op
from upstate_report import svg
from upstate_report.outline import Numbers, OutlineNode, dot_with_legend
from upstate_report.svg import element, line, text
from upstate_toolkit.drawing import Drawing
from upstate_toolkit.fault_logic import fault_view
from upstate_toolkit.sketch import Arc, Node, Sketch

_BOX, _GAP, _GATE, _INDENT = 128, 12, 66, 44
_LABEL_LINES, _LABEL_WIDTH = 2, 24
_OR = "M-16,32 Q-16,10 0,0 Q16,10 16,32 Q0,22 -16,32Z"
_SYMBOLS = {
    Op.AND: "M-16,30 V16 A16,16 0 0 1 16,16 V30Z",
    Op.OR: _OR,
    Op.ATLEAST: _OR,
    Op.XOR: _OR + " M-16,37 Q0,27 16,37",
    Op.NOT: "M-14,30 L0,8 L14,30Z M0,0 a4,4 0 1 0 0.01,0",
}
_OTHER, _TRANSFER = "M-28,0 H28 V26 H-28Z", "M0,0 L13,22 H-13Z"
_EVENT, _HOUSE = "M0,0 a10,10 0 1 0 0.01,0", "M0,0 L11,8 V21 H-11 V8Z"


class Extent(NamedTuple):
    """The size of a picture, in pixels."""

    width: float
    height: float


def draw(roots: list[OutlineNode], numbers: Numbers) -> Drawing:
    dot = dot_with_legend(_dot(roots, numbers.down), numbers.legend("down"))
    return Drawing(picture(roots, numbers), dot)


def extent(root: OutlineNode) -> Extent:
    """The size of the picture of a tree."""
    return _extents(root, _box_height([root]))[root]


def picture(roots: list[OutlineNode], numbers: Numbers) -> str:
    box, down = _box_height(roots), numbers.down
    sizes = {item: size for root in roots for item, size in _extents(root, box).items()}
    lines, parts = [], []
    *lefts, width = accumulate((sizes[root].width for root in roots), initial=0.0)
    pending = [(root, left, 10.0) for root, left in zip(roots, lefts, strict=True)]
    while pending:
        item, left, y = pending.pop()
        x, (row, stack) = left + sizes[item].width / 2, _arranged(item)
        parts += [_box(item, x, y, box, down), _symbol(item, x, y + box + 6)]
        if item.block is not None or item.sheet:
            lines.append(line((x, y + box), (x, y + box + 6)))
        below, ends = y + box + _GATE, []
        for child in row:
            pending.append((child, left, below))
            ends.append((left + sizes[child].width / 2, below))
            left += sizes[child].width
        for i, child in enumerate(stack):  # many inputs hang from one line
            top = below + i * (box + 8)
            lines.append(line((left + 6, top + box / 2), (left + _INDENT, top + box / 2)))
            parts.append(_box(child, left + _INDENT + _BOX / 2, top, box, down))
            parts.append(_symbol(child, left + _INDENT - 14, top + box / 2 - 11))
        if stack:
            ends.append((left + 6, top + box / 2))
        lines += [
            line((x, y + box + 20), (x, below - 12), (end, below - 12), (end, depth))
            for end, depth in ends
        ]
    height = 10 + max(sizes[root].height for root in roots)
    title = f"Fault tree of {roots[0].name}"
    return svg.with_legend(width, height, title, numbers.legend("down"), *lines, *parts)


def _box_height(roots: list[OutlineNode]) -> int:
    labelled = any(item.label for root in roots for item in root.walk())
    return 38 + labelled * _LABEL_LINES * 12


def _extents(root: OutlineNode, box: int) -> dict[OutlineNode, Extent]:
    sizes: dict[OutlineNode, Extent] = {}
    for item in reversed([*root.walk()]):
        row, stack = _arranged(item)
        width = sum(sizes[child].width for child in row) + bool(stack) * (_BOX + _INDENT + _GAP)
        below = max([len(stack) * (box + 8.0), *(sizes[child].height for child in row)])
        sizes[item] = Extent(max(_BOX + _GAP, width), box + (_GATE + below if below else 48))
    return sizes


def _arranged(item: OutlineNode) -> tuple[list[OutlineNode], list[OutlineNode]]:
    """The children that stand in a row, and those that are stacked."""
    ends = [
        child
        for child in item.children
        if child.sheet is not None or child.block is None or not child.block.inputs
    ]
    is_ordered = getattr(item.block, "op", None) is Op.DYNAMIC
    fewest = 2 if any(child.children for child in item.children) else 3
    if len(ends) < fewest or (is_ordered and not len(ends) == len(item.children) > 5):
        return item.children, []
    return [child for child in item.children if child not in ends], ends


def _gate(item: OutlineNode) -> tuple[str, str]:
    """The path of an item's symbol, and the words in or beside it."""
    block = item.block
    if item.sheet:
        return _TRANSFER, str(item.sheet)
    if not isinstance(block, Module):
        return _EVENT, ""
    if not block.inputs:
        return _HOUSE, ""
    if not item.children:
        return _TRANSFER, item.note
    if isinstance(block.arg, Behaviour):
        return _OTHER, block.arg.symbol
    if block.op not in BOOLEAN:
        signs = {Op.THRESHOLD: f"< {block.arg}", Op.KTH: f"{block.arg} best"}
        return _OTHER, signs.get(block.op, block.op.value)
    op, k, negated = fault_view(block)
    vote = f"{k}/{len(block.inputs)}" if op is Op.ATLEAST else ""
    return _SYMBOLS[op], f"not {vote}" if negated else vote


def _symbol(item: OutlineNode, x: float, y: float) -> str:
    if item.block is None and not item.sheet:
        return ""
    path, words = _gate(item)
    fill = "#e8f1f9" if item.children else svg.PAPER
    shape = element(
        "path", d=path, transform=f"translate({x:.1f},{y:.1f})", fill=fill, stroke=svg.INK
    )
    if item.sheet:
        number = text(x, y + 20, words, font_size=10, fill=svg.ACCENT)
        return element("a", shape, number, href=f"#sheet-{item.sheet}")
    return shape + text(x, y + (34 if path == _TRANSFER else 20), words, font_size=10)


def _box(item: OutlineNode, x: float, y: float, height: int, down: Mapping[Block, float]) -> str:
    dashes = {"stroke_dasharray": "3 3"} if item.block is None else {}
    size = {"x": x - _BOX / 2, "y": y, "width": _BOX, "height": height}
    frame = element("rect", rx=3, fill=svg.PAPER, stroke=svg.INK, **size, **dashes)
    label = textwrap.wrap(
        item.label, _LABEL_WIDTH, max_lines=_LABEL_LINES, placeholder="\N{HORIZONTAL ELLIPSIS}"
    )
    name = svg.shortened(item.name, 25)
    squeezed = (
        {"textLength": _BOX - 6, "lengthAdjust": "spacingAndGlyphs"}
        if len(name) > 15 + 4 * name.islower()
        else {}
    )
    rows: list[tuple[str, Mapping[str, object]]] = [
        (name, {"font_weight": "bold", **squeezed}),
        *((words, {"font_size": 10 - item.label.isupper() * 2}) for words in label),
        (_value(item, down), {"fill": svg.ACCENT}),
    ]
    rows = [row for row in rows if row[0]]
    first = y + height / 2 + 4 - 7 * (len(rows) - 1)
    written = (text(x, first + 14 * i, words, **style) for i, (words, style) in enumerate(rows))
    return element("g", svg.tooltip(f"{item.name} {item.label}".strip()), frame, *written)


def _value(item: OutlineNode, down: Mapping[Block, float]) -> str:
    if item.block is None or not down or is_constraint(item.block):
        return ""
    return svg.chance(down[item.block]) if item.block in down else "not computed"


def _dot(roots: list[OutlineNode], down: Mapping[Block, float]) -> str:
    def label(item: OutlineNode) -> str:
        is_gate = isinstance(item.block, Module) and item.children and item.block.op in BOOLEAN
        kind = (
            fault_view(item.block)[0].upper() if is_gate and isinstance(item.block, Module) else ""
        )
        return "\n".join(
            filter(
                None,
                (item.name, item.label, f"{kind} {_gate(item)[1]}".strip(), _value(item, down)),
            )
        )

    items = [item for root in roots for item in root.walk()]
    nodes = [
        Node(item, label(item), "box" if isinstance(item.block, Module) else "circle")
        for item in items
    ]
    return Sketch(nodes, [Arc(item, child) for item in items for child in item.children]).dot()
