"""The blocks of a plant as they are under flags, and given an initiator."""

from __future__ import annotations

from collections.abc import Mapping

import attrs

from upstate import ALWAYS_DOWN, ALWAYS_UP, Block, Component, Module
from upstate.model.blocks import walk_all
from upstate.model.dynamics import acting_on, dynamic_gates
from upstate.model.laws import Missing
from upstate_toolkit.editing.variants import Flagging

_ONLY_RISK = (
    "the command `risk`: it shares parts with its initiator, so only its frequency is known"
)


class Flags:
    """Builds the blocks that flags change, and adds them to `blocks` with names of their own.

    A flag holds a block up or down within one event tree. A flag under a dynamic gate is only
    recorded here, and is applied when the model is lowered.
    """

    def __init__(self, blocks: dict[str, Block], unnamed: tuple[Block, ...] = ()) -> None:
        self.flagging = Flagging(blocks)
        self._gates = dynamic_gates(walk_all([*blocks.values(), *unnamed]))
        self._dynamic = set(walk_all(self._gates))
        self._made: dict[object, dict[Block, Block]] = {}

    def under(self, flags: Mapping[Block, int], block: Block) -> Block:
        """The `block` as it is when the blocks in `flags` are held in their states."""
        if not flags:
            return block
        key = frozenset(flags.items())
        if not self._dynamic.isdisjoint(flags):
            made = self._made.setdefault(key, {})
            if block not in made:
                made[block] = self._gates[0].arg.flagged(block, flags)
            return made[block]
        if key not in self._made:
            self._made[key] = {b: ALWAYS_UP if state else ALWAYS_DOWN for b, state in flags.items()}
        if block not in self._made[key]:
            self._made[key] = self.flagging.under(self._made[key], [block])
        return self._made[key][block]

    def given(self, event: Block, sequence: Block) -> Block:
        """A block for the `sequence`, given that its initiating `event` is down.

        That is the sequence with the event held down, unless the two share components. No block has
        the conditional probability then, so the result is a component without data.
        """
        name = str(sequence.name)
        rest = acting_on(
            (b for b in sequence.walk(lambda b: b is not event) if b is not event), self._gates
        )
        causes = acting_on(event.walk(), self._gates) - {event}
        if any(isinstance(block, Component) for block in rest & causes):
            return Component(name, law=Missing(name, None, _ONLY_RISK), label=sequence.label)
        if not isinstance(sequence, Module) or not (event in rest or event in sequence.walk()):
            return sequence
        held = self.under({event: 0}, attrs.evolve(sequence, name=None))
        return attrs.evolve(held.named(name), label=sequence.label)
