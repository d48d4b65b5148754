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
    """The worst of the blocks' states: a series system.

    Args:
        *blocks: Components, modules, models or graphs.
    """
    return _combined(Op.MIN, Op.AND, blocks)


def maximum(*blocks: Operand) -> Module:
    """The best of the blocks' states: a parallel system.

    Args:
        *blocks: Components, modules, models or graphs.
    """
    return _combined(Op.MAX, Op.OR, blocks)


def total(*blocks: Operand) -> Module:
    """The sum of the blocks' states: capacities side by side.

    Args:
        *blocks: Components, modules, models or graphs.
    """
    return _combined(Op.SUM, Op.SUM, blocks)


def table(inputs: Sequence[Operand], values: Iterable[int]) -> Module:
    """The state for each combination of the inputs' states, of which the last changes fastest.

    Args:
        inputs: Blocks.
        values: The resulting states.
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
        *inputs: Blocks.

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
    """Always in that state.

    Args:
        state: Its number.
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
