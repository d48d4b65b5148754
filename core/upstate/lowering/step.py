"""What a step of the lowering is, for the hook `upstate_lowerings`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs

from upstate.lowering.needs import Need
from upstate.lowering.record import Origin
from upstate.model.blocks import Block, Module, walk_all
from upstate.model.ops import Op
from upstate.runtime.budget import Budget


@attrs.frozen(eq=False, slots=False)
class Draft:
    """A system on its way through the steps.

    Args:
        top: The system, as the earlier steps left it.
        beside: Named blocks that those steps took out of the top, and that may still be wanted.
        wanted: The names that the query must find at the end, in the top or beside it.
    """

    top: Block
    beside: tuple[Block, ...]
    wanted: tuple[str, ...]
    budget: Budget

    @cached_property
    def blocks(self) -> list[Block]:
        """Each block in the top or beside it, inputs first."""
        return walk_all([self.top, *self.beside]) if self.beside else list(self.top.walk())

    @cached_property
    def special(self) -> list[Module]:
        """The modules that are more than logic: dynamic gates, holds and members of groups."""
        return [
            block
            for block in self.blocks
            if isinstance(block, Module)
            and (block.op is Op.DYNAMIC or block.held is not None or block.group)
        ]


class Lowered(NamedTuple):
    """What a step made of a draft.

    Args:
        top: The new system.
        beside: The blocks to keep beside it. Each wanted name must be in one or the other.
        origins: By name, the `Origin` of each new variable, in terms of the draft's components.
        entangled: The names of blocks that can no longer be put down or up at one node. Their
            importance is then conditional.
        preserves: What the step preserves of this draft, beyond what it always does.
        feature: For refusals, what was lowered, such as 'the mission "flight"'.
        note: A remark that every result must show.
        monotone: Whether the draft is monotone, or None if the new gates show that.
        omitted: The names of blocks that results must not list, since asking about them would
            change the system.
    """

    top: Block
    beside: Sequence[Block] = ()
    origins: Mapping[str, Origin] = {}
    entangled: Collection[str] = ()
    preserves: Need = Need(0)
    feature: str = ""
    note: str = ""
    monotone: bool | None = None
    omitted: Collection[str] = ()


class LoweringStep(NamedTuple):
    """A way to take one feature out of a model, for the hook `upstate_lowerings`.

    Args:
        name: The feature, as a refusal names it.
        applies: Whether a `Draft` has the feature. It runs on every model, so keep it cheap.
        lower: Takes such a draft, and returns it `Lowered`.
        preserves: The `Need`s that it keeps. A query that has any other is refused.
        position: Steps run by rising position. Those that come with Upstate are from 10 to 90.
            A simulation of histories gets the system as it is before position 50.
        optional: If true, a query with other needs skips the step, and is not refused.
    """

    name: str
    applies: Callable[[Draft], bool]
    lower: Callable[[Draft], Lowered]
    preserves: Need = Need.PROBABILITY
    position: int = 0
    optional: bool = False
