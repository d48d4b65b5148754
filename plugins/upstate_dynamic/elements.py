"""A system with dynamic gates as numbered elements, and which of them wait as spares.

A dependency "strikes" its dependents when its trigger fails. A "restriction" is a sequence or a
mutual exclusion. A "constraint" is a dependency or a restriction.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property

import attrs

from upstate import (
    ALWAYS_UP,
    Block,
    Component,
    ModelError,
    Module,
    UnsupportedError,
)
from upstate.errors import warn
from upstate.model.blocks import walk_all
from upstate.model.dynamics import InContext, dynamic_gates
from upstate.model.quantities import Value
from upstate.plugin import Op
from upstate_dynamic.kinds import CONSTRAINTS, RESTRICTIONS, FlagRule, GateRule, Kind
from upstate_toolkit.lowering.constants import as_constant

_VOTES = (Op.AND, Op.OR, Op.ATLEAST)
_FEATURES = {
    Kind.PRIORITY_AND: "priority gate",
    Kind.PRIORITY_OR: "priority gate",
    Kind.SPARE: "spare gate",
    Kind.SEQUENCE: "sequence",
    Kind.MUTUAL_EXCLUSION: "mutual exclusion",
}
_APART = (Kind.SPARE, Kind.IN_CONTEXT, *CONSTRAINTS)  # these do not connect spare modules


def _with_room_for_strikes(tops: list[Block]) -> list[Block]:
    """Wrap each dependent module in a series gate, so that a strike can be a further input."""
    blocks = walk_all(tops)
    gates = (g for g in dynamic_gates(blocks) if getattr(g.arg, "kind", None) is Kind.DEPENDENCY)
    struck = {each for gate in gates for each in gate.inputs[1:] if isinstance(each, Module)}
    struck = {each for each in struck if each.held is None and not each.group}
    if not struck:
        return tops
    made: dict[Block, Block] = {}
    for block in blocks:
        made[block] = block
        if isinstance(block, Module):
            inputs = tuple(made[each] for each in block.inputs)
            made[block] = module = block.with_inputs(inputs)
            if block in struck:
                inner = attrs.evolve(module, name=None)
                made[block] = Module(Op.AND, (inner,), name=block.name, label=block.label)
    return [made[top] for top in tops]


class DisjointSets:
    """A union-find structure over integers. `sets[n]` is the least number in the set of n."""

    def __init__(self) -> None:
        self._above: dict[int, int] = {}

    def __getitem__(self, number: int) -> int:
        top = number
        while top in self._above:
            top = self._above[top]
        while number != top:
            self._above[number], number = top, self._above[number]
        return top

    def join(self, a: int, b: int) -> None:
        a, b = self[a], self[b]
        if a != b:
            self._above[max(a, b)] = min(a, b)


class Elements:
    """The events and gates of a system, numbered so that each comes after its inputs.

    Element 0 is the constant "up". It stands in for a constraint that is the input of a gate.

    Components under one static gate, or that share a part, leave standby together. Such a set is a
    spare module: in `spare(a, b & c)`, b and c form one. A module is active from the start if it
    contains a system's top, or no input of a spare gate. A common cause belongs to the module of
    none of its members, so it can fail a member that is in standby.

    A held block becomes a constant, but still connects the modules that it connected before. The
    `roots` are the top and the `wanted` blocks. Only the `relevant` elements can affect them.
    """

    def __init__(
        self, top: Block, others: Iterable[Block] = (), wanted: Collection[str] = ()
    ) -> None:
        self.blocks: list[Block] = []
        self.kinds: list[Kind] = []
        self.inputs: list[tuple[int, ...]] = []
        self.named: dict[str, int] = {}
        self.held: dict[int, int] = {}  # the state of each held element
        self.held_parts: dict[int, Component] = {}
        self.flags: dict[int, dict[int, int]] = {}  # the flags that each flag gate sets
        self.strikes: set[int] = set()  # events that only carry a dependency to a module
        self._numbers: dict[Block, int] = {}
        self._strike_of: dict[str | None, int] = {}
        self.add(ALWAYS_UP, Kind.VOTE, ())
        top, *others = _with_room_for_strikes([top, *others])
        blocks = walk_all([top, *others])
        modules = [block for block in blocks if isinstance(block, Module)]
        self._number_all(blocks, modules)
        self.top = self._as_input(top)
        self.roots = [self.top, *(self.named[name] for name in wanted)]

        self.modules = self._joined(modules)
        # The spare gates that can activate each dormant module, and those that use each element.
        self.activators = defaultdict[int, list[int]](list)
        self.spare_gates = defaultdict[int, list[int]](list)
        for gate in self.of(Kind.SPARE):
            for each in self.inputs[gate]:
                self.activators[self.modules[each]].append(gate)
                self.spare_gates[each].append(gate)
        contexts = (module for module in modules if isinstance(module.arg, InContext))
        for system in (top, *(b for m in contexts for b in m.inputs[1 : 1 + m.arg.systems])):
            self.activators.pop(self.modules[self._numbers[system]], None)
        self.dependencies = defaultdict[int, list[int]](list)  # by the event that they strike
        for dependency in self.of(Kind.DEPENDENCY):
            for each in self.inputs[dependency][1:]:
                self.dependencies[each].append(dependency)
        self.relevant = self._bearing_on(self.roots)
        self._check_spares()
        self._check_dependencies()
        self._check_holds()

    def add(self, block: Block, kind: Kind, inputs: tuple[int, ...]) -> int:
        self.blocks.append(block)
        self.kinds.append(kind)
        self.inputs.append(inputs)
        return len(self.blocks) - 1

    def of(self, *kinds: Kind) -> list[int]:
        return [element for element, kind in enumerate(self.kinds) if kind in kinds]

    def gate(self, element: int) -> Module:
        block = self.blocks[element]
        assert isinstance(block, Module)
        return block

    def event(self, element: int) -> Component:
        block = self.blocks[element]
        assert isinstance(block, Component)
        return block

    def title(self, element: int) -> str:
        """The element's name in quotes, for messages."""
        name = self.blocks[element].name
        return f'"{name}"' if name else "a module without a name"

    def feature(self, gate: int) -> str:
        """Describe a gate at which order matters, such as 'the spare gate "pumps"'."""
        name, words = self.blocks[gate].name, _FEATURES[self.kinds[gate]]
        return f'the {words} "{name}"' if name else f"a {words}"

    def is_constant(self, element: int) -> bool:
        return self.kinds[element] is Kind.VOTE and not self.inputs[element]

    def acting_on(self, element: int) -> list[int]:
        """The gates that strike the element, activate it, or compete with it for a spare."""
        found = [
            *self.dependencies.get(element, ()),
            *self.activators.get(self.modules[element], ()),
        ]
        if self.kinds[element] is Kind.SPARE:
            found += (rival for each in self.inputs[element] for rival in self.spare_gates[each])
        return found

    def fails_with(self, element: int) -> int:
        """The number of failed inputs at which a static gate fails."""
        gate, count = self.gate(element), len(self.inputs[element])
        if gate.op is Op.ATLEAST:
            return int(count - gate.arg + 1)
        return count if gate.op is Op.OR else 1

    def waits(self, element: int) -> bool:
        """Whether the element is dormant until a spare gate claims its module."""
        return self.modules[element] in self.activators

    def dormancy(self, event: int) -> Value:
        """The share of its failure rate that an event has while it is dormant."""
        if (own := self.event(event).dormancy) is not None:
            return own
        defaults = self._defaults[self.modules[event]] if self.waits(event) else ()
        if len(defaults) > 1:
            raise ModelError(
                f"{self.title(event)} waits under spare gates of different dormancies. "
                "Give it a dormancy of its own."
            )
        return next(iter(defaults), 1.0)

    def below(self, elements: Iterable[int]) -> set[int]:
        """The given elements and all their descendants."""
        pending = list(elements)
        found = set(pending)
        while pending:
            more = set(self.inputs[pending.pop()]) - found
            found |= more
            pending += more
        return found

    @cached_property
    def _defaults(self) -> dict[int, set[float]]:
        """For each dormant module, the dormancies of the spare gates that it may wait under."""
        found: dict[int, set[float]] = {module: set() for module in self.activators}
        for gate in reversed(self.of(Kind.SPARE)):
            above = found.get(self.modules[gate], set())
            for place, each in enumerate(self.inputs[gate]):
                own = {self.gate(gate).arg.value} if place else set()
                found.get(self.modules[each], set()).update(above | own)
        return found

    def _number_all(self, blocks: list[Block], modules: list[Module]) -> None:
        """Number the blocks. A held constraint, or a dependency that never acts, becomes "up"."""
        gates = [module for module in modules if isinstance(module.arg, GateRule)]
        below_holds = {module.inputs[-1] for module in modules if module.held is not None}
        idle = {
            gate
            for gate in gates
            if gate.arg.is_constraint
            and (gate in below_holds or not gate.arg.acted_on(gate.inputs))
        }
        dependencies = (g for g in gates if g.arg.kind is Kind.DEPENDENCY and g not in idle)
        for member in (each for gate in dependencies for each in gate.inputs[1:] if each.inputs):
            if member.held is None and member.name not in self._strike_of:
                never = Component(f"{member.name} is struck", rate=0, dormancy=1)
                self._strike_of[member.name] = self.add(never, Kind.EVENT, ())
        self.strikes.update(self._strike_of.values())
        for block in blocks:
            self._numbers[block] = 0 if block in idle else self._number(block)

    def _number(self, block: Block) -> int:
        inputs, behaviour = tuple(map(self._as_input, block.inputs)), getattr(block, "arg", None)
        if isinstance(behaviour, InContext):
            return self.add(block, Kind.IN_CONTEXT, inputs[:1])
        seen = block if block.held is None else as_constant(block, block.held)
        if not isinstance(seen, Module):
            kind = Kind.EVENT
        elif isinstance(seen.arg, GateRule):
            kind = seen.arg.kind
        else:
            kind = Kind.VOTE if seen.op in _VOTES else Kind.OTHER
        own = self._own_inputs(seen, kind, inputs)
        if block.name in self.named:
            number = self.named[str(block.name)]
            if _meaning(self.blocks[number]) != _meaning(seen) or self.inputs[number] != own:
                raise ModelError(f'two different things are named "{block.name}"')
            return number
        number = self.add(seen, kind, own)
        if block.name:
            self.named[block.name] = number
        if block.held is not None:
            self.held[number] = block.held
            if isinstance(block, Component):
                self.held_parts[number] = block
        elif isinstance(behaviour, FlagRule):
            flagged = (self._numbers[each] for each in block.inputs[1:])
            self.flags[number] = dict(zip(flagged, behaviour.states, strict=True))
        return number

    def _own_inputs(self, block: Block, kind: Kind, inputs: tuple[int, ...]) -> tuple[int, ...]:
        if kind is Kind.DEPENDENCY:
            struck = (e for e in inputs[1:] if e not in self.held)
            return inputs[0], *(self._strike_of.get(self.blocks[e].name, e) for e in struck)
        if isinstance(getattr(block, "arg", None), FlagRule):
            return inputs[:1]
        if block.name in self._strike_of:
            return *inputs, self._strike_of[block.name]
        return inputs[: len(block.inputs)]

    def _joined(self, modules: list[Module]) -> DisjointSets:
        """Group the elements into spare modules."""
        groups, numbers = DisjointSets(), self._numbers
        members = (m if m.held is None else m.inputs[-1] for m in modules if m.group)
        shared = {numbers[cause] for member in members for cause in member.inputs[1:]}
        for element, inputs in enumerate(self.inputs):
            for each in () if self.kinds[element] in _APART else inputs:
                is_plain_constant = not (self.inputs[each] or self.kinds[each] is Kind.EVENT)
                if each not in shared and (each in self.held or not is_plain_constant):
                    groups.join(element, each)
        for module in modules:
            if module.held is not None:
                below = numbers[module.inputs[-1]]
                if self.inputs[below]:
                    groups.join(numbers[module], below)
        return groups

    def _bearing_on(self, roots: list[int]) -> set[int]:
        """The elements that can affect any of the `roots`."""
        restrictions = defaultdict(list)
        for gate in self.of(*RESTRICTIONS):
            for each in self.below([gate]):
                restrictions[each].append(gate)
        pending = list(roots)
        found = set(pending)
        while pending:
            element = pending.pop()
            if not self.is_constant(element):
                inputs = self.inputs[element]
                if self.kinds[element] is Kind.DEPENDENCY:
                    inputs = inputs[:1]  # only the trigger affects it
                more = {*inputs, *self.acting_on(element), *restrictions.get(element, ())} - found
                found |= more
                pending += more
        return found

    def _events_below(self, element: int) -> list[Component]:
        return [self.event(e) for e in self.below([element]) if self.kinds[e] is Kind.EVENT]

    def _as_input(self, block: Block) -> int:
        number = self._numbers[block]
        return 0 if self.kinds[number] in CONSTRAINTS else number

    def _check_spares(self) -> None:
        primaries: dict[int, int] = {}
        gates = self.of(Kind.SPARE)
        for gate in gates:
            if (other := primaries.setdefault(self.inputs[gate][0], gate)) != gate:
                raise ModelError(
                    f"{self.title(other)} and {self.title(gate)} have the same primary"
                )
        for element in self.of(Kind.IN_CONTEXT) if gates else ():
            if self.waits(element):
                raise UnsupportedError(
                    f"{self.title(element)} is active in a dynamic model of its own, and so cannot "
                    "be a spare. Take it from that model's `blocks`."
                )

    def warn_of_early_activation(self) -> None:
        """Warn of spares that are active too early, and of spare gates that never are."""
        for gate in self.of(Kind.SPARE):
            if set(self.activators.get(self.modules[gate], ())) == {gate}:
                message = (
                    f"the spare gate {self.title(gate)} is never activated: other gates make it a "
                    "part of one of its own spares"
                )
                warn(message)
            self._warn_of_spares(gate)

    def _warn_of_spares(self, gate: int) -> None:
        inputs, default = self.inputs[gate], self.gate(gate).arg.value
        for place, spare in enumerate(inputs[1:], 1):
            earlier = (self.modules[each] for each in inputs[:place])
            if self.waits(spare) and self.modules[spare] not in earlier:
                continue
            if any(
                part.law.timed and (default if part.dormancy is None else part.dormancy) != 1
                for part in self._events_below(spare)
            ):
                message = (
                    f"{self.title(spare)} is active before {self.title(gate)} claims it, so its "
                    "dormancy has no effect then. A shared component or another gate ties it to a "
                    "unit that is active earlier."
                )
                warn(message)

    def _check_dependencies(self) -> None:
        """Refuse repair and negation at a dependency: its dependents can never recover."""
        tied = {
            e
            for gate in self.of(Kind.DEPENDENCY)
            if gate in self.relevant
            for e in self.inputs[gate]
        }
        members = (self.named[str(name)] for name, e in self._strike_of.items() if e in tied)
        for element in sorted(self.below([*tied, *members]) & self.relevant):
            if self.kinds[element] is Kind.EVENT and self.event(element).law.recovers:
                raise UnsupportedError(
                    f"{self.title(element)} can recover, and dependencies cannot model repair. "
                    "Use a Markov block."
                )
            if self.kinds[element] is Kind.OTHER and not is_monotone(self.gate(element)):
                raise UnsupportedError("the trigger of a dependency cannot have a negation")

    def _check_holds(self) -> None:
        """Refuse a part that is held down, if a restriction may forbid it to fail at time 0."""
        for gate in self.relevant.intersection(self.of(*RESTRICTIONS)):
            inputs = [self.below([each]) for each in self.inputs[gate]]
            is_held = [any(self.held.get(element) == 0 for element in own) for own in inputs]
            if self.kinds[gate] is Kind.SEQUENCE:
                is_forbidden = any(is_held[1:])
            else:
                events = (self._events_below(each) for each in self.inputs[gate])
                on_demand = [not all(part.law.timed for part in own) for own in events]
                is_forbidden = any(is_held) and sum(map(max, is_held, on_demand)) > 1
            if is_forbidden:
                raise UnsupportedError(
                    f"a part is held down (set to down from time 0), but {self.feature(gate)} may "
                    "forbid its failure. Remove that setting, or the gate."
                )


def is_monotone(gate: Module) -> bool:
    """Whether the failure of an input can never bring the gate up."""
    return bool(gate.arg.monotone) if gate.op is Op.TABLE else gate.op not in (Op.NOT, Op.XOR)


def _meaning(block: Block) -> object:
    if isinstance(block, Component):
        return block.law, block.dormancy, block.origin
    assert isinstance(block, Module)
    return block.op, block.arg
