"""The kinds of dynamic gate, and the data of each. The solvers need to know no more of a gate."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import attrs

from upstate import Block
from upstate.plugin import Behaviour


class Kind(IntEnum):
    """The kind of an element. The numbers are those of the kernel, which lacks the last two.

    `VOTE` is any AND, OR or k-out-of-n gate, and `OTHER` is any other static gate. `IN_CONTEXT`
    wraps a block together with the rest of the dynamic model that it comes from.
    """

    EVENT = 0
    VOTE = 1
    PRIORITY_AND = 2
    PRIORITY_OR = 3
    SPARE = 4
    DEPENDENCY = 5
    SEQUENCE = 6
    MUTUAL_EXCLUSION = 7
    IN_CONTEXT = 8
    OTHER = 9


RESTRICTIONS = (Kind.SEQUENCE, Kind.MUTUAL_EXCLUSION)
CONSTRAINTS = (Kind.DEPENDENCY, *RESTRICTIONS)
ORDERED = (Kind.PRIORITY_AND, Kind.PRIORITY_OR, Kind.SPARE, *RESTRICTIONS)


@attrs.frozen
class GateRule(Behaviour):
    """What a dynamic gate does.

    `value` is the dormancy of a spare gate, the probability of a dependency, or whether a priority
    gate is strict.
    """

    kind: Kind
    value: Any = None

    @property
    def is_constraint(self) -> bool:
        return self.kind in CONSTRAINTS

    def acted_on(self, inputs: Sequence[Block]) -> Sequence[Block]:
        if self.kind is Kind.DEPENDENCY:
            return inputs[1:] if self.value else ()
        return () if self.kind in (Kind.PRIORITY_AND, Kind.PRIORITY_OR) else inputs


@attrs.frozen
class FlagRule(Behaviour):
    """The gate equals its first input, while event-tree flags hold the other inputs in `states`."""

    states: tuple[int, ...]

    def acted_on(self, inputs: Sequence[Block]) -> Sequence[Block]:
        return ()
