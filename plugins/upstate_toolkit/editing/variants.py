"""Blocks as they are under the flags of an event tree."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import attrs

from upstate.model.blocks import Block, Module
from upstate.model.model import unused_name
from upstate.model.rewrite import replaced


class Flagging:
    """Adds to a model's `blocks`. A named module that flags change gets a name like `pumps_2`.

    Args:
        blocks: By name.
    """

    def __init__(self, blocks: dict[str, Block]) -> None:
        self.blocks = blocks
        self.variants: dict[str, str] = {}  # for `Model.variants`

    def under(self, flags: Mapping[Block, Block], tops: Iterable[Block]) -> dict[Block, Block]:
        """What each block of the `tops` becomes, where `flags` has what some blocks are set to."""
        return replaced(tops, lambda part: part, given=flags, rename=self._renamed)

    def name_for(self, original: str) -> str:
        """One for a new variant of the block that is named `original`."""
        name = unused_name(original, self.blocks)
        self.variants[name] = self.variants.get(original, original)
        return name

    def _renamed(self, module: Module) -> Block:
        name = self.name_for(str(module.name))
        self.blocks[name] = attrs.evolve(module, name=name)
        return self.blocks[name]
