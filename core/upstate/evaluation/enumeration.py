"""Every combination of the states of a written model's components.

The plain answer of each query is a sum over these. Nothing here is lowered, simplified or compiled,
so it is a check on all of that.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from upstate.arrays import Array, Integers
from upstate.dispatch.reference import check_size, mean
from upstate.errors import ModelError, UnsupportedError, suggestion
from upstate.evaluation.cases import checked_times, one_case
from upstate.evaluation.variables import Variables, without_data
from upstate.hooks.registry import provided
from upstate.lowering.record import Lowering
from upstate.lowering.step import Draft
from upstate.model.blocks import Block, Module, Operand, as_block, as_written, distinct_components
from upstate.model.dynamics import acting_on, asked_block, dynamic_gates, mission_time, static_block
from upstate.model.quantities import Scenario
from upstate.model.spellings import spelt_as_in
from upstate.runtime.budget import Budget
from upstate.structure import Gate


class StateSpace(Variables):
    """A static system as tables, each with one axis for each component.

    The table of a block has its state for each state vector x. Along the axis of a component on
    which the block does not depend, its length is 1.

    Args:
        below_holds: Whether the components below a held module are included, if they have data.

    >>> from upstate import Component
    >>> a, b = Component("a", reliability=0.9), Component("b", reliability=0.5)
    >>> space = StateSpace(a | b, None, Budget())
    >>> space.states.tolist()
    [[0, 1], [1, 1]]
    >>> space.mean(space.states == 0, space.one_case()).tolist()
    [0.05]
    """

    def __init__(
        self, system: Operand, time: Any, budget: Budget, below_holds: bool = False
    ) -> None:
        self.system = as_written(system) if isinstance(system, Operand) else as_block(system)
        whole, self.budget, self.record = self.system.block, budget, Lowering()
        self.top, self.root = whole.name or "system", static_system(whole, budget)
        self.time = mission_time(self.system, whole is not self.root) if time is None else time
        self.order = list(self.root.walk(lambda block: block.held is None))
        if below_holds:
            lacking = without_data(self.root.walk(), Scenario(checked_times(self.time)))
            lacking.difference_update(self.order)
            self.order = [block for block in self.root.walk() if block not in lacking]
        components = distinct_components(self.order)
        self.components = tuple(components.values())
        self.blocks = {**components} | {
            block.name: block for block in self.order if block.name and block.name not in components
        }
        self.shape = tuple(part.states for part in self.components)
        check_size(self.shape)

    @property
    def monotone(self) -> bool:
        modules = (block for block in self.order if isinstance(block, Module))
        return all(module.held is not None or _gate(module).monotone for module in modules)

    def block(self, name: str) -> Block:
        if (block := self.blocks.get(spelt_as_in(name, self.blocks))) is None:
            hint = suggestion(name, self.names)
            raise ModelError(f'the system has no component or module "{name}".{hint}')
        return block

    @property
    def states(self) -> Integers:
        """The table of the system itself: its structure function."""
        return self._tables[self.root]

    def table(self, name: str) -> Integers:
        """The table of the component or module of that `name`."""
        return self._tables[self.block(name)]

    def forced(self, states: Mapping[str, int]) -> Integers:
        """The table of the system when the named blocks are put in those `states`."""
        return self._evaluated(states)[self.root]

    def with_holds(self, block: Block | None = None) -> Integers:
        """The table of the system, or of a `block`, with each held component in its one state."""
        holds = {self.components[variable].name: state for variable, state in self.held.items()}
        tables = self._tables | (self._evaluated(holds) if holds else {})
        return tables[self.root if block is None else block]

    def one_case(self) -> Array:
        """`p[component, state, case]`, for the one case at its time."""
        return one_case(self, self.time, self.budget)

    def mean(self, table: Integers, p: Array) -> Array:
        """For each case of `p`: the sum, over all state vectors x, of P(x) times `table[x]`."""
        return mean(table, p, self.budget)

    def probabilities(self, p: Array) -> Array:
        """The probability of each state of the system, as `[state, case]`."""
        return np.array([self.mean(self.states == state, p) for state in range(self.root.states)])

    @cached_property
    def _tables(self) -> dict[Block, Integers]:
        tables = self._evaluated({})
        for block, table in tables.items():
            if block.name and (table != tables[self.blocks[block.name]]).any():
                raise ModelError(f'two different things are named "{block.name}"')
        return tables

    def _evaluated(self, forced: Mapping[str, int]) -> dict[Block, Integers]:
        axes = np.indices(self.shape, sparse=True)
        tables: dict[Block, Integers] = {}
        memory = 0
        for block in self.order:
            table: Any
            if block.name and block.name in forced:
                table = forced[block.name]
            elif not isinstance(block, Module):
                table = axes[self.numbers[str(block.name)]]
            elif block.held is not None:
                table = block.held
            else:
                table = _gate(block).apply([tables[each] for each in block.inputs])
            tables[block] = np.array(table, np.min_scalar_type(block.states), ndmin=len(axes))
            memory += tables[block].nbytes
            self.budget.spend(10 + tables[block].size / 200, memory)
        return tables


def _gate(module: Module) -> Gate:
    return Gate(module.op, (), module.arg, module.states)


def static_system(whole: Block, budget: Budget) -> Block:
    """The top of a `whole` system, which is refused if it means more than its gates say."""
    if (top := static_block(whole)) is None:
        gates = dynamic_gates(whole.walk())
        acting = acting_on(asked_block(whole).walk(), gates)
        symbol = next(gate.arg.symbol for gate in gates if gate in acting)
        raise UnsupportedError(f'the backend "reference" takes no dynamic gate, such as {symbol}')
    draft = Draft(top, (), (), budget)
    for step in provided("lowerings").values():
        if not step.optional and step.applies(draft):
            raise UnsupportedError(
                f'the backend "reference" cannot take {step.name}. Use another backend.'
            )
    return top
