"""A system with dynamic gates as numbered elements, and which of them wait as spares."""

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
from upstate.model.holds import as_constant
from upstate.model.quantities import Value
from upstate.plugin import Op
from upstate_dynamic.gates import CONSTRAINTS, RESTRICTIONS, Dynamic, Flagged, Kind

_VOTES = (Op.AND, Op.OR, Op.ATLEAST)
_FEATURES = {
    Kind.PRIORITY_AND: "priority gate",
    Kind.PRIORITY_OR: "priority gate",
    Kind.SPARE: "spare gate",
    Kind.SEQUENCE: "sequence",
    Kind.MUTUAL_EXCLUSION: "mutual exclusion",
}
_APART = (Kind.SPARE, Kind.IN_CONTEXT, *CONSTRAINTS)  # their inputs are in other spare modules


def _with_room_for_strikes(tops: list[Block]) -> list[Block]:
    """Each module that is a dependent is made a series, of which a strike can be one more input."""
    blocks = walk_all(tops)
    gates = (g for g in dynamic_gates(blocks) if getattr(g.arg, "kind", None) is Kind.DEPENDENCY)
    struck = {each for gate in gates for each in gate.inputs[1:] if isinstance(each, Module)}
    if not (struck := {each for each in struck if each.held is None and not each.group}):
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


class Groups:
    """Disjoint sets of numbers."""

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
        if (a := self[a]) != (b := self[b]):
            self._above[max(a, b)] = min(a, b)


