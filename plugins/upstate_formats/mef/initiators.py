"""The frequency of an initiating event: in each phase of an alignment, and on average."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from upstate import Block, Component, Quantity
from upstate.model.gates import fault_gate
from upstate.model.model import unused_name
from upstate.model.plant import Initiator
from upstate.plugin import Op
from upstate_formats.mef import names
from upstate_formats.mef.context import PathContext
from upstate_formats.mef.expressions import Expressions
from upstate_formats.mef.names import Scope, content, noted, only, unsupported
from upstate_formats.mef.variants import Variants
from upstate_formats.xml import Element


class InPhase(NamedTuple):
    """The part of an initiator's frequency that falls into a phase, and its event there."""

    weight: Any
    event: Block | None = None


class Initiators:
    """Builds the initiators. If phases change an initiator's event, `blocks` gets their mixture."""

    def __init__(
        self,
        blocks: dict[str, Block],
        look_up: Callable[[Element], Block],
        expressions: Expressions,
        variants: Variants,
    ) -> None:
        self._blocks, self._look_up = blocks, look_up
        self._expressions, self._variants = expressions, variants

    def event(self, element: Element | None) -> Block | None:
        """The basic event or gate whose failure is the initiator, or None if it has a frequency."""
        given = _given(element)
        is_event = given is not None and given.tag in ("basic-event", "gate", "event")
        return self._look_up(given) if given is not None and is_event else None

    def over(
        self, element: Element | None, phases: Sequence[tuple[PathContext, float]]
    ) -> tuple[Initiator, list[InPhase]]:
        """The initiator on average, and in each phase. A phase is a context and a time fraction."""
        shares = [share for _, share in phases]
        if (given := _given(element)) is None:
            return Initiator(), [InPhase(share) for share in shares]
        if (event := self.event(element)) is not None:
            events = [self._variants.under(context, event) for context, _ in phases]
            whole = events[0] if len({*events}) == 1 else self._mixture(given, events, shares)
            if not whole.name:  # a setting has put a formula in its place
                name = unused_name(str(event.name), self._blocks)
                whole = self._blocks[name] = whole.named(name)
                events = [whole] * len(events) if len({*events}) == 1 else events
            return Initiator(event=whole.name), [*map(InPhase, shares, events)]
        values = [self._expressions.value(given, Scope(), context) for context, _ in phases]
        influences = self._expressions.influences(given, Scope())
        if len({context.effect(influences) for context, _ in phases}) == 1:
            return Initiator(values[0]), [InPhase(share) for share in shares]
        numbers = (each if isinstance(each, Quantity) else float(each) for each in values)
        parts = tuple(Quantity("mul", pair) for pair in zip(shares, numbers, strict=True))
        mean = Quantity("add", parts)
        divisor = Quantity("ite", (mean, mean, 1.0))
        return Initiator(mean), [InPhase(Quantity("div", (part, divisor))) for part in parts]

    def _mixture(self, place: Element, events: list[Block], shares: list[float]) -> Block:
        """A block whose probability is the mean of those of the `events`, weighted by `shares`.

        No sequence uses this block: each uses the event of its own phase.
        """
        parts = (block for event in events for block in event.walk())
        if any(isinstance(part, Component) and part.law.recovers for part in parts):
            raise place.error(
                f'phases change the initiator "{place["name"]}", which is a system that is '
                "repaired. Give its frequency as a parameter, and set that in the phases."
            )
        mixture, so_far = events[0], shares[0]
        for event, share in zip(events[1:], shares[1:], strict=True):
            so_far += share
            name = unused_name(f"{place['name']}#phase", self._blocks)
            chosen = self._blocks[name] = Component(name, unreliability=share and share / so_far)
            other = fault_gate(Op.AND, (fault_gate(Op.NOT, (chosen,)), mixture))
            mixture = fault_gate(Op.OR, (fault_gate(Op.AND, (chosen, event)), other))
        return mixture


def _given(element: Element | None) -> Element | None:
    """The expression or the event that defines an initiator. OpenPRA wraps it in <frequency>."""
    if element is None:
        return None
    given = content(element)
    for tag, note in (("parameter", names.FREQUENCY), ("event", names.EVENT)):
        given += [
            Element(tag, {"name": n}, element.path, element.line) for n in noted(element, note)
        ]
    if len(given) > 1:
        raise unsupported(given[1])
    if given and given[0].tag == "frequency":
        if attribute := next(iter(given[0].attributes), None):
            raise given[0].error(f'the attribute "{attribute}" of <frequency> is not supported')
        return only(given[0], "expression")
    return given[0] if given else None
