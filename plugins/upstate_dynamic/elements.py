"""A system with dynamic gates as numbered elements, and which of them wait as spares."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from upstate import (
    ALWAYS_UP,
    Block,
    Component,
    ModelError,
    Module,
    UnsupportedError,
    UpstateWarning,
)
from upstate.plugin import Held, InContext, Op, Value
from upstate_dynamic.gates import CONSTRAINTS, RESTRICTIONS, Dynamic, Kind

_VOTES = (Op.AND, Op.OR, Op.ATLEAST)
_APART = (Kind.SPARE, Kind.IN_CONTEXT, *CONSTRAINTS)  # their inputs are in other spare modules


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
    """

    def __init__(self, top: Block, others: Iterable[Block] = ()) -> None:
        self.blocks: list[Block] = []
        self.kinds: list[Kind] = []
        self.inputs: list[tuple[int, ...]] = []
        self.named: dict[str, int] = {}
        self._numbers: dict[Block, int] = {}
        self.add(ALWAYS_UP, Kind.VOTE, ())
        systems = [top]
        for block in [*Module(Op.AND, (top, *others)).walk()][:-1]:
            self._number(block)
            if isinstance(block, Module) and isinstance(block.arg, InContext):
                systems += block.inputs[1 : 1 + block.arg.systems]
        self.top = self._as_input(top)

        self.modules = Groups()
        for element, inputs in enumerate(self.inputs):
            for each in () if self.kinds[element] in _APART else inputs:
                if self.inputs[each] or self.kinds[each] is Kind.EVENT:  # a constant joins nothing
                    self.modules.join(element, each)
        self.wakers = defaultdict[int, list[int]](list)  # of each module that starts dormant
        for gate in self.of(Kind.SPARE):
            for each in self.inputs[gate]:
                self.wakers[self.modules[each]].append(gate)
        for system in systems:
            self.wakers.pop(self.modules[self._numbers[system]], None)
        self.dependencies = defaultdict[int, list[int]](list)  # those that strike each event
        for dependency in self.of(Kind.DEPENDENCY):
            for each in self.inputs[dependency][1:]:
                self.dependencies[each].append(dependency)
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

    def _number(self, block: Block) -> None:
        inputs = tuple([self._as_input(each) for each in block.inputs])
        if not isinstance(block, Module):
            kind = Kind.EVENT
        elif isinstance(block.arg, InContext):
            self._numbers[block] = self.add(block, Kind.IN_CONTEXT, inputs[:1])
            return
        elif isinstance(block.arg, Dynamic):
            if (kind := block.arg.kind) is Kind.DEPENDENCY:
                inputs = (inputs[0], *(each for each in inputs[1:] if not self._is_held(each)))
        else:
            kind = Kind.VOTE if block.op in _VOTES else Kind.OTHER
        if block.name in self.named:
            number = self._numbers[block] = self.named[str(block.name)]
            if _meaning(self.blocks[number]) != _meaning(block) or self.inputs[number] != inputs:
                raise ModelError(f'two different things are named "{block.name}"')
            return
        self._numbers[block] = self.add(block, kind, inputs)
        if block.name:
            self.named[block.name] = self._numbers[block]

    def _events_below(self, element: int) -> list[Component]:
        return [self.event(e) for e in self.below([element]) if self.kinds[e] is Kind.EVENT]

    def _is_held(self, element: int) -> bool:
        return isinstance(getattr(self.blocks[element], "law", None), Held)

    def _as_input(self, block: Block) -> int:
        return 0 if self.kinds[number := self._numbers[block]] in CONSTRAINTS else number

    def _check_spares(self) -> None:
        primaries: dict[int, int] = {}
        for gate in (gates := self.of(Kind.SPARE)):
            if (other := primaries.setdefault(self.inputs[gate][0], gate)) != gate:
                raise ModelError(
                    f"{self.title(other)} and {self.title(gate)} have the same primary"
                )
            if set(self.wakers.get(self.modules[gate], ())) == {gate}:
                message = (
                    f"the spare gate {self.title(gate)} is never activated: other gates make it a "
                    "part of one of its own spares"
                )
                warnings.warn(message, UpstateWarning, stacklevel=2)
            self._warn_of_early_waking(gate)
        for element in self.of(Kind.IN_CONTEXT) if gates else ():
            if self.waits(element):
                raise UnsupportedError(
                    f"{self.title(element)} is active in a dynamic model of its own, and so cannot "
                    "be a spare. Take it from that model's `blocks`."
                )

    def _warn_of_early_waking(self, gate: int) -> None:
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
                warnings.warn(message, UpstateWarning, stacklevel=2)

    def _check_dependencies(self) -> None:
        """A dependent stays down, so its trigger must too."""
        dependencies = self.of(Kind.DEPENDENCY)
        for element in sorted(self.below(dependencies)):
            if self.kinds[element] is Kind.EVENT and self.event(element).law.recovers:
                raise UnsupportedError(
                    f"{self.title(element)} can recover, and dependencies take no repair. "
                    "Use a Markov block."
                )
            if self.kinds[element] is Kind.OTHER and not is_monotone(self.gate(element)):
                raise UnsupportedError("the trigger of a dependency cannot have a negation")

    def _check_holds(self) -> None:
        """What a what-if holds down must be free to fail at the start."""
        for gate in self.of(*RESTRICTIONS):
            laws = [[part.law for part in self._events_below(each)] for each in self.inputs[gate]]
            if self.kinds[gate] is Kind.SEQUENCE:
                laws = laws[1:]
            elif sum(not all(law.timed for law in own) for own in laws) < 2:
                continue
            if any(isinstance(law, Held) and law.values[0] for own in laws for law in own):
                raise UnsupportedError(
                    f"a part is held down, but {self.title(gate)} may forbid its failure"
                )


def is_monotone(gate: Module) -> bool:
    """Whether the failure of an input can never bring it up."""
    return bool(gate.arg.monotone) if gate.op is Op.TABLE else gate.op not in (Op.NOT, Op.XOR)


def _meaning(block: Block) -> object:
    if isinstance(block, Component):
        return block.law, block.dormancy, block.origin
    assert isinstance(block, Module)
    return block.op, block.arg
