"""Gates that depend on the history of their inputs. Plugins define them, and make them static."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, runtime_checkable

import attrs

from upstate.errors import UnsupportedError
from upstate.model.blocks import Block, Module, Operand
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


def mission_time(system: Operand, is_dynamic: bool) -> Any:
    """That of a model; or else the one that its dynamic gates suggest, if any."""
    if (time := getattr(system, "mission_time", None)) is not None or not is_dynamic:
        return time
    arguments = (block.arg for block in system.block.walk() if isinstance(block, Module))
    return max((arg.duration for arg in arguments if isinstance(arg, Behaviour)), default=0) or None


def is_in_context(block: Block) -> bool:
    return isinstance(block, Module) and isinstance(block.arg, InContext)


def is_constraint(block: Block) -> bool:
    """Whether a `block` only acts on others, as a dependency does."""
    return (
        isinstance(block, Module) and isinstance(block.arg, Behaviour) and block.arg.is_constraint
    )


def no_meaning(what: str) -> UnsupportedError:
    return UnsupportedError(
        f"{what} has no meaning where the order of failures counts, as it does at dynamic gates"
    )
