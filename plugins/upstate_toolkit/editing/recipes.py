"""Make a module again from its recipe, with other values for some keys."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from upstate.errors import ModelError, suggestion
from upstate.model.blocks import Block, Component, Module
from upstate_toolkit.editing.merging import with_keys


def remade(module: Module, keys: Mapping[str, Any]) -> Module:
    """Make a module again with new values for some `keys`. Its components keep their own edits."""
    recipe, name = module.recipe, str(module.name)
    assert recipe
    if unknown := keys.keys() - {*recipe.known}:
        key = min(unknown, key=str)
        raise ModelError(f'"{name}" has no key "{key}".{suggestion(key, recipe.known)}')
    before = _parts(recipe.make(name, **recipe.keys))
    now, new = _parts(module), recipe.make(name, **{**recipe.keys, **keys})
    made: dict[Block, Block] = {}
    for block in new.walk():
        if isinstance(block, Module):
            made[block] = block.with_inputs(tuple(made[each] for each in block.inputs))
        elif isinstance(block, Component) and block.name in before.keys() & now.keys():
            made[block] = _merged(before[block.name], now[block.name], block)
        else:
            made[block] = block
    whole = made[new]
    assert isinstance(whole, Module)
    return attrs.evolve(whole, label=module.label, test_cost=module.test_cost)


def _parts(module: Module) -> dict[str, Component]:
    return {block.name: block for block in module.walk() if isinstance(block, Component)}


def _merged(before: Component, now: Component, new: Component) -> Component:
    """The component as it is `now`, plus each key that has changed from `before` to `new`."""
    old, keys = before.written, new.written
    changes = {key: keys.get(key) for key in {*old, *keys} if old.get(key) != keys.get(key)}
    return with_keys(now, changes) if changes else now
