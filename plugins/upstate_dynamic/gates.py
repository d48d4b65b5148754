"""The dynamic gates. Each is down when it has failed, and its inputs never recover."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from enum import IntEnum
from typing import Any

import attrs

from upstate import Block, Budget, ModelError, Module, Operand, UnsupportedError, all_of
from upstate.model.dynamics import Sampling, is_constraint
from upstate.model.laws import Fixed
from upstate.plugin import Array, Behaviour, Integers, Op, Resolution, lazy, provided
from upstate_toolkit.lowering.flatten import flatten


class Kind(IntEnum):
    """As in the kernel, which needs none of the last two."""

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
_SYMBOLS = {
    Kind.PRIORITY_AND: "PAND",
    Kind.PRIORITY_OR: "POR",
    Kind.SPARE: "SPARE",
    Kind.DEPENDENCY: "FDEP",
    Kind.SEQUENCE: "SEQ",
    Kind.MUTUAL_EXCLUSION: "MUTEX",
}


class Solved(Behaviour):
    """Whatever this plugin solves. A system may mix all of them."""

    def resolve(self, top: Block, wanted: Collection[str], budget: Budget) -> Resolution:
        """By the steps that this plugin adds to the lowering."""
        if "dynamic gates" not in provided("lowerings"):
            raise UnsupportedError(
                "dynamic gates need the plugin upstate_dynamic, which is not in use"
            )
        found = flatten(top, budget, wanted).resolution
        assert found
        return found

    def flagged(self, block: Block, flags: Mapping[Block, int]) -> Module:
        return flagged(block, flags)

    def simulate(self, top: Block, times: Array, how: Sampling, budget: Budget) -> Integers:
        counts: Integers = lazy("upstate_dynamic.simulation:simulate")(top, times, how, budget)
        return counts


@attrs.frozen
class Dynamic(Solved):
    """`value` is a spare's dormancy, a dependency's probability, or a priority's strictness."""

    kind: Kind
    value: Any = None

    @property
    def symbol(self) -> str:
        if self.kind is Kind.DEPENDENCY and self.value != 1:
            return f"PDEP {self.value:g}"
        return _SYMBOLS[self.kind]

    @property
    def is_constraint(self) -> bool:
        return self.kind in CONSTRAINTS

    def acted_on(self, inputs: Sequence[Block]) -> Sequence[Block]:
        if self.kind is Kind.DEPENDENCY:
            return inputs[1:] if self.value else ()
        return () if self.kind in (Kind.PRIORITY_AND, Kind.PRIORITY_OR) else inputs

    def describe(self, inputs: Sequence[str]) -> dict[str, Any]:
        if self.kind is Kind.DEPENDENCY:
            chance = None if self.value == 1 else self.value
            return {"trigger": inputs[0], "dependents": inputs[1:], "probability": chance}
        more = (
            {"dormancy": self.value} if self.kind is Kind.SPARE else {"strict": self.value or None}
        )
        return {self.kind.name.lower(): inputs, **more}


@attrs.frozen
class Flagged(Solved):
    """The first input, as it is where an event tree's flags hold the others in these `states`."""

    states: tuple[int, ...]

    @property
    def symbol(self) -> str:
        return "FLAGS"

    def acted_on(self, inputs: Sequence[Block]) -> Sequence[Block]:
        return ()

    def describe(self, inputs: Sequence[str]) -> dict[str, Any]:
        words = (("down", "up")[state] for state in self.states)
        return {"flagged": inputs[0], "flags": dict(zip(inputs[1:], words, strict=True))}


def flagged(block: Block, flags: Mapping[Block, int]) -> Module:
    inputs = all_of(block, *flags).inputs
    if never := [each.name for each, state in flags.items() if is_constraint(each) and not state]:
        raise ModelError(f'"{never[0]}" is a constraint, and never fails. "up" turns it off.')
    return Module(Op.DYNAMIC, inputs, Flagged(tuple(flags.values())), fault=True)


def priority_and(*inputs: Operand, strict: bool = False) -> Module:
    """Fails when all `inputs` have failed, from left to right.

    Args:
        strict: Whether inputs that fail together are out of order.
    """
    return _gate(Kind.PRIORITY_AND, inputs, bool(strict))


def priority_or(*inputs: Operand, strict: bool = False) -> Module:
    """Fails when the first of the `inputs` fails before any other.

    Args:
        strict: Whether it is too late if it fails together with another.
    """
    return _gate(Kind.PRIORITY_OR, inputs, bool(strict))


def spare(primary: Operand, *spares: Operand, dormancy: float = 0.0) -> Module:
    """Uses `primary`, then the first of its `spares` that is neither failed nor used by another
    such gate, and fails when there is none.

    Args:
        dormancy: The share of their rates at which components fail while they wait, unless they
            have a `dormancy` of their own: 0 is cold, and 1 hot.

    >>> from upstate import Component, reliability
    >>> pumps = spare(Component("a", rate=1e-3), Component("b", rate=1e-3))
    >>> round(reliability(pumps, time=1000).reliability, 6)
    0.735759
    """
    return _gate(Kind.SPARE, (primary, *spares), _share(dormancy, "dormancy"))


def dependency(trigger: Operand, *dependents: Operand, probability: float = 1.0) -> Module:
    """A constraint: when `trigger` fails, the `dependents` fail after it, one by one in no time.

    A dependent is a component, or a module with a name. A module fails as a whole, and its parts
    go on as they were.
    A constraint is itself always up. Put it in series with the system: `system & constraint`.

    Args:
        probability: That it strikes at all. One draw decides for all the dependents.
    """
    if not dependents:
        raise ModelError("a dependency needs a trigger and at least one dependent")
    for each in dependents:
        if not each.block.name or is_constraint(each.block):
            raise ModelError("a dependent must be a component, or a module with a name")
    return _gate(Kind.DEPENDENCY, (trigger, *dependents), _share(probability, "probability"))


def sequence(*inputs: Operand) -> Module:
    """A constraint: none of the `inputs` can fail before those on its left have."""
    return _gate(Kind.SEQUENCE, inputs)


def mutual_exclusion(*inputs: Operand) -> Module:
    """A constraint: once one of the `inputs` has failed, no other can."""
    return _gate(Kind.MUTUAL_EXCLUSION, inputs)


def _gate(kind: Kind, operands: tuple[Operand, ...], value: object = None) -> Module:
    inputs = all_of(*operands).inputs
    distinct = inputs[1:] if kind is Kind.DEPENDENCY else inputs
    if not inputs or len({block.name or block for block in distinct}) < len(distinct):
        raise ModelError(f"a {_SYMBOLS[kind]} gate needs one or more inputs, each of them once")
    return Module(Op.DYNAMIC, inputs, Dynamic(kind, value), fault=True)


def _share(value: Any, what: str) -> float:
    try:
        return Fixed.from_unreliability(value).values[0]
    except ModelError:
        raise ModelError(f"the {what} must be a number from 0 to 1, not {value}") from None
