"""New models from old ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import cast

import attrs

from upstate.changes import Change, boolean
from upstate.errors import ModelError, suggestion
from upstate.frames import as_mapping
from upstate.model.blocks import Block, Component, Module, Operand, as_block, as_written
from upstate.model.dynamics import behaviour_in, no_meaning
from upstate.model.model import Model
from upstate.model.multistate import constant, function
from upstate.model.options import Options, option_number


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
                changed = attrs.evolve(block, inputs=inputs, name=block.name if names else None)
                made[block] = rename(changed) if rename and changed.name else changed
    return made


def cofactor(system: Operand, component: str, state: int | str) -> Block:
    """The system with one component held in a state.

    Args:
        system: What is asked about.
        component: Its name.
        state: By number or by name.
    """
    top = as_block(system)
    if behaviour_in(top.walk()):
        raise no_meaning("a cofactor or a derivative")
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

    Args:
        system: What is asked about.

    >>> from upstate import Component, changes, reliability
    >>> a, b = Component("a", reliability=0.9), Component("b", reliability=0.75)
    >>> reliability(derivative(a | b, "a", 1, 0, changes.direct)).reliability
    0.25
    """
    return function(change, cofactor(system, component, before), cofactor(system, component, after))


def with_components(model: Model, changed: Mapping[str, Component]) -> Model:
    """The model with some components replaced, wherever they are used."""
    made = replaced(model.blocks.values(), lambda part: changed.get(part.name, part))
    return attrs.evolve(model, blocks={name: made[block] for name, block in model.blocks.items()})


def choose(system: Operand, choices: Mapping[str, object]) -> Operand:
    """The system with those options built, as `Design.choices` gives them: for any other query.

    Args:
        system: What is asked about.
        choices: An option's name for each component's.
    """
    system = as_written(system)
    blocks = system.blocks.values() if isinstance(system, Model) else as_block(system).walk()
    parts = {b.name: b for b in blocks if isinstance(b, Component) and isinstance(b.law, Options)}
    options = {name: cast(Options, part.law).options for name, part in parts.items()}
    names = {name: [option.name for option in own] for name, own in options.items()}
    changed = {}
    for name, choice in as_mapping(choices).items():
        number = option_number(name, choice, names)
        _, cost, law = options[name][number]
        measures = parts[name].option_measures()[number]
        changed[name] = parts[name].changed(law=law, cost=cost, measures=measures)
    if isinstance(system, Model):
        return with_components(system, changed)
    top = as_block(system)
    return replaced([top], lambda part: changed.get(part.name, part))[top]
