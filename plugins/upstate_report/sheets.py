"""A fault tree in full, on sheets of the size of a page that transfer symbols link."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable

import attrs

from upstate import Block, Budget
from upstate_report.fault_tree import extent
from upstate_report.outline import OutlineNode, inputs_of

_WIDTH, _HEIGHT = 760, 940
_INPUTS = 11  # of one gate on one sheet
MOST = 2000


@attrs.frozen
class DrawingSheet:
    number: int
    root: OutlineNode
    continues: bool  # whether it has further inputs of a gate that an earlier sheet began
    used_on: list[int]


def sheets(tops: Iterable[Block], budget: Budget) -> list[DrawingSheet]:
    """Split fault trees into sheets. A gate's inputs are drawn on the first sheet with room."""
    roots: list[tuple[OutlineNode, int]] = []
    opened: dict[Block, int] = {}
    waiting = deque(tops)
    while waiting and len(roots) < MOST:
        if (gate := waiting.popleft()) in opened:
            continue
        inputs = inputs_of(gate)
        opened[gate] = len(roots) + 1
        for start in range(0, len(inputs) or 1, _INPUTS):
            budget.spend()
            root = OutlineNode(gate, _items(inputs[start : start + _INPUTS]))
            roots.append((root, start))
            if (rest := len(inputs) - start - _INPUTS) > 0:
                root.children.append(OutlineNode(None, hidden=rest, sheet=len(roots) + 1))
            waiting += _fill(root, len(roots), opened)

    users: dict[int, dict[int, None]] = defaultdict(dict)
    for number, (root, _) in enumerate(roots, 1):
        for item in root.walk():
            if item.sheet is not None:
                item.sheet = item.sheet if item.block is None else opened.get(item.block, 0)
                if item.sheet != number:
                    users[item.sheet][number] = None
    return [
        DrawingSheet(number, root, start > 0, [*users[number]])
        for number, (root, start) in enumerate(roots, 1)
    ]


def _fill(root: OutlineNode, number: int, opened: dict[Block, int]) -> list[Block]:
    """Expand the gates below `root` that fit on the sheet. Returns those that did not fit."""
    left, queue = [], deque(root.children)
    while queue:
        item = queue.popleft()
        if (gate := item.block) is None or not gate.inputs or gate in opened:
            continue
        inputs = inputs_of(gate)
        if len(inputs) <= _INPUTS:
            item.children, item.sheet = _items(inputs), None
            width, height = extent(root)
            if width <= _WIDTH and height <= _HEIGHT:
                opened[gate] = number
                queue += item.children
                continue
        item.children, item.sheet = [], 0
        left.append(gate)
    return left


def _items(blocks: list[Block]) -> list[OutlineNode]:
    return [OutlineNode(block, sheet=0 if block.inputs else None) for block in blocks]
