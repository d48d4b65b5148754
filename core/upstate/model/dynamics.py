"""Gates that depend on the history of their inputs. Plugins define them, and make them static."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, runtime_checkable

import attrs

from upstate.errors import UnsupportedError, warn
from upstate.model.blocks import Block, Module, Operand, walk_all
from upstate.model.holds import released
from upstate.model.ops import Op

if TYPE_CHECKING:
    from upstate.arrays import Array, Integers
    from upstate.model.quantities import Value
    from upstate.runtime.budget import Budget


class Resolution(NamedTuple):
    """A static system with the same probabilities as a dynamic one, at every time.

    Args:
        top: That system.
        wanted: The blocks that were asked for by name, over the same components.
        hidden: The names of components that only stand in for something, and are shown to nobody.
        has_chains: Whether some of those are Markov chains of several events. Cut sets and the
            like then have no meaning.
        monotone: Whether the system as written can never be brought up by a failure.
    """

    top: Block
    wanted: tuple[Block, ...]
    hidden: frozenset[str]
    has_chains: bool
    monotone: bool


@runtime_checkable
class Sampling(Protocol):
    """A backend that draws plain samples. For a dynamic system, histories are drawn instead.

    If `samples` is 0, the simulator chooses their number.
    """

    samples: int
    seed: int
    confidence: float


class Behaviour(ABC):
    """The argument of a module whose operation is `Op.DYNAMIC`."""

    __slots__ = ()

    @property
    @abstractmethod
    def symbol(self) -> str:
        """A word for drawings."""

    @property
    def is_constraint(self) -> bool:
        """Whether it only acts on its inputs. It is then always up, and is never a top."""
        return False

    @property
    def duration(self) -> float:
        """The mission time that it suggests, or 0."""
        return 0

    @property
    def values_used(self) -> list[Value]:
        """The quantities that it has."""
        return []

    def acted_on(self, inputs: Sequence[Block]) -> Sequence[Block]:
        """Those of its `inputs` whose failures it may hasten, delay or compete for."""
        return inputs

    def flagged(self, block: Block, flags: Mapping[Block, int]) -> Module:
        """A `block` as it is where an event tree's `flags` hold some others in those states."""
        raise UnsupportedError(f"the flags of an event tree cannot reach a {self.symbol} gate")

    @abstractmethod
    def describe(self, inputs: Sequence[str]) -> dict[str, Any]:
        """Its entry in the section [dynamic] of the model file, given the names of its inputs."""

    @abstractmethod
    def resolve(self, top: Block, wanted: Collection[str], budget: Budget) -> Resolution:
        """The whole system that it is in, made static, with the `wanted` blocks beside it."""

    @abstractmethod
    def simulate(self, top: Block, times: Array, how: Sampling, budget: Budget) -> Integers:
        """How many histories of that system are in each state, `[state, time]`."""


@attrs.frozen
class InContext:
    """The argument of a module that is its first input, as that fares within a dynamic model.

    The next inputs are so many `systems`, which run from the start. The others may act on it.
    """

    systems: int
    behaviour: Behaviour = attrs.field(eq=False)


class Context(NamedTuple):
    """Of a dynamic model: its `systems`, and the `others` that nothing uses, by name."""

    systems: tuple[str, ...]
    others: tuple[str, ...]
    behaviour: Behaviour

    def around(self, block: Block, blocks: Sequence[Block]) -> Module:
        """`blocks` are those of the names."""
        notes = {key: getattr(block, key) for key in ("name", "states", "label", "state_names")}
        return Module(
            Op.DYNAMIC, (block, *blocks), InContext(len(self.systems), self.behaviour), **notes
        )


def behaviour_in(blocks: Iterable[Block]) -> Behaviour | None:
    """That of the first dynamic one among these."""
    for block in blocks:
        if isinstance(block, Module) and block.op is Op.DYNAMIC:
            found: Behaviour = getattr(block.arg, "behaviour", block.arg)
            return found
    return None


