"""The dynamic gates. Each is down when it has failed, and its inputs never recover."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs

from upstate import Block, Budget, ModelError, Module, Operand, UnsupportedError, all_of
from upstate.model.dynamics import Sampling, is_constraint
from upstate.model.laws import Fixed
from upstate.plugin import Array, Behaviour, Integers, Op, Resolution, lazy, provided
from upstate_dynamic.kinds import FlagRule, GateRule, Kind
from upstate_toolkit.lowering.flatten import flatten

_SYMBOLS = {
    Kind.PRIORITY_AND: "PAND",
    Kind.PRIORITY_OR: "POR",
    Kind.SPARE: "SPARE",
    Kind.DEPENDENCY: "FDEP",
    Kind.SEQUENCE: "SEQ",
    Kind.MUTUAL_EXCLUSION: "MUTEX",
}


class DynamicBehaviour(Behaviour):
    """The base of all gates that this plugin solves. One system may mix them."""

    def resolve(self, top: Block, wanted: Collection[str], budget: Budget) -> Resolution:
        """Make the system static, by the lowering steps of this plugin."""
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
class Dynamic(GateRule, DynamicBehaviour):
    """The argument of a priority gate, a spare gate or a constraint."""

    @property
    def symbol(self) -> str:
        if self.kind is Kind.DEPENDENCY and self.value != 1:
            return f"PDEP {self.value:g}"
        return _SYMBOLS[self.kind]

    def describe(self, inputs: Sequence[str]) -> dict[str, Any]:
        if self.kind is Kind.DEPENDENCY:
            chance = None if self.value == 1 else self.value
            return {"trigger": inputs[0], "dependents": inputs[1:], "probability": chance}
        more = (
            {"dormancy": self.value} if self.kind is Kind.SPARE else {"strict": self.value or None}
        )
        return {self.kind.name.lower(): inputs, **more}


@attrs.frozen
class Flagged(FlagRule, DynamicBehaviour):
    """The argument of a gate that sets the flags of an event tree for its first input."""

    @property
    def symbol(self) -> str:
        return "FLAGS"

    def describe(self, inputs: Sequence[str]) -> dict[str, Any]:
        words = (("down", "up")[state] for state in self.states)
        return {"flagged": inputs[0], "flags": dict(zip(inputs[1:], words, strict=True))}


def flagged(block: Block, flags: Mapping[Block, int]) -> Module:
    """Return `block` as it is while each block in `flags` is held in the given state."""
    inputs = all_of(block, *flags).inputs
    if never := [each.name for each, state in flags.items() if is_constraint(each) and not state]:
        raise ModelError(f'"{never[0]}" is a constraint, and never fails. "up" turns it off.')
    return Module(Op.DYNAMIC, inputs, Flagged(tuple(flags.values())), fault=True)


def priority_and(*inputs: Operand, strict: bool = False) -> Module:
    """A PAND gate: it fails when all its `inputs` have failed, in order from left to right.

    Args:
        strict: If true, inputs that fail at the same instant count as out of order.

    The supply is lost only if the switch fails before the mains:

    >>> from upstate import Component, reliability
    >>> switch, mains = Component("switch", rate=1e-3), Component("mains", rate=1e-3)
    >>> round(reliability(priority_and(switch, mains), time=1000).unreliability, 4)
    0.1998
    """
    return _gate(Kind.PRIORITY_AND, inputs, bool(strict))


def priority_or(*inputs: Operand, strict: bool = False) -> Module:
    """A POR gate: it fails when the first of its `inputs` fails before any of the others.

    Args:
        strict: If true, the gate does not fail when the first input fails together with another.

    A leak does harm only if it starts before the plant has tripped:

    >>> from upstate import Component, reliability
    >>> leak, trip = Component("leak", rate=1e-3), Component("trip", rate=1e-3)
    >>> round(reliability(priority_or(leak, trip), time=1000).unreliability, 4)
    0.4323
    """
    return _gate(Kind.PRIORITY_OR, inputs, bool(strict))


def spare(primary: Operand, *spares: Operand, dormancy: float = 0.0) -> Module:
    """A spare gate: it uses `primary`, and then its `spares` from left to right.

    The gate skips a spare that has failed, or that another spare gate uses. It fails when no spare
    is left.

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
    """A functional dependency: when `trigger` fails, the `dependents` fail too.

    They fail just after the trigger, one by one, with no time between them. A dependent is a
    component, or a module with a name. A module fails as a whole, and its parts keep their states.

    This is a constraint, which is itself always up. Put it in series with the system.

    Args:
        probability: The probability that the trigger has this effect. Either all the dependents
            fail, or none does.

    >>> from upstate import Component, reliability
    >>> power = Component("power", reliability=0.9)
    >>> a, b = Component("a", reliability=0.8), Component("b", reliability=0.8)
    >>> round(reliability((a | b) & dependency(power, a, b)).reliability, 6)
    0.864
    """
    if not dependents:
        raise ModelError("a dependency needs a trigger and at least one dependent")
    for each in dependents:
        if not each.block.name or is_constraint(each.block):
            raise ModelError("a dependent must be a component, or a module with a name")
    return _gate(Kind.DEPENDENCY, (trigger, *dependents), _share(probability, "probability"))


def sequence(*inputs: Operand) -> Module:
    """A SEQ constraint: each of the `inputs` can fail only after those on its left have failed.

    The constraint is itself always up. Put it in series with the system.

    >>> from upstate import Component, reliability
    >>> coating, pipe = Component("coating", rate=1e-3), Component("pipe", rate=1e-3)
    >>> round(reliability(pipe & sequence(coating, pipe), time=1000).reliability, 6)
    0.735759
    """
    return _gate(Kind.SEQUENCE, inputs)


def mutual_exclusion(*inputs: Operand) -> Module:
    """A MUTEX constraint: once one of the `inputs` has failed, the others cannot fail.

    The constraint is itself always up. Put it in series with the system.

    A valve cannot be both stuck open and stuck shut:

    >>> from upstate import Component, reliability
    >>> opened, shut = Component("stuck open", rate=1e-3), Component("stuck shut", rate=1e-3)
    >>> valve = (opened | shut) & mutual_exclusion(opened, shut)
    >>> reliability(valve, time=1000).unreliability
    0.0
    """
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
