"""New models from old ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

import attrs

from upstate.changes import Change, boolean
from upstate.errors import ModelError, suggestion
from upstate.model.blocks import Block, Component, Module, Operand, as_block
from upstate.model.dynamics import no_meaning, static_block
from upstate.model.edits import editable, edited
from upstate.model.holds import as_constant
from upstate.model.model import Model
from upstate.model.multistate import function


def replaced(
    tops: Iterable[Block],
    replace: Callable[[Component], Block],
    *,
    names: bool = True,
    given: Mapping[Block, Block] | None = None,
    rename: Callable[[Module], Block] | None = None,
) -> dict[Block, Block]:
    """What each block becomes when components, and any blocks `given`, are replaced.

    Without `names`, the modules that change lose theirs.

    Args:
        tops: The blocks to rebuild.
        replace: Gives the block for each component.
        rename: Gets each named module that has changed, and gives the block to use for it.
    """
    made = dict(given or {})
    for top in tops:
        for block in top.walk(lambda block: block not in made):
            if block in made:
                continue
            if isinstance(block, Component):
                made[block] = replace(block)
                continue
            assert isinstance(block, Module)
            inputs = tuple(made[each] for each in block.inputs)
            made[block] = block
            if inputs != block.inputs:
                name = block.name if names else None
                changed = attrs.evolve(block, inputs=inputs, name=name, group=None)
                made[block] = rename(changed) if rename and changed.name else changed
    return made


def cofactor(system: Operand, component: str, state: int | str) -> Block:
    """The system with one component held in a state.

    Args:
        system: What is asked about.
        component: Its name. It may be a member of a common-cause group.
        state: By number or by name.
    """
    whole = as_block(system)
    top = static_block(whole)
    parts = editable(Model.of(whole if top is None else top))
    if component not in parts:
        raise ModelError(f'there is no component "{component}".{suggestion(component, parts)}')
    if top is None:
        return edited(whole, {component: {"held": parts[component].state(state)}})
    held = as_constant(parts[component], parts[component].state(state))
    given: dict[Block, Block] = {
        block: attrs.evolve(held, name=None) for block in top.walk() if block.name == component
    }
    return replaced([top], lambda part: part, names=False, given=given)[top]


def derivative(
    system: Operand,
    component: str,
    before: int | str = 1,
    after: int | str = 0,
    change: Change = boolean,
) -> Module:
    """The binary system that is up where taking `component` from `before` to `after` makes the
    `change` (see `upstate.changes`). Every query applies to it.

    Args:
        system: What is asked about.

    >>> from upstate import Component, changes, reliability
    >>> a, b = Component("a", reliability=0.9), Component("b", reliability=0.75)
    >>> reliability(derivative(a | b, "a", 1, 0, changes.direct)).reliability
    0.25
    """
    if static_block(top := as_block(system)) is None:
        raise no_meaning("a derivative", top)
    return function(change, cofactor(system, component, before), cofactor(system, component, after))
