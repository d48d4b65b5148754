"""Blocks as they are under the flags of an event tree."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import attrs

from upstate.model.blocks import Block, Module
from upstate.model.model import unused_name
from upstate.model.rewrite import replaced


class Flagging:
    """Makes the variants of modules that flags change. A variant of `pumps` is named `pumps_2`.

    Args:
        blocks: The model's blocks by name. Each new variant is added to this dictionary.
    """

    def __init__(self, blocks: dict[str, Block]) -> None:
        self.blocks = blocks
        self.variants: dict[str, str] = {}  # for `Model.variants`

    def under(self, flags: Mapping[Block, Block], tops: Iterable[Block]) -> dict[Block, Block]:
        """Map each block below the `tops` to its variant, given the replacements in `flags`."""
        return replaced(tops, lambda part: part, given=flags, rename=self._renamed)

    def name_for(self, original: str) -> str:
        """Reserve an unused name for a variant of the block that is named `original`."""
        name = unused_name(original, self.blocks)
        self.variants[name] = self.variants.get(original, original)
        return name

    def _renamed(self, module: Module) -> Block:
        name = self.name_for(str(module.name))
        self.blocks[name] = attrs.evolve(module, name=name)
        return self.blocks[name]