def asked_block(top: Block) -> Block:
    """A `top` without the context around it."""
    while is_in_context(top):
        top = top.inputs[0]
    return top


def own_blocks(top: Block) -> list[Block]:
    """Each block of a `top` once, without those that stand only in a context around it."""
    found, pending = {top: None}, [top]
    while pending:
        block = pending.pop()
        inputs = block.inputs[:1] if is_in_context(block) else block.inputs
        pending += (more := [each for each in inputs if each not in found])
        found.update(dict.fromkeys(more))
    return list(found)


def dynamic_gates(blocks: Iterable[Block]) -> list[Module]:
    """The dynamic gates among some `blocks`, constraints included."""
    return [b for b in blocks if isinstance(b, Module) and isinstance(b.arg, Behaviour)]


def acting_on(blocks: Iterable[Block], gates: Iterable[Module]) -> set[Block]:
    """Some `blocks`, with each of the dynamic `gates` that acts on them, and what it is made of."""
    found = set(blocks)
    reach = {gate: set(walk_all(gate.arg.acted_on(gate.inputs))) for gate in gates}
    while acting := [gate for gate, own in reach.items() if _share_a_part(own, found)]:
        found.update(walk_all(acting))
        reach = {gate: own for gate, own in reach.items() if gate not in found}
    return found


def _share_a_part(some: set[Block], others: set[Block]) -> bool:
    """Constants are one block wherever they stand, and tie nothing together."""
    return any(block.inputs or not isinstance(block, Module) for block in some & others)


def static_block(top: Block) -> Block | None:
    """A `top` without its context, if it has no dynamic gate and none acts on it."""
    asked = asked_block(top)
    gates = dynamic_gates(top.walk())
    return None if behaviour_in(acting_on(asked.walk(), gates) if gates else ()) else asked


def mission_time(system: Operand, is_dynamic: bool) -> Any:
    """That of a model; or else the end of the missions that the system has, or is a part of.

    Args:
        is_dynamic: Whether it has any dynamic gate, and so may have a mission.
    """
    if (time := getattr(system, "mission_time", None)) is not None or not is_dynamic:
        return time
    own = set(own_blocks(top := system.block))
    missions = [gate for gate in dynamic_gates(top.walk()) if gate.arg.duration]
    asked, seen = asked_block(top), set(top.walk(lambda block: block.held is None))
    nearest = (
        [mission for mission in missions if mission in own and mission in seen]
        or [mission for mission in missions if mission in own]
        or [mission for mission in missions if asked in mission.walk()]
        or missions
    )
    ends = sorted({mission.arg.duration for mission in nearest})
    if len(ends) > 1:
        message = (
            f"one mission ends at {ends[0]:g} and another at {ends[-1]:g}. The time is taken as "
            "the later one, and until then the last phase of the shorter mission goes on."
        )
        warn(message)
    return ends[-1] if ends else None


def bystanders(top: Block) -> list[Block]:
    """The blocks that stand in a context around the `top`, and have no bearing on it."""
    own, every = own_blocks(top), list(top.walk())
    gates = dynamic_gates(every) if len(own) < len(every) else []
    apart = {*gates}.difference(own)
    # Constraints are taken to bear on it: to find which do would cost more than most solutions.
    near = {*own, *walk_all(gate for gate in apart if is_constraint(gate))}
    near = near if all(map(is_constraint, apart)) else acting_on(near, gates)
    return [block for block in every if block not in near]


def is_in_context(block: Block) -> bool:
    return isinstance(block, Module) and isinstance(block.arg, InContext)


def is_constraint(block: Block) -> bool:
    """Whether a `block` only acts on others, as a dependency does."""
    if not isinstance(block, Module):
        return False
    behaviour = (block if block.held is None else released(block)).arg
    return isinstance(behaviour, Behaviour) and behaviour.is_constraint
