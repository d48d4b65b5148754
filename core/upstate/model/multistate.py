"""Ways to combine blocks with any number of states."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import product
from math import prod
from numbers import Integral
from typing import Any

import attrs
import numpy as np

from upstate.arrays import Integers
from upstate.errors import LimitError, ModelError
from upstate.model.blocks import Block, Module, Operand, as_block
from upstate.model.ops import Op, states_of

MAX_ROWS, MAX_STATES = 2**20, 100_000


@attrs.frozen(cache_hash=True, repr=False)
class TruthVector:
    """The argument of a table gate: its value for each state vector, the last input fastest."""

    shape: tuple[int, ...]
    values: tuple[int, ...]

    @cached_property
    def array(self) -> Integers:
        return np.array(self.values).reshape(self.shape)

    @cached_property
    def monotone(self) -> bool:
        return all((np.diff(self.array, axis=axis) >= 0).all() for axis in range(len(self.shape)))


def minimum(*blocks: Operand) -> Module:
    """A multi-state series system: a module in the worst of the states of the `blocks`.

    >>> from upstate import Component, reliability
    >>> a, b = (Component(name, states=[0.25, 0.25, 0.5]) for name in "ab")
    >>> reliability(minimum(a, b)).states
    (0.4375, 0.3125, 0.25)
    """
    return _combined(Op.MIN, Op.AND, blocks)


def maximum(*blocks: Operand) -> Module:
    """A multi-state parallel system: a module in the best of the states of the `blocks`.

    >>> from upstate import Component, reliability
    >>> a, b = (Component(name, states=[0.25, 0.25, 0.5]) for name in "ab")
    >>> reliability(maximum(a, b)).states
    (0.0625, 0.1875, 0.75)
    """
    return _combined(Op.MAX, Op.OR, blocks)


def total(*blocks: Operand) -> Module:
    """A module whose state is the sum of the states of the `blocks`, as when capacities add up.

    >>> from upstate import Component, reliability
    >>> a, b = (Component(name, reliability=0.75) for name in "ab")
    >>> reliability(total(a, b)).states  # none, one or both are up
    (0.0625, 0.375, 0.5625)
    """
    return _combined(Op.SUM, Op.SUM, blocks)


def table(inputs: Sequence[Operand], values: Iterable[int]) -> Module:
    """A module that is given by a table, with its state for each combination of input states.

    Args:
        inputs: The blocks that the module depends on.
        values: The module's state in each row. The state of the last input changes fastest.

    >>> from upstate import Component, reliability
    >>> main, backup = Component("main", reliability=0.75), Component("backup", reliability=0.5)
    >>> reliability(table([main, backup], [0, 1, 2, 2])).states  # the backup alone gives state 1
    (0.125, 0.125, 0.75)
    """
    blocks, listed = tuple(map(as_block, inputs)), tuple(map(_state, values))
    shape = tuple(block.states for block in blocks)
    if len(listed) != prod(shape):
        sizes = " x ".join(map(str, shape))
        raise ModelError(f"inputs with {sizes} states need {prod(shape)} values, not {len(listed)}")
    return Module(Op.TABLE, blocks, TruthVector(shape, listed), states=max(2, max(listed) + 1))


def function(rule: Callable[..., Any], *inputs: Operand) -> Module:
    """The state that a Python function gives for the inputs' states. It is tabulated at once.

    Args:
        rule: Takes a state of each input, and returns a state.
        *inputs: The blocks whose states are passed to `rule`, in this order.

    >>> from upstate import Component, reliability
    >>> a, b = (Component(name, states=[0.25, 0.25, 0.5]) for name in "ab")
    >>> reliability(function(lambda x, y: (x + y) // 2, a, b)).states
    (0.1875, 0.5625, 0.25)
    """
    shape = [as_block(block).states for block in inputs]
    if prod(shape) > MAX_ROWS:
        raise LimitError(f"a function's table would have more than {MAX_ROWS} rows")
    return table(inputs, (rule(*states) for states in product(*map(range, shape))))


def constant(state: int) -> Module:
    """A module that is always in the `state` with that number.

    >>> from upstate import Component, reliability
    >>> line = Component("line", states=[0.25, 0.25, 0.5])
    >>> reliability(minimum(line, constant(1))).reliability  # the demand is never above 1
    0.75
    """
    return table((), [state])


def _combined(op: Op, boolean: Op, operands: tuple[Operand, ...]) -> Module:
    blocks: tuple[Block, ...] = tuple(map(as_block, operands))
    if not blocks:
        raise ModelError(f"{op} needs at least one input")
    counts = [block.states for block in blocks]
    return Module(op if max(counts) > 2 else boolean, blocks, states=states_of(op, counts))


def _state(value: object) -> int:
    if not isinstance(value, Integral | np.bool_) or not 0 <= int(value) < MAX_STATES:
        raise ModelError(f"a state must be a whole number from 0 to {MAX_STATES - 1}, not {value}")
    return int(value)
