"""What the lowering did: where each variable came from, and what was lost or folded."""

from __future__ import annotations

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

import attrs

from upstate.lowering.needs import Need, refusal
from upstate.model.blocks import Block


class Role(StrEnum):
    """What a variable is to the components that were written."""

    ITSELF = "the component itself"
    OWN_FAILURE = "its own failure, beside other causes"
    SHARED_CAUSE = "a cause that several share"
    STRIKE = "whether a dependency strikes"
    PIECE = "its failure within one phase"
    CLOCK = "whether a phase has begun"
    CHAIN = "the outputs of a Markov chain"


class Origin(NamedTuple):
    """Where a variable came from.

    Args:
        role: What the variable stands for.
        components: The names of the components whose data went into it.
    """

    role: Role
    components: tuple[str, ...] = ()

    @property
    def is_shown(self) -> bool:
        """Whether results list the variable. Clocks and chains are internal, and are not listed."""
        return self.role not in (Role.CLOCK, Role.CHAIN)

    @property
    def owner(self) -> str | None:
        """The component, if this variable is all of that component's own failure."""
        return self.components[0] if self.role in (Role.ITSELF, Role.OWN_FAILURE) else None


@attrs.frozen(eq=False)
class Lowering:
    """The record of one lowering. For a model that needed none, it is empty.

    Args:
        written: The named blocks as they were written.
        origins: The origin of each variable that is not itself a written component, by name.
        entangled: The names of blocks that cannot be put down or up by changing one node.
        omitted: The written names that results do not list.
        lost: For each need that a step did not preserve, the feature that it lowered.
        optional: For each optional step that applied, what it preserves, and whether it ran.
        wanted: The names of blocks that were kept on request, even if the top does not use them.
        folded: The state of each variable that has since become a constant, by its number.
        notes: Remarks that every result must show.
        monotone: Whether the written system is monotone, or None if the new gates show that.
    """

    written: Mapping[str, Block] = attrs.Factory(dict)
    origins: Mapping[str, Origin] = attrs.Factory(dict)
    entangled: frozenset[str] = frozenset()
    omitted: frozenset[str] = frozenset()
    lost: Mapping[Need, str] = attrs.Factory(dict)
    optional: tuple[tuple[Need, bool], ...] = ()
    wanted: tuple[str, ...] = ()
    folded: Mapping[int, int] = attrs.Factory(dict)
    notes: tuple[str, ...] = ()
    monotone: bool | None = None

    def origin(self, variable: str) -> Origin:
        """The origin of the `variable` with this name."""
        return self.origins.get(variable) or Origin(Role.ITSELF, (variable,))

    def source(self, variable: str) -> str:
        """For messages: the feature that made the `variable` with this name, or else its law."""
        lost = {Role.CHAIN: Need.LOGIC, Role.PIECE: Need.COMPONENTS, Role.CLOCK: Need.COMPONENTS}
        feature = self.lost.get(lost.get(self.origin(variable).role, Need(0)))
        return feature or f'the law of "{variable}"'

    def preserves(self, needs: Need) -> bool:
        """Whether no step lost any of these `needs`."""
        return not any(need in self.lost for need in needs)

    def require(self, needs: Need, query: str) -> None:
        """Refuse a `query`, with the feature named, if one of its `needs` was lost."""
        if missing := [need for need in needs if need in self.lost]:
            raise refusal(query, missing[0], self.lost[missing[0]])

    def suits(self, needs: Need) -> bool:
        """Whether a lowering for these `needs` would run the same optional steps."""
        return all(ran == (needs in preserved) for preserved, ran in self.optional)
