"""The constant that takes the place of a block whose state is known."""

from __future__ import annotations

from upstate.model.blocks import Block, Module
from upstate.model.holds import attributes_of
from upstate.model.multistate import TruthVector
from upstate.model.ops import Op


def as_constant(block: Block, state: int) -> Module:
    """A module that is always in `state`, and has the name and the states of `block`."""
    if block.states == 2:
        return Module(Op.AND if state else Op.OR, (), **attributes_of(block))
    return Module(Op.TABLE, (), TruthVector((), (state,)), **attributes_of(block))
