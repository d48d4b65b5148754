"""From blocks to a structure, keeping track of names."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property

import attrs
import numpy as np

from upstate._bulk import in_bulk
from upstate.errors import ModelError, UnsupportedError, suggestion
from upstate.evaluation.variables import Variables
from upstate.lowering.needs import Need
from upstate.lowering.record import Lowering, Role
from upstate.lowering.step import Draft
from upstate.model.blocks import Block, Component, Module, distinct_components
from upstate.model.dynamics import Resolution, behaviour_in
from upstate.model.gates import ALWAYS_DOWN, all_of
from upstate.model.laws import Law
from upstate.model.multistate import maximum
from upstate.model.spellings import spelt_as_in
from upstate.runtime.budget import Budget
from upstate.structure.graph import Gate, Structure
from upstate_toolkit.lowering.constants import as_constant
from upstate_toolkit.lowering.pipeline import lower
from upstate_toolkit.structures.builder import Builder


@attrs.frozen(eq=False)
class Flat(Variables):
    """A block as a structure. Variable i is `components[i]`; `nodes` has every name's node.

    `record` says how the written block became this. If that block had dynamic gates, `resolution`
    sums the record up, and `written` has its named blocks.
    """

    structure: Structure
    components: tuple[Component, ...]
    nodes: Mapping[str, int]
    blocks: Mapping[str, Block]
    resolution: Resolution | None = None
    written: Mapping[str, Block] = attrs.Factory(dict)
    record: Lowering = attrs.Factory(Lowering)

    @property
    def monotone(self) -> bool:
        """Whether it is written with nothing at which a failure can help."""
        return self.structure.monotone if self.record.monotone is None else self.record.monotone

    @property
    def has_chains(self) -> bool:
        """Whether some components stand for several events, whose order counts."""
        return not self.record.preserves(Need.LOGIC)

    @cached_property
    def names(self) -> Collection[str]:
        """All that a user can ask about. Those without a node are inside dynamic parts."""
        hidden = {name for name, origin in self.record.origins.items() if not origin.is_shown}
        if not self.written and not hidden:
            return self.nodes.keys()
        return {name: None for name in (*self.written, *self.nodes) if name not in hidden}.keys()

    @cached_property
    def modules(self) -> dict[str, int]:
        """The names that are not those of components."""
        return dict([*self.nodes.items()][len(self.components) :])

    @cached_property
    def certain(self) -> dict[int, int]:
        """The binary variables that never leave one state, with that state."""
        sure = np.argwhere((self.fixed[:, :2] == 1) & (self.fixed[:, 1::-1] == 0)).tolist()
        return {variable: state for variable, state in sure if self.structure.states[variable] == 2}

    def with_role(self, *roles: Role) -> list[int]:
        """The variables that have one of these `roles` in the record."""
        origins = self.record.origins.items()
        return [self.nodes[n] for n, origin in origins if origin.role in roles and n in self.nodes]

    def with_laws(self, laws: Mapping[int, Law]) -> Flat:
        """The same gates, with other `laws` for some variables. It is not lowered again."""
        parts = (p.changed(law=laws[v]) if v in laws else p for v, p in enumerate(self.components))
        record = attrs.evolve(self.record, optional=())
        return attrs.evolve(self, components=tuple(parts), record=record)

    def folded(self, known: Mapping[int, int]) -> Flat:
        """With the `known` variables as constants in those states. Names keep their meaning."""
        structure, builder = self.structure, Builder(self.structure.states)
        nodes = list(range(first := structure.variables))
        for variable, state in known.items():
            constant = as_constant(self.components[variable], state)
            nodes[variable] = builder.add(constant.op, (), constant.arg, constant.states)
        for gate in structure.gates:
            nodes.append(builder.append(gate._replace(inputs=tuple(nodes[i] for i in gate.inputs))))
        return attrs.evolve(
            self,
            structure=Structure(structure.states, tuple(builder.gates)),
            nodes={name: n if n < first else nodes[n] for name, n in self.nodes.items()},
            record=attrs.evolve(self.record, folded={**self.record.folded, **known}),
        )

    def node(self, name: str) -> int:
        """The node of a component or module."""
        return self.nodes[self._spelt(name)]

    def block(self, name: str) -> Block:
        """The component or module of that name."""
        return self.blocks[self._spelt(name)]

    def _spelt(self, name: str) -> str:
        if name not in self.nodes and (name := spelt_as_in(name, self.nodes)) not in self.nodes:
            if name in self.record.written:
                where = "inside a dynamic part" if self.written else "below a held module"
                raise UnsupportedError(
                    f'"{name}" is {where}, so its own probability is not available to this '
                    "calculation. To change it, use --set or what_if."
                )
            hint = suggestion(name, self.names)
            raise ModelError(f'the system has no component or module "{name}".{hint}')
        return name


@in_bulk()
def flatten(
    top: Block,
    budget: Budget | None = None,
    wanted: Collection[str] = (),
    needs: Need = Need.PROBABILITY,
) -> Flat:
    """Lower `top`, and number its components and modules. One name must mean one thing.

    Args:
        top: A block. For a `Model`, pass its `block`.
        wanted: Names inside dynamic parts or below held modules, which are to have nodes too.
        needs: What the optional steps of the lowering must preserve.

    >>> a, b, c = (Component(name, reliability=0.9) for name in "abc")
    >>> flatten((a | b).named("pair") & c).nodes
    {'a': 0, 'b': 1, 'c': 2, 'pair': 3}
    """
    draft, record = lower(top, needs, wanted, budget or Budget())
    flat = _numbered(draft.top, draft.blocks if not draft.beside else list(draft.top.walk()))
    if not record.written and draft.top is top and not record.lost:
        return flat
    if record.monotone is None:
        record = attrs.evolve(record, monotone=flat.structure.monotone)
    if missing := {name for name in record.wanted if name not in flat.nodes}:
        flat = _with_unused(draft.top, [block for block in draft.blocks if block.name in missing])
    if not behaviour_in(top.walk()):
        return attrs.evolve(flat, record=record)
    listed = {name: block for name, block in record.written.items() if name not in record.omitted}
    return attrs.evolve(flat, resolution=_resolution(draft, record), written=listed, record=record)


def _resolution(draft: Draft, record: Lowering) -> Resolution:
    """What a lowering made of a system with dynamic gates, in short."""
    named = {block.name: block for block in draft.blocks} if record.wanted else {}
    return Resolution(
        draft.top,
        tuple(named[name] for name in record.wanted),
        frozenset(name for name, origin in record.origins.items() if not origin.is_shown),
        not record.preserves(Need.LOGIC),
        record.monotone is not False,
    )


def _with_unused(top: Block, unused: list[Block]) -> Flat:
    """A variable needs no user. A gate that changes nothing holds on to the modules."""
    modules = [
        block if block.states == 2 else block >= 1 for block in unused if not _is_part(block)
    ]
    top = maximum(top, all_of(ALWAYS_DOWN, *modules)) if modules else top
    return _numbered(top, [*top.walk(), *filter(_is_part, unused)])


def _is_part(block: Block) -> bool:
    return isinstance(block, Component)


def _numbered(top: Block, blocks: list[Block]) -> Flat:
    components = distinct_components(blocks)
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
