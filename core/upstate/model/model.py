"""What a file holds: one or more tops, and the settings that go with them."""

from __future__ import annotations

from collections.abc import Container, Mapping
from itertools import chain, count

import attrs

from upstate.errors import ModelError, suggestion
from upstate.model.blocks import Block, Operand, as_block, as_written
from upstate.model.plant import Plant
from upstate.model.spellings import spelt_as_in


@attrs.frozen(eq=False, repr=False)
class Model(Operand):
    """A loaded model. `model["name"]` is any of its components and modules."""

    blocks: Mapping[str, Block]
    tops: tuple[str, ...]
    name: str = ""
    mission_time: float | None = None
    performance: tuple[float, ...] | None = None  # the output in each state of the first top
    files: Mapping[str, bytes] = attrs.Factory(dict)  # what it was read from
    plant: Plant | None = None  # its event trees
    variants: Mapping[str, str] = attrs.Factory(dict)  # blocks that are others under some flags

    @classmethod
    def of(cls, system: Operand) -> Model:
        """A model as it is, or any other system as one. A top without a name is "system"."""
        system = as_written(system)
        if isinstance(system, Model):
            return system
        top = as_block(system)
        blocks = {block.name: block for block in top.walk() if block.name}
        name = top.name or unused_name("system", blocks)
        return cls(blocks | {name: top if top.name else top.named(name)}, (name,))

    @property
    def block(self) -> Block:
        """The one top."""
        if len(self.tops) != 1:
            message = f"the model has {len(self.tops)} tops ({self._some_tops})."
            raise ModelError(f"{message} Choose one with --top or top=.", self._place)
        return self.blocks[self.tops[0]]

    def __getitem__(self, name: str) -> Block:
        return self.blocks[self._spelt(name)]

    def with_top(self, name: str, *more: str) -> Model:
        """The same model, with the block of that `name`, and any `more`, as its only tops."""
        tops = tuple(dict.fromkeys(map(self._spelt, (name, *more))))
        performance = self.performance if self.tops[:1] == tops[:1] else None
        plant = self.plant and self.plant.only(set(tops))
        return attrs.evolve(self, tops=tops, performance=performance, plant=plant)

    def _spelt(self, name: str) -> str:
        """The model's own spelling of a name."""
        if name not in self.blocks and (name := spelt_as_in(name, self.blocks)) not in self.blocks:
            hint = suggestion(name, self.blocks)
            raise ModelError(f'the model has nothing named "{name}".{hint}', self._place)
        return name

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {len(self.blocks)} blocks, tops {self._some_tops}>"

    @property
    def _some_tops(self) -> str:
        return ", ".join(self.tops[:8]) + (", ..." if len(self.tops) > 8 else "")

    @property
    def _place(self) -> str | None:
        first = [*self.files][:3]
        return ", ".join(first) + (", ..." if len(self.files) > 3 else "") or None


def unused_name(wanted: str, taken: Container[str]) -> str:
    """`wanted`, with a number after it if need be.

    Args:
        taken: The names that are in use.
    """
    numbered = (f"{wanted}_{number}" for number in count(2))
    return next(name for name in chain([wanted], numbered) if name not in taken)
