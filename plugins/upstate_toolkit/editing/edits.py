"""The one way to change a model. Tables, choices, what-ifs and holds all edit its written keys."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar, cast

import attrs

from upstate.errors import ModelError, located, warn
from upstate.frames import as_mapping
from upstate.model.blocks import (
    Block,
    Component,
    Module,
    Operand,
    as_block,
    as_written,
    state_to_hold,
    walk_all,
)
from upstate.model.common_cause import CommonCause
from upstate.model.data import law_kinds
from upstate.model.dynamics import is_constraint, is_in_context
from upstate.model.holds import holding, released
from upstate.model.model import Model
from upstate.model.options import option_number
from upstate_toolkit.editing.merging import with_keys
from upstate_toolkit.editing.recipes import remade

Edits: TypeAlias = Mapping[str, Mapping[str, Any]]
T = TypeVar("T", bound=Operand)


def edited(system: T, edits: Edits, places: Mapping[str, object] | None = None) -> T:
    """A block or a model, with other values for some written keys of its named blocks.

    Args:
        edits: For each name, keys of the model file with their values. Any block has the key
            "held": a state, or None for no hold. A hold on a module reaches its variants too.
        places: Where each edit comes from, for messages.

    >>> from upstate import Component
    >>> pump = Component("pump", rate=1e-3, mttr=10)
    >>> edited(pump, {"pump": {"mttf": 500, "held": "down"}}).written
    {'mttr': 10, 'mttf': 500, 'held': 0}
    """
    if not isinstance(system, Model):
        top = as_block(system)
        return cast(T, _Editor(edits, places or {}).rebuilt([top])[top])
    holds = {name: {"held": keys["held"]} for name, keys in edits.items() if "held" in keys}
    variants = {name: holds[first] for name, first in system.variants.items() if first in holds}
    editor = _Editor({**variants, **edits}, places or {})
    made = editor.rebuilt(system.blocks.values())
    kept = {name: made[block] for name, block in system.blocks.items() if name not in editor.gone}
    return attrs.evolve(system, blocks=kept | editor.remade)


def written_components(blocks: Iterable[Block]) -> dict[str, Component]:
    """The components among some `blocks` as the user wrote them, by name.

    A common-cause group stands there with its members, and not with its causes.
    """
    found: dict[str, Component] = {}
    causes: set[str] = set()
    for block in blocks:
        if isinstance(block, Component):
            found[block.name] = block
        elif isinstance(block, Module) and block.group:
            found[str(block.name)] = block.group.member(str(block.name))
            causes.update(str(cause.name) for cause in released(block).inputs)
    return {name: part for name, part in found.items() if name not in causes} if causes else found


def editable(model: Model) -> dict[str, Component]:
    """The components that can get new data, by name. Common-cause members and causes count."""
    blocks = model.blocks.values()
    groups = {block.group for block in blocks if isinstance(block, Module) and block.group}
    members = {member.name: member for group in groups for member in group.members}
    causes = (cause for block in blocks if getattr(block, "group", None) for cause in block.walk())
    parts = (block for block in (*blocks, *causes) if isinstance(block, Component))
    return {part.name: part for part in parts} | members


def choose(system: Operand, choices: Mapping[str, object]) -> Operand:
    """Return the system with the chosen options built in, ready for any other query.

    Args:
        choices: The name of an option for each component's name, as in `Design.choices`.

    >>> from upstate import Component, reliability
    >>> basic = {"name": "basic", "reliability": 0.9, "cost": 1}
    >>> premium = {"name": "premium", "reliability": 0.99, "cost": 3}
    >>> pump = Component("pump", options=[basic, premium])
    >>> reliability(choose(pump, {"pump": "premium"})).reliability
    0.99
    """
    system = as_written(system)
    system = system if isinstance(system, Model) else as_block(system)
    blocks = system.blocks.values() if isinstance(system, Model) else as_block(system).walk()
    parts = (block for block in blocks if isinstance(block, Component))
    options = {part.name: names for part in parts if (names := part.option_names())}
    numbers = {n: option_number(n, choice, options) for n, choice in as_mapping(choices).items()}
    return edited(system, {name: {"chosen": options[name][i]} for name, i in numbers.items()})


class _Editor:
    def __init__(self, edits: Edits, places: Mapping[str, object]) -> None:
        self._edits, self._places = edits, places
        self._expanded: set[CommonCause | None] = set()
        self._causes: set[Block] = set()
        self.remade: dict[str, Block] = {}  # the components of recipes that were edited
        self.gone: set[str | None] = set()  # components that an edited recipe has dropped

    def rebuilt(self, tops: Iterable[Block]) -> dict[Block, Block]:
        """Map each block below the `tops` to its edited form."""
        blocks = walk_all(tops)
        members = [block for block in blocks if isinstance(block, Module) and block.group]
        made = self._regrouped(members) | self._from_recipes(blocks)
        for block in blocks:
            if block in made:
                continue
            if isinstance(block, Component):
                made[block] = self._component(block)
                continue
            assert isinstance(block, Module)
            module = block.with_inputs(tuple([made[each] for each in block.inputs]))
            if module.group in self._expanded:
                module = attrs.evolve(module, group=None)
            is_edited = block.name in self._edits and not is_in_context(block)
            made[block] = self._module(module) if is_edited else module
        return made

    def _from_recipes(self, blocks: list[Block]) -> dict[Block, Block]:
        """Remake each edited module that has a recipe. Map its old blocks to the new ones."""
        made: dict[Block, Block] = {}
        for old in (b for b in blocks if b.name in self._edits and getattr(b, "recipe", None)):
            assert isinstance(old, Module)
            name = str(old.name)
            keys = dict(self._edits[name])
            if keys.keys() == {"held"}:
                continue
            state = keys.pop("held", old.held)
            with located(self._places.get(name), f'"{name}"'):
                new = remade(released(old), keys)
            others = {other: own for other, own in self._edits.items() if other != name}
            made[old] = edited(new, others | {name: {"held": state}}, self._places)
            parts = written_components(made[old].walk())
            before = written_components(old.walk())
            made |= {part: parts[each] for each, part in before.items() if each in parts}
            self.remade |= parts
            self.gone |= before.keys() - parts.keys()
        return made

    def _regrouped(self, members: list[Module]) -> dict[Block, Block]:
        """Remake each common-cause group that has an edited member. Map its old blocks to the new.

        If a cause itself is edited, the group is dissolved, and its members become plain modules.
        """
        self._causes = {cause for member in members for cause in released(member).inputs}
        self._expanded = {
            member.group
            for member in members
            if any(cause.name in self._edits for cause in released(member).inputs)
        }
        made: dict[Block, Block] = {}
        fresh: dict[CommonCause, dict[str | None, Module]] = {}
        for old in members:
            group = cast(CommonCause, old.group)
            if group in self._expanded or not any(m.name in self._edits for m in group.members):
                continue
            if group not in fresh:
                fresh[group] = {module.name: module for module in self._group(group).modules()}
            new = made[old] = fresh[group][old.name]
            made.update(zip(released(old).inputs, released(new).inputs, strict=True))
        return made

    def _group(self, group: CommonCause) -> CommonCause:
        members = tuple(map(self._component, group.members))
        first = next(member.name for member in members if member.name in self._edits)
        with located(self._places.get(first), f'"{first}"'):
            changed = attrs.evolve(group, members=members, alike=False)
        if changed.has_equal_data:
            return attrs.evolve(changed, alike=True)
        if group.has_equal_data:
            message = (
                f'"{first}" now has other data than the rest of its common-cause group. Each '
                "common cause gets its probability from the least reliable of the members that it "
                "affects."
            )
            warn(message)
        return changed

    def _component(self, part: Component) -> Component:
        if part.name not in self._edits:
            return part
        with located(self._places.get(part.name), f'"{part.name}"'):
            keys = self._edits[part.name]
            if part in self._causes and not law_kinds().keys().isdisjoint(keys):
                keys = {"share": None, **keys}  # the data are its own, and not the members'
            return with_keys(part, keys)

    def _module(self, module: Module) -> Module:
        name, keys = str(module.name), self._edits[str(module.name)]
        with located(self._places.get(name)):
            if keys.keys() != {"held"}:
                raise ModelError(
                    f'"{name}" is not a component, so it can only be set to down or up'
                )
            if keys["held"] is None:
                return released(module)
            state = state_to_hold(name, module.states, module.state_names, keys["held"])
            if is_constraint(module) and not state:
                raise ModelError(f'"{name}" is a constraint, and never fails. "up" turns it off.')
            return holding(module, state)
