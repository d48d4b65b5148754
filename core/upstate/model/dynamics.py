"""Dynamic gates, whose output depends on the order in which their inputs fail.

The core says only what such a gate is. Plugins define the gates and make them static.

A block of a dynamic model can be affected by gates that are not below it, such as a dependency or
another user of its spare. So a model wraps each block that it hands out in a *context*: a module
whose first input is the block, and whose other inputs are the rest of the model.
"""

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
        top: The static system.
        wanted: The blocks that were asked for by name, over the same components.
        hidden: The names of auxiliary components, which results do not show.
        has_chains: Whether some hidden components stand for Markov chains of several events. Cut
            sets and other logical results then have no meaning.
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
        """The name of this kind of gate in drawings and messages, such as "spare"."""

    @property
    def is_constraint(self) -> bool:
        """Whether the gate only acts on its inputs. It is then always up, and is never a top."""
        return False

    @property
    def duration(self) -> float:
        """The mission time that the gate suggests, or 0."""
        return 0

    @property
    def values_used(self) -> list[Value]:
        """The numbers and quantities that are parameters of the gate."""
        return []

    def acted_on(self, inputs: Sequence[Block]) -> Sequence[Block]:
        """The `inputs` whose failures the gate may hasten or delay, or for which it competes."""
        return inputs

    def flagged(self, block: Block, flags: Mapping[Block, int]) -> Module:
        """The gate `block`, changed for an event tree whose `flags` hold blocks in given states."""
        raise UnsupportedError(f"the flags of an event tree cannot reach a {self.symbol} gate")

    @abstractmethod
    def describe(self, inputs: Sequence[str]) -> dict[str, Any]:
        """The gate's entry under [dynamic] in the model file, given the names of its inputs."""

    @abstractmethod
    def resolve(self, top: Block, wanted: Collection[str], budget: Budget) -> Resolution:
        """Make the whole system `top` static, and keep the `wanted` blocks beside it."""

    @abstractmethod
    def simulate(self, top: Block, times: Array, how: Sampling, budget: Budget) -> Integers:
        """Simulate histories of `top`, and count those in each state: `[state, time]`."""


@attrs.frozen
class InContext:
    """The argument of a context: a module that stands for its first input in a dynamic model.

    The next `systems` inputs are the tops of the model, which operate from time 0. Any further
    inputs are gates that may act on the first.
    """

    systems: int
    behaviour: Behaviour = attrs.field(eq=False)


class ModelContext(NamedTuple):
    """The names that make up a dynamic model's context: its tops, and the unused `others`."""

    systems: tuple[str, ...]
    others: tuple[str, ...]
    behaviour: Behaviour

    def around(self, block: Block, blocks: Sequence[Block]) -> Module:
        """Wrap `block` in this context. `blocks` are the `systems` and then the `others`."""
        notes = {key: getattr(block, key) for key in ("name", "states", "label", "state_names")}
        return Module(
            Op.DYNAMIC, (block, *blocks), InContext(len(self.systems), self.behaviour), **notes
        )


def behaviour_in(blocks: Iterable[Block]) -> Behaviour | None:
    """The behaviour of the first dynamic module among `blocks`, or None."""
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
    """Each block of `top` once, without the blocks that are only in its context."""
    found, pending = {top: None}, [top]
    while pending:
        block = pending.pop()
        inputs = block.inputs[:1] if is_in_context(block) else block.inputs
        unseen = [each for each in inputs if each not in found]
        pending += unseen
        found.update(dict.fromkeys(unseen))
    return list(found)


def dynamic_gates(blocks: Iterable[Block]) -> list[Module]:
    """The dynamic gates among some `blocks`, constraints included."""
    return [b for b in blocks if isinstance(b, Module) and isinstance(b.arg, Behaviour)]


def acting_on(blocks: Iterable[Block], gates: Iterable[Module]) -> set[Block]:
    """The `blocks`, the `gates` that act on them even indirectly, and all below those gates."""
    found = set(blocks)
    reach = {gate: set(walk_all(gate.arg.acted_on(gate.inputs))) for gate in gates}
    while acting := [gate for gate, own in reach.items() if _share_a_part(own, found)]:
        found.update(walk_all(acting))
        reach = {gate: own for gate, own in reach.items() if gate not in found}
    return found


def _share_a_part(some: set[Block], others: set[Block]) -> bool:
    """Whether the sets share a block. Constants do not count: all their users share them."""
    return any(block.inputs or not isinstance(block, Module) for block in some & others)


def static_block(top: Block) -> Block | None:
    """`top` without its context; or None if it has a dynamic gate, or one acts on it."""
    asked = asked_block(top)
    gates = dynamic_gates(top.walk())
    return None if behaviour_in(acting_on(asked.walk(), gates) if gates else ()) else asked


def mission_time(system: Operand, is_dynamic: bool) -> Any:
    """The model's mission time, or else the end of the system's phased mission, or else None.

    Missions within the system come first, then missions that contain it, then any others.

    Args:
        is_dynamic: Whether the system has a dynamic gate. Only then can it have a phased mission.
    """
    if (time := getattr(system, "mission_time", None)) is not None or not is_dynamic:
        return time
    top = system.block
    own = set(own_blocks(top))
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
            f"one mission ends at {ends[0]:g} and another at {ends[-1]:g}. The result is for the "
            "later time, and the last phase of the shorter mission is extended until then."
        )
        warn(message)
    return ends[-1] if ends else None


def is_in_context(block: Block) -> bool:
    """Whether `block` is a context, which wraps a block of a dynamic model."""
    return isinstance(block, Module) and isinstance(block.arg, InContext)


def is_constraint(block: Block) -> bool:
    """Whether `block` is a gate that only acts on other blocks, as a dependency does.

    >>> from upstate import Component, dependency
    >>> power, pump = Component("power", rate=1e-4), Component("pump", rate=1e-3)
    >>> is_constraint(dependency(power, pump)), is_constraint(power & pump)
    (True, False)
    """
    if not isinstance(block, Module):
        return False
    behaviour = (block if block.held is None else released(block)).arg
    return isinstance(behaviour, Behaviour) and behaviour.is_constraint
