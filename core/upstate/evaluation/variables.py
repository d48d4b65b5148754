"""The independent components of a system, in one order, and the names that can be asked about."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from upstate.arrays import Array
from upstate.errors import ModelError
from upstate.lowering.record import Lowering
from upstate.model.blocks import Block, Component
from upstate.model.laws import Fixed, Held, Law
from upstate.model.quantities import Scenario
from upstate.results.meaning import Meaning


class Variables(ABC):
    """What a result needs to know of a system, whichever way it was solved.

    Variable i is `components[i]`. `blocks` has each component and each named module by its name.
    `record` says what the lowering did, and is empty if there was none.
    """

    components: tuple[Component, ...]
    blocks: Mapping[str, Block]
    record: Lowering

    @property
    @abstractmethod
    def monotone(self) -> bool:
        """Whether the system is written with nothing at which a failure can help."""

    @abstractmethod
    def block(self, name: str) -> Block:
        """The component or module of that `name`, or a `ModelError`."""

    @property
    def names(self) -> Collection[str]:
        """The names that results list."""
        return self.blocks.keys()

    @cached_property
    def labels(self) -> dict[str, str]:
        """The label of each block that has one."""
        blocks = {**self.record.written, **self.blocks}.items()
        return {name: block.label for name, block in blocks if block.label and block.label != name}

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The variable of each component, by its name."""
        return {part.name: variable for variable, part in enumerate(self.components)}

    @cached_property
    def varying(self) -> list[int]:
        """The variables whose laws are not fixed probabilities."""
        return [i for i, part in enumerate(self.components) if not isinstance(part.law, Fixed)]

    @cached_property
    def fixed(self) -> Array:
        """`p[variable, state]` for the other variables."""
        laws = [component.law for component in self.components]
        width = max([law.states for law in laws], default=2)
        given = (law.values if isinstance(law, Fixed) else () for law in laws)
        rows = [[*row, *[0] * (width - len(row))] for row in given]
        return np.array(rows, float).reshape(-1, width)

    @cached_property
    def held(self) -> dict[int, int]:
        """The variables that are held, with their states."""
        parts = enumerate(self.components)
        return {v: part.held or 0 for v, part in parts if isinstance(part.law, Held)}

    def meaning(self, time: Any) -> Meaning:
        """What the probability that the system is up means at that `time`."""
        laws = [self.components[variable].law for variable in self.varying]
        is_timed = any(law.timed for law in laws)
        return meaning_of(laws, not is_timed or self.monotone, time)


def meaning_of(laws: Sequence[Law], monotone: bool, time: Any) -> Meaning:
    """A system that can be up again after it was down has an availability, and no reliability.

    Args:
        laws: Those of its components.
        monotone: Whether no failure can help.
        time: That at which it is evaluated.
    """
    is_timed = any(law.timed for law in laws)
    recovers = any(law.recovers for law in laws) or (is_timed and not monotone)
    return Meaning("availability" if recovers else "reliability", time if is_timed else None)


def without_data(blocks: Iterable[Block], scenario: Scenario) -> set[Block]:
    """Those of the `blocks`, given inputs first, that have no probability in a `scenario`."""
    lacking: set[Block] = set()
    for block in blocks:
        if isinstance(block, Component):
            try:
                block.law.at(scenario)
            except ModelError:
                lacking.add(block)
        elif block.held is None and not lacking.isdisjoint(block.inputs):
            lacking.add(block)
    return lacking
