"""From blocks to a structure, keeping track of names."""

from __future__ import annotations

from collections.abc import Mapping

import attrs

from upstate.errors import ModelError, suggestion
from upstate.model.blocks import Block, Component, Module
from upstate.structure.graph import Builder, Structure


@attrs.frozen(eq=False)
class Flat:
    """A block as a structure. Variable i is `components[i]`; `nodes` has every name's node."""

    structure: Structure
    components: tuple[Component, ...]
    nodes: Mapping[str, int]

    def node(self, name: str) -> int:
        """The node of a component or module."""
        if name not in self.nodes:
            hint = suggestion(name, self.nodes)
            raise ModelError(f'the system has no component or module "{name}".{hint}')
        return self.nodes[name]


def flatten(top: Block) -> Flat:
    """Number the components and modules of `top`. One name must mean one thing."""
    blocks = list(top.walk())
    components: dict[str, Component] = {}
    for block in blocks:
        if isinstance(block, Component):
            first = components.setdefault(block.name, block)
            if first.origin != block.origin:
                raise ModelError(
                    f'two different components are named "{block.name}". Give networks a prefix.'
                )
            if first is not block and first.law != block.law:
                raise ModelError(f'two different components are named "{block.name}"')

    builder = Builder(component.states for component in components.values())
    named = {name: variable for variable, name in enumerate(components)}
    nodes: dict[Block, int] = {}
    for block in blocks:
        if isinstance(block, Module):
            node = builder.add(block.op, [nodes[b] for b in block.inputs], block.arg, block.states)
            if block.name is not None and named.setdefault(block.name, node) != node:
                raise ModelError(f'two different things are named "{block.name}"')
        else:
            node = named[str(block.name)]
        nodes[block] = node
    return Flat(builder.build(nodes[top]), tuple(components.values()), named)
