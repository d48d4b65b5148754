"""The common-cause groups of a model, for the section [common_cause]."""

from __future__ import annotations

from typing import Any

from upstate import Block, Component, Model, Module
from upstate.model.model import unused_name


class CommonCauseGroups:
    """The groups that can be written under [common_cause].

    If another module uses one of a group's events, the group is written as plain modules instead.
    """

    def __init__(self, model: Model, blocks: list[Block]) -> None:
        members = [block for block in blocks if isinstance(block, Module) and block.group]
        others = (block for block in blocks if not getattr(block, "group", None))
        used = {*model.tops, *(each.name for block in others for each in block.inputs)}
        found: dict[tuple[str, ...], list[Module]] = {}
        for module in members:
            assert module.group
            found.setdefault(tuple(part.name for part in module.group.members), []).append(module)
        self.entries: dict[str, dict[str, Any]] = {}
        self.members: dict[str, Component] = {}
        self.blocks: set[Block] = set()  # the members' modules and their causes
        for names, modules in found.items():
            causes = {cause for module in modules for cause in module.inputs}
            absent = set(names).difference(str(module.name) for module in modules)
            if used.isdisjoint(cause.name for cause in causes) and absent.isdisjoint(model.blocks):
                self._add(modules[0])
                self.blocks |= {*modules, *causes}

    def _add(self, member: Module) -> None:
        group = member.group
        assert group
        self.members |= {part.name: part for part in group.members}
        self.entries[unused_name(group.name or "group", self.entries)] = {
            "members": [part.name for part in group.members],
            "model": group.model,
            "factors": group.factors,
            "alike": None if group.alike else False,
        }
