"""The part of a model that fits in a picture, as a tree."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

import attrs

import upstate
from upstate import Block, Budget, Model, ModelError, Module, Reliability
from upstate.errors import PluginError
from upstate.model.dynamics import is_constraint, mission_time
from upstate.plugin import Op
from upstate.runtime.trial import Trial
from upstate_toolkit.sketch import quoted

_MOST_INPUTS = 9
_EFFORT = 2e6  # units of work for the probability of one gate


@attrs.define(eq=False)
class OutlineNode:
    """One occurrence of a block in a drawing.

    It has no `children` if it is a component, if its inputs are hidden, or if they are drawn
    elsewhere. A node without a block stands for `hidden` further inputs of its parent.
    """

    block: Block | None
    children: list[OutlineNode] = attrs.Factory(list)
    hidden: int = 0
    elsewhere: bool = False
    sheet: int | None = None  # where its inputs are drawn, in a tree on many sheets; 0 for nowhere

    @property
    def label(self) -> str:
        return "" if self.block is None else self.block.label

    @property
    def name(self) -> str:
        return self.block.name or "" if self.block is not None else f"{self.hidden} more"

    @property
    def note(self) -> str:
        """Why a module's inputs are not shown."""
        if self.elsewhere:
            return "see elsewhere"
        return f"{self.hidden} inputs" if self.hidden and self.block is not None else ""

    def walk(self) -> Iterator[OutlineNode]:
        pending = [self]
        while pending:
            item = pending.pop()
            yield item
            pending += item.children[::-1]


def outline(top: Block, max_nodes: int, opens: frozenset[Op] | None = None) -> OutlineNode:
    """The top of a model as a tree of about `max_nodes` nodes.

    Modules are expanded breadth first, each only once. `opens` limits the operations to expand.
    """
    root = OutlineNode(top)
    queue, opened, room = deque([(root, 0)]), set[Block](), max_nodes - 1
    while queue:
        item, depth = queue.popleft()
        block = item.block
        if not isinstance(block, Module) or not block.inputs:
            continue
        inputs = inputs_of(block)
        shown = inputs if len(inputs) <= _MOST_INPUTS else inputs[: _MOST_INPUTS - 1]
        if block in opened:
            item.elsewhere = True
        elif (len(shown) > room and depth) or depth > 100 or (opens and block.op not in opens):
            item.hidden = len(inputs)
        else:
            opened.add(block)
            item.children = [OutlineNode(each) for each in shown]
            queue += [(child, depth + 1) for child in item.children]
            if len(shown) < len(inputs):
                item.children.append(OutlineNode(None, hidden=len(inputs) - len(shown)))
            room -= len(item.children)
    return root


def beside(model: Model, root: OutlineNode, max_nodes: int) -> list[OutlineNode]:
    """Outlines of what acts on a dynamic model from outside its top, such as dependencies."""
    if not model.context:
        return []
    others = [outline(model.blocks[name], max_nodes // 4) for name in model.context.others]
    opened = {item.block for item in root.walk() if item.children}
    for item in (item for other in others for item in other.walk()):
        if item.children and item.block in opened:
            item.children, item.elsewhere = [], True
    return others


def inputs_of(module: Block) -> list[Block]:
    """The inputs of a module. `a | b | c` has three, though Python builds it as two gates."""
    found: list[Block] = []
    pending = list(module.inputs[::-1])
    while pending:
        block = pending.pop()
        op = getattr(block, "op", None)
        same = op in (Op.AND, Op.OR) and op is getattr(module, "op", None)
        if same and block.name is None and block.inputs and len(found) < 100_000:
            pending += block.inputs[::-1]
        else:
            found.append(block)
    return found


class Numbers(NamedTuple):
    """The probability that each block of a drawing is `down`, and the words that say so.

    `quantity` is "reliability" or "availability". `when` is empty, or such as "at time 100".
    """

    down: Mapping[Block, float]
    quantity: str
    when: str

    def legend(self, state: str) -> list[str]:
        """The lines below a drawing that shows the probabilities of a `state`, "up" or "down"."""
        quantity = self.quantity if state == "up" else f"un{self.quantity}"
        what = f"{quantity} {self.when}".strip()
        return [f"Numbers: {what} (the probability of being {state})."] if self.down else []


def dot_with_legend(dot: str, legend: list[str]) -> str:
    """A graph in DOT, with the lines of a `legend` as its label."""
    label = quoted("\n".join(legend))
    return dot.replace("{", f"{{\n  label={label}", 1) if legend else dot


def unreliabilities(
    model: Model, roots: list[OutlineNode], budget: Budget, known: Mapping[Block, Reliability]
) -> Numbers:
    """The exact unreliability of each block that is shown, where that is quick to compute."""
    found = dict(known)
    # Without this, each block would be solved at the end of the phased mission nearest to it.
    time = mission_time(model, model.context is not None and len(model.tops) == 1)
    blocks = [item.block for root in roots for item in root.walk() if item.block is not None]
    for block in sorted(blocks, key=lambda block: bool(block.inputs)):  # the quickest first
        if block not in found and not is_constraint(block):
            trial = Trial(budget, _EFFORT, until_deadline=True)
            with suppress(ModelError, PluginError), trial:
                system = model.in_context(block)
                found[block] = upstate.reliability(system, time=time, budget=trial.budget)
    down = {b: q for b in blocks if b in found and (q := found[b].unreliability) is not None}
    meanings = [found[block].meaning for block in down]
    recovers = any(each.quantity == "availability" for each in meanings)
    times = {each.when for each in meanings if each.when}
    when = "at the end of each block's mission" if len(times) > 1 else "".join(times)
    return Numbers(down, "availability" if recovers else "reliability", when)
