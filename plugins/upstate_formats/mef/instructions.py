"""What formulas and expressions are at some place in an event tree, and what changes that.

A setting replaces a definition. Like any definition, the new one is read where it is used, and so
follows later settings. Where it names its own subject, it means the definition that it replaces.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeVar

import upstate
from upstate import Block, Component, Quantity
from upstate.errors import warn
from upstate.plugin import located
from upstate_formats.mef.context import Influence, PathContext
from upstate_formats.mef.expressions import Expressions
from upstate_formats.mef.formulas import formula
from upstate_formats.mef.names import Scope, only, truth
from upstate_formats.mef.variants import Variants
from upstate_formats.xml import Element

Subject = TypeVar("Subject", str, Block)
Definition = TypeVar("Definition", Element, Block)


class Instructions:
    def __init__(
        self, look_up: Callable[[Element], Block], expressions: Expressions, variants: Variants
    ) -> None:
        self._look_up, self._expressions, self._variants = look_up, expressions, variants
        self._made: dict[object, Any] = {}
        self._warned: set[object] = set()

    def formula(self, holder: Element, context: PathContext) -> Block:
        written = formula(only(holder, "formula"), self._look_up)
        block = self._variants.under(context, written)
        if context.forgotten:
            self._warn_of_forgotten(self._variants.influences(block), holder, context)
        return block

    def number(self, expression: Element, context: PathContext) -> Any:
        value = self._expressions.value(expression, Scope(), context)
        if context.forgotten:
            self._warn_of_forgotten(self._influences(expression), expression, context)
        return value if isinstance(value, Quantity) else float(value)

    def after_fork(self, event: str, state: str, context: PathContext) -> PathContext:
        return self._settled(context._replace(states={**context.states, event: state}))

    def after_link(self, context: PathContext) -> PathContext:
        """Functional events belong to their tree, so another starts with no states."""
        forgotten = {**context.forgotten, **context.states}
        return self._settled(context._replace(states={}, forgotten=forgotten))

    def after_setting(self, setting: Element, context: PathContext) -> PathContext:
        if (direction := setting.get("direction", "forward")) != "forward":
            raise setting.error(f'only the direction "forward" is supported, not "{direction}"')
        if setting.tag == "set-parameter":
            return self._settled(self._with_parameter(setting, context))
        event = self._look_up(setting)
        match setting.tag, event:
            case "set-basic-event", Component():
                return self._settled(context._replace(data={**context.data, event: setting}))
            case "set-gate", upstate.Module():
                return self._with_gate(setting, event, context)
            case "set-house-event", upstate.Module(inputs=()):
                occurs = truth(only(setting, "constant"))
                constant = upstate.ALWAYS_DOWN if occurs else upstate.ALWAYS_UP
                gates = {gate: own for gate, own in context.gates.items() if gate is not event}
                return context._replace(events={**context.events, event: constant}, gates=gates)
        kind = setting.tag.removeprefix("set-").replace("-", " ")
        raise setting.error(f'"{setting["name"]}" is not a {kind}')

    def _with_parameter(self, setting: Element, context: PathContext) -> PathContext:
        def uses(each: Element) -> frozenset[Influence]:
            return self._influences(only(each, "expression"))

        key = self._expressions.key(setting, Scope())
        earlier = context.settings.get(key, ()) if key in uses(setting) else ()
        settings = {**context.settings, key: (*earlier, setting)}
        return context._replace(settings=_in_order(settings, uses, setting))

    def _with_gate(self, setting: Element, gate: Block, context: PathContext) -> PathContext:
        is_set = {*context.gates, gate}

        def uses(block: Block) -> Iterable[Block]:
            return block.walk(lambda each: each is block or each not in is_set)

        written = formula(only(setting, "formula"), self._look_up)
        is_recursive = gate in written.walk(lambda each: each not in is_set)
        earlier = context.gates.get(gate, (gate,)) if is_recursive else ()
        gates = {**context.gates, gate: (*earlier, written)}
        return context._replace(gates=_in_order(gates, uses, setting))

    def _settled(self, context: PathContext) -> PathContext:
        """The context, with its parameters and basic events evaluated again after a change."""
        context = context._replace(parameters={})
        for key, settings in context.settings.items():
            for setting in settings:
                value = self._value(setting, key, context)
                context = context._replace(parameters={**context.parameters, key: value})
        for event, setting in context.data.items():
            changed = self._value(setting, event, context)
            context = context._replace(events={**context.events, event: changed})
        return context

    def _value(self, setting: Element, subject: str | Component, context: PathContext) -> Any:
        """The parameter or event that a setting gives. Paths with equal contexts share one."""
        expression = only(setting, "expression")
        influences = self._influences(expression)
        self._warn_of_forgotten(influences, setting, context)
        if (same := (setting, context.effect(influences))) in self._made:
            return self._made[same]
        if isinstance(subject, str):
            self._made[same] = Quantity("parameter", (self.number(expression, context),), subject)
        else:
            with located(setting):
                law = self._expressions.law(expression, Scope(), context)
            self._made[same] = self._variants.variant(subject, law)
        return self._made[same]

    def _influences(self, expression: Element) -> frozenset[Influence]:
        return self._expressions.influences(expression, Scope())

    def _warn_of_forgotten(
        self, influences: frozenset[Influence], place: Element, context: PathContext
    ) -> None:
        for name, state in context.forgotten.items():
            is_tested = ("test-functional-event", name, state) in influences
            if is_tested and name not in context.states and name not in self._warned:
                self._warned.add(name)
                warn(
                    f'the test of "{name}" is false here, though it was in the state '
                    f'"{state}" before the link. As in SCRAM, a linked tree starts with no states. '
                    "A house event or a parameter that is set before the link keeps its value.",
                    place,
                )


def _in_order(
    definitions: Mapping[Subject, tuple[Definition, ...]],
    uses: Callable[[Definition], Iterable[Any]],
    last: Element,
) -> dict[Subject, tuple[Definition, ...]]:
    """The definitions in topological order: each comes after those that it uses."""
    needs = {
        subject: [
            used for each in own for used in uses(each) if used in definitions and used != subject
        ]
        for subject, own in definitions.items()
    }
    try:
        return {each: definitions[each] for each in TopologicalSorter(needs).static_order()}
    except CycleError:
        message = f'with the settings before it, this makes "{last["name"]}" depend on itself'
        raise last.error(message) from None
