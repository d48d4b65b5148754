"""Logic derivatives: where a change of one component changes the system (Mrena, 2.2)."""

from __future__ import annotations

from itertools import product

import attrs

from upstate.errors import ModelError, suggestion
from upstate.model.blocks import Block, Module, Operand, as_block
from upstate.model.dynamics import static_block
from upstate.model.gates import ALWAYS_DOWN, all_of, any_of
from upstate.model.model import Model
from upstate.model.multistate import function
from upstate.model.rewrite import replaced
from upstate_analysis.changes import Change, boolean
from upstate_toolkit.dynamics import no_meaning
from upstate_toolkit.editing.edits import editable, edited
from upstate_toolkit.lowering.constants import as_constant


def cofactor(system: Operand, component: str, state: int | str) -> Block:
    """The system with one component held in a state.

    Args:
        component: The component's name. It may be a member of a common-cause group.
        state: The state, by number or by name.

    >>> from upstate import Component, reliability
    >>> a, b = Component("a", reliability=0.9), Component("b", reliability=0.75)
    >>> reliability(cofactor(a | b, "a", 0)).reliability
    0.75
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
    """The logic derivative of the system by one component. Every query applies to it.

    The derivative is a binary system over the other components. It is up where moving `component`
    from the state `before` to the state `after` causes that `change` of the system's state. The
    kinds of change are in `upstate.changes`.

    >>> from upstate import Component, changes, reliability
    >>> a, b = Component("a", reliability=0.9), Component("b", reliability=0.75)
    >>> reliability(derivative(a | b, "a", 1, 0, changes.direct)).reliability
    0.25
    """
    top = as_block(system)
    if static_block(top) is None:
        raise no_meaning("a derivative", top)
    was, now = cofactor(system, component, before), cofactor(system, component, after)
    table = function(change, was, now)
    if max(table.states, was.states, now.states) > 2:
        return table
    # A table is a multi-state gate, which the queries for binary systems refuse.
    rows = [(old, new) for old, new in product((0, 1), repeat=2) if change(old, new)]
    terms = [all_of(was if old else ~was, now if new else ~now) for old, new in rows]
    return any_of(*terms) if terms else all_of(ALWAYS_DOWN, was, now)
