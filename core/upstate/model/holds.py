"""A hold fixes the state of a block, as in "what if this pump is down?".

The modules that use the block see the fixed state. The blocks below it are not changed.

A held component keeps its data, and has the law `Held`. A held module keeps its logic as its last
input, beneath a gate that ignores that input. So code that knows nothing of holds still finds the
right function.
"""

from __future__ import annotations

from typing import Any

import attrs

from upstate.model.blocks import Block, Module
from upstate.model.gates import ALWAYS_DOWN, ALWAYS_UP
from upstate.model.multistate import TruthVector
from upstate.model.ops import Op


def holding(module: Module, state: int) -> Module:
    """The `module`, held in that `state`."""
    below = attrs.evolve(released(module), name=None, label="", test_cost=None, group=None)
    attributes = attributes_of(module)
    attributes.update(held=state, group=module.group, recipe=below.recipe, fault=below.fault)
    if module.states > 2:
        ignored = TruthVector((module.states,), (state,) * module.states)
        return Module(Op.TABLE, (below,), ignored, **attributes)
    if state:
        return Module(Op.OR, (ALWAYS_UP, below), **attributes)
    return Module(Op.AND, (ALWAYS_DOWN, below), **attributes)


def released(module: Module) -> Module:
    """The module as it is without its hold."""
    if module.held is None:
        return module
    below = module.inputs[-1]
    if not isinstance(below, Module):  # a rewrite has put a component in its place
        return below.named(module.name) if module.name else Module(Op.AND, (below,))
    return attrs.evolve(below, **attributes_of(module), group=module.group)


def attributes_of(block: Block) -> dict[str, Any]:
    """What a block passes on to one that stands in for it."""
    keys = ("name", "states", "label", "test_cost", "state_names")
    return {key: getattr(block, key) for key in keys}
