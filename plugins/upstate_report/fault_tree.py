"""A fault tree, with the standard symbols and the probability of every event."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import accumulate

from upstate import Block, Drawing, Module
from upstate.plugin import BOOLEAN, Arc, Behaviour, Node, Op, Sketch, fault_view, is_constraint
from upstate_report import svg
from upstate_report.outline import Item
from upstate_report.svg import element, line, text

_BOX, _BOX_HEIGHT, _GAP, _LEVEL, _STACKED, _INDENT = 104, 38, 12, 104, 46, 34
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


def draw(roots: list[Item], down: Mapping[Block, float]) -> Drawing:
    widths: dict[Item, float] = {}
    for item in reversed([item for root in roots for item in root.walk()]):
        row, stack = _arranged(item)
        needed = sum(widths[child] for child in row) + bool(stack) * (_BOX + _INDENT + _GAP)
        widths[item] = max(_BOX + _GAP, needed)

    parts, bottom = [], 0.0
    *lefts, width = accumulate((widths[root] for root in roots), initial=0.0)
    pending = [(root, left, 10.0) for root, left in zip(roots, lefts, strict=True)]
    while pending:
        item, left, y = pending.pop()
        x, (row, stack) = left + widths[item] / 2, _arranged(item)
        parts += [_box(item, x, y, down), _symbol(item, x, y + _BOX_HEIGHT + 6)]
        if item.block is not None:
            parts.append(line((x, y + _BOX_HEIGHT), (x, y + _BOX_HEIGHT + 6)))
        bus, below = y + _LEVEL - 12, y + _LEVEL
        ends = []
        for child in row:
            pending.append((child, left, below))
            ends.append((left + widths[child] / 2, below))
            left += widths[child]
        for i, child in enumerate(stack):  # many basic events hang from one line
            middle = below + i * _STACKED + _BOX_HEIGHT / 2
            parts.append(line((left + 6, middle), (left + _INDENT, middle)))
            parts.append(_box(child, left + _INDENT + _BOX / 2, below + i * _STACKED, down))
            if child.block is not None:
                parts.append(
                    element(
                        "circle",
                        cx=left + _INDENT - 10,
                        cy=middle,
                        r=10,
                        fill=svg.PAPER,
                        stroke=svg.INK,
                    )
                )
        if stack:
            ends.append((left + 6, below + (len(stack) - 1) * _STACKED + _BOX_HEIGHT / 2))
        parts[:0] = [
            line((x, y + _BOX_HEIGHT + 20), (x, bus), (end, bus), (end, depth))
            for end, depth in ends
        ]
        bottom = max(bottom, y + _LEVEL - 10, below + len(stack) * _STACKED if stack else 0)
    return Drawing(
        svg.picture(width, bottom, f"Fault tree of {roots[0].name}", *parts), _dot(roots, down)
    )


def _arranged(item: Item) -> tuple[list[Item], list[Item]]:
    """The children that stand in a row, and those that are stacked."""
    events = [child for child in item.children if not isinstance(child.block, Module)]
    if len(events) < 3 or getattr(item.block, "op", None) is Op.DYNAMIC:  # its order counts
        return item.children, []
    return [child for child in item.children if child not in events], events


def _gate(item: Item) -> tuple[str, str]:
    """The path of an item's symbol, and the words in or beside it."""
    block = item.block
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


def _symbol(item: Item, x: float, y: float) -> str:
    if item.block is None:
        return ""
    path, words = _gate(item)
    fill = "#e8f1f9" if item.children else svg.PAPER
    shape = element(
        "path", d=path, transform=f"translate({x:.1f},{y:.1f})", fill=fill, stroke=svg.INK
    )
    return shape + text(x, y + (34 if path == _TRANSFER else 20), words, font_size=10)


def _box(item: Item, x: float, y: float, down: Mapping[Block, float]) -> str:
    hint = svg.tooltip(" ".join([item.name, getattr(item.block, "label", "")]).strip())
    dashes = {"stroke_dasharray": "3 3"} if item.block is None else {}
    frame = element(
        "rect",
        x=x - _BOX / 2,
        y=y,
        width=_BOX,
        height=_BOX_HEIGHT,
        rx=3,
        fill=svg.PAPER,
        stroke=svg.INK,
        **dashes,
    )
    value = _value(item, down)
    name = text(x, y + (15 if value else 23), svg.shortened(item.name, 15), font_weight="bold")
    return element(
        "g", hint, frame, name, text(x, y + (31 if item.name else 23), value, fill=svg.ACCENT)
    )


def _value(item: Item, down: Mapping[Block, float]) -> str:
    if item.block is None or not down or is_constraint(item.block):
        return ""
    return svg.chance(down[item.block]) if item.block in down else "not computed"


def _dot(roots: list[Item], down: Mapping[Block, float]) -> str:
    def label(item: Item) -> str:
        is_gate = isinstance(item.block, Module) and item.children and item.block.op in BOOLEAN
        kind = (
            fault_view(item.block)[0].upper() if is_gate and isinstance(item.block, Module) else ""
        )
        return "\n".join(
            filter(None, (item.name, f"{kind} {_gate(item)[1]}".strip(), _value(item, down)))
        )

    items = [item for root in roots for item in root.walk()]
    nodes = [
        Node(item, label(item), "box" if isinstance(item.block, Module) else "circle")
        for item in items
    ]
    return Sketch(nodes, [Arc(item, child) for item in items for child in item.children]).dot()
