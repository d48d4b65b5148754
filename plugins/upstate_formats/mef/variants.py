"""The fault trees as they are at some place in an event tree."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from upstate import Block, Component, Law
from upstate_formats.mef.context import Influence, PathContext
from upstate_formats.mef.expressions import Expressions
from upstate_formats.mef.names import Scope
from upstate_formats.xml import Element
from upstate_toolkit.editing.variants import Flagging


class EventData(NamedTuple):
    """The expression of a basic event, or the group that gives a member its data."""

    element: Element
    scope: Scope


class Variants:
    """Builds the variants of events and gates that an event tree changes. Each has its own name."""

    def __init__(
        self, blocks: dict[str, Block], data: dict[str, EventData], expressions: Expressions
    ) -> None:
        self._blocks, self._data, self._expressions = blocks, data, expressions
        self.flagging = Flagging(blocks)
        self._influences = {
            key: found
            for key, (element, scope) in (data.items() if expressions.can_vary else ())
            if (found := expressions.influences(element, scope))
        }
        self._all = frozenset[Influence]().union(*self._influences.values())
        self._events: dict[object, Block] = {}
        self._made: dict[object, dict[Block, Block]] = {}
        self._originals: dict[Block, Block] = {}

    def under(self, context: PathContext, block: Block) -> Block:
        """The block as it is in a context. Changed gates get names of their own."""
        effect = context.effect(self._all)
        if not effect and not context.events and not context.gates:
            return block
        key = (effect, frozenset(context.events.items()), frozenset(context.gates.items()))
        if key not in self._made:
            changed = self._changed_events(context) | dict(context.events)
            self._made[key] = self._with_gates(changed, context)
        self._made[key] = self.flagging.under(self._made[key], [block])
        return self._made[key][block]

    def influences(self, block: Block) -> frozenset[Influence]:
        """The parameters and the tests on which the data of a block's basic events depend."""
        events = (self._originals.get(b, b) for b in (block.walk() if self._all else ()))
        return frozenset[Influence]().union(
            *(self._influences.get(str(e.name), ()) for e in events)
        )

    def variant(self, event: Component, law: Law) -> Block:
        """The event with other data."""
        if law == event.law:
            return event
        if (event, law) not in self._events:
            name = self.flagging.name_for(event.name)
            made = self._blocks[name] = Component(name, law=law, label=event.label or event.name)
            self._events[event, law], self._originals[made] = made, event
        return self._events[event, law]

    def check(self, formulas: Iterable[Block], sequence: Element) -> None:
        """Refuse a path on which one event has two sets of data: they would not be independent."""
        if not self._originals:
            return
        seen: dict[Block, Block] = {}
        for block in (block for formula in formulas for block in formula.walk()):
            original = self._originals.get(block, block)
            if seen.setdefault(original, block) is not block:
                raise sequence.error(
                    f'a path to "{sequence["name"]}" uses "{original.name}" both before and after '
                    "its data change"
                )

    def _with_gates(self, made: dict[Block, Block], context: PathContext) -> dict[Block, Block]:
        """Add the gates that the context sets to `made`, which maps blocks to their variants.

        If a gate is set several times, the variants built on its earlier definitions are dropped.
        """
        for gate, formulas in context.gates.items():
            made.pop(gate, None)
            for formula in formulas:
                found = self.flagging.under(made, [formula])
                made = (found if len(formulas) == 1 else made) | {gate: found[formula]}
        return made

    def _changed_events(self, context: PathContext) -> dict[Block, Block]:
        changed: dict[Block, Block] = {}
        for key, influences in self._influences.items():
            if not (effect := context.effect(influences)):
                continue
            event, (element, scope) = self._blocks[key], self._data[key]
            if not isinstance(event, Component):
                raise element.error("an event tree cannot change the data of a common-cause group")
            if (key, effect) not in self._events:
                law = self._expressions.law(element, scope, context)
                self._events[key, effect] = self.variant(event, law)
            changed[event] = self._events[key, effect]
        return changed
