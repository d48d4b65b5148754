"""New models from old ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

import attrs

from upstate.model.blocks import Block, Component, Module


def replaced(
    tops: Iterable[Block],
    replace: Callable[[Component], Block],
    *,
    names: bool = True,
    given: Mapping[Block, Block] | None = None,
    rename: Callable[[Module], Block] | None = None,
) -> dict[Block, Block]:
    """Rebuild some blocks with their components replaced. Returns the new block for each old one.

    Args:
        tops: The blocks to rebuild.
        replace: Gives the block to use for each component.
        names: If false, the modules that change lose their names.
        given: Replacements that are already known. Nothing below these blocks is visited.
        rename: Takes each named module that has changed, and gives the block to use for it.

    >>> from upstate import reliability
    >>> system = Component("a", reliability=0.9) & Component("b", reliability=0.9)
    >>> worse = replaced([system], lambda part: Component(part.name, reliability=0.5))
    >>> reliability(worse[system]).reliability
    0.25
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
