"""Logic derivatives: where a change of one component changes the system (Mrena, 2.2)."""

from __future__ import annotations

import attrs

from upstate.errors import ModelError, suggestion
from upstate.model.blocks import Block, Module, Operand, as_block
from upstate.model.dynamics import no_meaning, static_block
from upstate.model.holds import as_constant
from upstate.model.model import Model
from upstate.model.multistate import function
from upstate.model.rewrite import replaced
from upstate_analysis.changes import Change, boolean
from upstate_toolkit.editing.edits import editable, edited


def cofactor(system: Operand, component: str, state: int | str) -> Block:
    """The system with one component held in a state.

    Args:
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

    >>> from upstate import Component, changes, reliability
    >>> a, b = Component("a", reliability=0.9), Component("b", reliability=0.75)
    >>> reliability(derivative(a | b, "a", 1, 0, changes.direct)).reliability
    0.25
    """
    if static_block(top := as_block(system)) is None:
        raise no_meaning("a derivative", top)
    return function(change, cofactor(system, component, before), cofactor(system, component, after))
