"""New models from old ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import attrs

from upstate.changes import Change, boolean
from upstate.errors import ModelError, suggestion
from upstate.model.blocks import Block, Component, Module, Operand, as_block
from upstate.model.multistate import constant, function


def replaced(
    tops: Iterable[Block], replace: Callable[[Component], Block], *, names: bool = True
) -> dict[Block, Block]:
    """What each block becomes when components are replaced. Without `names`, new ones have none."""
    made: dict[Block, Block] = {}
    for top in tops:
        for block in top.walk(lambda block: block not in made):
            if block in made:
                continue
            if isinstance(block, Component):
                made[block] = replace(block)
                continue
            assert isinstance(block, Module)
            inputs = tuple(made[each] for each in block.inputs)
            name = block.name if names else None
            made[block] = (
                block if inputs == block.inputs else attrs.evolve(block, inputs=inputs, name=name)
            )
    return made


def cofactor(system: Operand, component: str, state: int | str) -> Block:
    """The system with one component held in a state."""
    top = as_block(system)
    parts = {block.name: block for block in top.walk() if isinstance(block, Component)}
    if component not in parts:
        raise ModelError(f'there is no component "{component}".{suggestion(component, parts)}')
    held = attrs.evolve(constant(parts[component].state(state)), states=parts[component].states)
    return replaced([top], lambda part: held if part.name == component else part, names=False)[top]


def derivative(
    system: Operand,
    component: str,
    before: int | str = 1,
    after: int | str = 0,
    change: Change = boolean,
) -> Module:
    """The binary system that is up where taking `component` from `before` to `after` makes the
    `change` (see `upstate.changes`). Every query applies to it.

    >>> from upstate import Component, changes, reliability
    >>> a, b = Component("a", reliability=0.9), Component("b", reliability=0.75)
    >>> reliability(derivative(a | b, "a", 1, 0, changes.direct)).reliability
    0.25
    """
    return function(change, cofactor(system, component, before), cofactor(system, component, after))
