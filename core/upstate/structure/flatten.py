"""From blocks to a structure, keeping track of names."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property

import attrs
import numpy as np

from upstate._bulk import in_bulk
from upstate.arrays import Array
from upstate.errors import ModelError, UnsupportedError, suggestion
from upstate.model.blocks import Block, Component, Module
from upstate.model.dynamics import Resolution, behaviour_in, is_constraint, is_in_context
from upstate.model.gates import ALWAYS_DOWN, all_of
from upstate.model.laws import Fixed
from upstate.model.multistate import maximum
from upstate.model.spellings import spelt_as_in
from upstate.runtime.budget import Budget
from upstate.structure.graph import Builder, Gate, Structure


@attrs.frozen(eq=False)
class Flat:
    """A block as a structure. Variable i is `components[i]`; `nodes` has every name's node.

    If the block had dynamic gates, this is its `resolution`, and `written` has its named blocks.
    """

    structure: Structure
    components: tuple[Component, ...]
    nodes: Mapping[str, int]
    blocks: Mapping[str, Block]
    resolution: Resolution | None = None
    written: Mapping[str, Block] = attrs.Factory(dict)

    @property
    def monotone(self) -> bool:
        """Whether it is written with nothing at which a failure can help."""
        return self.resolution.monotone if self.resolution else self.structure.monotone

    @property
    def has_chains(self) -> bool:
        """Whether some components stand for several events, whose order counts."""
        return bool(self.resolution and self.resolution.has_chains)

    @cached_property
    def labels(self) -> dict[str, str]:
        """Of the blocks that have one."""
        blocks = {**self.written, **self.blocks}.items()
        return {name: block.label for name, block in blocks if block.label and block.label != name}

    @cached_property
    def names(self) -> Collection[str]:
        """All that a user can ask about. Those without a node are inside dynamic parts."""
        if not self.resolution:
            return self.nodes.keys()
        hidden = self.resolution.hidden
        return {name: None for name in (*self.written, *self.nodes) if name not in hidden}.keys()

    @cached_property
    def modules(self) -> dict[str, int]:
        """The names that are not those of components."""
        return dict([*self.nodes.items()][len(self.components) :])

    @cached_property
    def varying(self) -> list[int]:
        """The variables whose laws are not fixed probabilities."""
        return [i for i, part in enumerate(self.components) if not isinstance(part.law, Fixed)]

    @cached_property
    def fixed(self) -> Array:
        """`p[variable, state]` for all the others."""
        width = max(self.structure.states, default=2)
        laws = (component.law for component in self.components)
        rows = (law.values if isinstance(law, Fixed) else () for law in laws)
        return np.array([[*row, *[0] * (width - len(row))] for row in rows], float).reshape(
            -1, width
        )

    @cached_property
    def certain(self) -> dict[int, int]:
        """The binary variables that never leave one state, with that state."""
        sure = np.argwhere((self.fixed[:, :2] == 1) & (self.fixed[:, 1::-1] == 0)).tolist()
        return {variable: state for variable, state in sure if self.structure.states[variable] == 2}

    def node(self, name: str) -> int:
        """The node of a component or module."""
        return self.nodes[self._spelt(name)]

    def block(self, name: str) -> Block:
        """The component or module of that name."""
        return self.blocks[self._spelt(name)]

    def _spelt(self, name: str) -> str:
        if name not in self.nodes and (name := spelt_as_in(name, self.nodes)) not in self.nodes:
            if name in self.written:
                raise UnsupportedError(
                    f'"{name}" is inside a dynamic part, where this cannot reach it. Use a what-if.'
                )
            hint = suggestion(name, self.names)
            raise ModelError(f'the system has no component or module "{name}".{hint}')
        return name


@in_bulk()
def flatten(top: Block, budget: Budget | None = None, wanted: Collection[str] = ()) -> Flat:
    """Number the components and modules of `top`. One name must mean one thing.

    Args:
        budget: The limits, for making dynamic gates static.
        wanted: Names inside those, which are to have nodes too.
    """
    blocks = list(top.walk())
    if not (behaviour := behaviour_in(blocks)):
        return _numbered(top, blocks)
    written = {b.name: b for b in blocks if b.name and not (is_in_context(b) or is_constraint(b))}
    names = [name for each in wanted if (name := spelt_as_in(each, written)) in written]
    found = behaviour.resolve(top, names, budget or Budget())
    static = found.top
    if names:  # a gate that changes nothing holds on to them
        binary = (block if block.states == 2 else block >= 1 for block in found.wanted)
        static = maximum(static, all_of(ALWAYS_DOWN, *binary))
    return attrs.evolve(_numbered(static, list(static.walk())), resolution=found, written=written)


def _numbered(top: Block, blocks: list[Block]) -> Flat:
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
    definitions: dict[str, Gate] = {}
    for block in blocks:
        if not isinstance(block, Module):
            nodes[block] = named[str(block.name)]
            continue
        gate = Gate(block.op, tuple([nodes[b] for b in block.inputs]), block.arg, block.states)
        if block.name is None:
            nodes[block] = builder.add(*gate)
            continue
        if block.name not in named:  # not merged with an equal gate: importance forces it alone
            named[block.name], definitions[block.name] = builder.append(gate), gate
        elif definitions.get(block.name) != gate:
            raise ModelError(f'two different things are named "{block.name}"')
        nodes[block] = named[block.name]
    by_name = {block.name: block for block in reversed(blocks) if block.name}
    in_order = {name: by_name[name] for name in named}
    return Flat(builder.build(nodes[top]), tuple(components.values()), named, in_order)