class Elements:
    """Each stands after its inputs. Where a gate has a constraint as an input, that is "up".

    Elements that gates other than spare gates connect form a module, which is dormant or active
    as a whole. A module is active from the start if a system is in it, or no spare gate's input.
    A common cause belongs to no member's module: it can strike a member that waits.

    What is held is a constant, and still joins the modules that it joined. Only the `relevant`
    elements can have any bearing on the `roots`, which are the top and the `wanted` blocks.
    """

    def __init__(
        self, top: Block, others: Iterable[Block] = (), wanted: Collection[str] = ()
    ) -> None:
        self.blocks: list[Block] = []
        self.kinds: list[Kind] = []
        self.inputs: list[tuple[int, ...]] = []
        self.named: dict[str, int] = {}
        self.held: dict[int, int] = {}  # with its state
        self.held_parts: dict[int, Component] = {}
        self.flags: dict[int, dict[int, int]] = {}  # those that an element sets for its input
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
        self.wakers = defaultdict[int, list[int]](list)  # of each module that starts dormant
        self.spare_gates = defaultdict[int, list[int]](list)  # those that have each input
        for gate in self.of(Kind.SPARE):
            for each in self.inputs[gate]:
                self.wakers[self.modules[each]].append(gate)
                self.spare_gates[each].append(gate)
        contexts = (module for module in modules if isinstance(module.arg, InContext))
        for system in (top, *(b for m in contexts for b in m.inputs[1 : 1 + m.arg.systems])):
            self.wakers.pop(self.modules[self._numbers[system]], None)
        self.dependencies = defaultdict[int, list[int]](list)  # those that strike each event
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
        """For messages."""
        name = self.blocks[element].name
        return f'"{name}"' if name else "a module without a name"

    def feature(self, gate: int) -> str:
        """A gate at which order counts, for messages."""
        name, words = self.blocks[gate].name, _FEATURES[self.kinds[gate]]
        return f'the {words} "{name}"' if name else f"a {words}"

    def is_constant(self, element: int) -> bool:
        return self.kinds[element] is Kind.VOTE and not self.inputs[element]

    def acting_on(self, element: int) -> list[int]:
        """The gates that strike it, wake it, or compete with it for a spare."""
        found = [*self.dependencies.get(element, ()), *self.wakers.get(self.modules[element], ())]
        if self.kinds[element] is Kind.SPARE:
            found += (rival for each in self.inputs[element] for rival in self.spare_gates[each])
        return found

    def fails_with(self, element: int) -> int:
        """How many inputs of a static gate must be down for it to be."""
        gate, count = self.gate(element), len(self.inputs[element])
        if gate.op is Op.ATLEAST:
            return int(count - gate.arg + 1)
        return count if gate.op is Op.OR else 1

    def waits(self, element: int) -> bool:
        """Whether it is dormant until a spare gate uses its module."""
        return self.modules[element] in self.wakers

    def dormancy(self, event: int) -> Value:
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
        """They, and all that they are made of."""
        found = set(pending := list(elements))
        while pending:
            more = set(self.inputs[pending.pop()]) - found
            found |= more
            pending += more
        return found

    @cached_property
    def _defaults(self) -> dict[int, set[float]]:
        """For each module: the dormancies of the gates under which it may have to wait."""
        found: dict[int, set[float]] = {module: set() for module in self.wakers}
        for gate in reversed(self.of(Kind.SPARE)):
            above = found.get(self.modules[gate], set())
            for place, each in enumerate(self.inputs[gate]):
                own = {self.gate(gate).arg.value} if place else set()
                found.get(self.modules[each], set()).update(above | own)
        return found

    def _number_all(self, blocks: list[Block], modules: list[Module]) -> None:
        """A constraint that is held, or a dependency that never strikes, is just "up"."""
        gates = [module for module in modules if isinstance(module.arg, Dynamic)]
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
        elif isinstance(seen.arg, Dynamic):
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
            self.held_parts |= {number: block} if isinstance(block, Component) else {}
        elif isinstance(behaviour, Flagged):
            flagged = (self._numbers[each] for each in block.inputs[1:])
            self.flags[number] = dict(zip(flagged, behaviour.states, strict=True))
        return number

    def _own_inputs(self, block: Block, kind: Kind, inputs: tuple[int, ...]) -> tuple[int, ...]:
        if kind is Kind.DEPENDENCY:
            struck = (e for e in inputs[1:] if e not in self.held)
            return inputs[0], *(self._strike_of.get(self.blocks[e].name, e) for e in struck)
        if isinstance(getattr(block, "arg", None), Flagged):
            return inputs[:1]
        if block.name in self._strike_of:
            return *inputs, self._strike_of[block.name]
        return inputs[: len(block.inputs)]

    def _joined(self, modules: list[Module]) -> Groups:
        groups, numbers = Groups(), self._numbers
        members = (m if m.held is None else m.inputs[-1] for m in modules if m.group)
        shared = {numbers[cause] for member in members for cause in member.inputs[1:]}
        for element, inputs in enumerate(self.inputs):
            for each in () if self.kinds[element] in _APART else inputs:
                is_plain_constant = not (self.inputs[each] or self.kinds[each] is Kind.EVENT)
                if each not in shared and (each in self.held or not is_plain_constant):
                    groups.join(element, each)
        for module in modules:
            if module.held is not None and self.inputs[below := numbers[module.inputs[-1]]]:
                groups.join(numbers[module], below)
        return groups

    def _bearing_on(self, roots: list[int]) -> set[int]:
        restrictions = defaultdict(list)
        for gate in self.of(*RESTRICTIONS):
            for each in self.below([gate]):
                restrictions[each].append(gate)
        found = set(pending := list(roots))
        while pending:
            if not self.is_constant(element := pending.pop()):
                inputs = self.inputs[element][
                    : 1 if self.kinds[element] is Kind.DEPENDENCY else None
                ]
                more = {*inputs, *self.acting_on(element), *restrictions.get(element, ())} - found
                found |= more
                pending += more
        return found

    def _events_below(self, element: int) -> list[Component]:
        return [self.event(e) for e in self.below([element]) if self.kinds[e] is Kind.EVENT]

    def _as_input(self, block: Block) -> int:
        return 0 if self.kinds[number := self._numbers[block]] in CONSTRAINTS else number

    def _check_spares(self) -> None:
        primaries: dict[int, int] = {}
        for gate in (gates := self.of(Kind.SPARE)):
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

    def warn_of_early_waking(self) -> None:
        for gate in self.of(Kind.SPARE):
            if set(self.wakers.get(self.modules[gate], ())) == {gate}:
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
                    f"{self.title(spare)} is active before {self.title(gate)} claims it, whatever "
                    "its dormancy: a shared part or another gate joins it to what runs earlier"
                )
                warn(message)

    def _check_dependencies(self) -> None:
        """A dependent stays down, so its trigger must too."""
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
                    f"{self.title(element)} can recover, and dependencies take no repair. "
                    "Use a Markov block."
                )
            if self.kinds[element] is Kind.OTHER and not is_monotone(self.gate(element)):
                raise UnsupportedError("the trigger of a dependency cannot have a negation")

    def _check_holds(self) -> None:
        """What is held down must be free to fail at the start."""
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
                    f"a part is held down, but {self.feature(gate)} may forbid its failure"
                )


def is_monotone(gate: Module) -> bool:
    """Whether the failure of an input can never bring it up."""
    return bool(gate.arg.monotone) if gate.op is Op.TABLE else gate.op not in (Op.NOT, Op.XOR)


def _meaning(block: Block) -> object:
    if isinstance(block, Component):
        return block.law, block.dormancy, block.origin
    assert isinstance(block, Module)
    return block.op, block.arg
