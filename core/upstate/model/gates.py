"""Ways to combine blocks, in success logic and in fault logic."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral

from upstate.errors import ModelError
from upstate.model.blocks import Block, Module, Operand, as_block, boolean
from upstate.model.ops import BOOLEAN, Op

ALWAYS_UP = Module(Op.AND, ())
ALWAYS_DOWN = Module(Op.OR, ())


def all_of(*blocks: Operand) -> Module:
    """Up when all blocks are up: a series system.

    Args:
        *blocks: Components, modules, models or graphs.
    """
    return boolean(Op.AND, blocks)


def any_of(*blocks: Operand) -> Module:
    """Up when any block is up: a parallel system.

    Args:
        *blocks: Components, modules, models or graphs.
    """
    return boolean(Op.OR, blocks)


def odd_of(*blocks: Operand) -> Module:
    """Up when an odd number of blocks is up: exclusive or.

    Args:
        *blocks: Components, modules, models or graphs.
    """
    return boolean(Op.XOR, blocks)


def at_least(k: int, *blocks: Operand) -> Module:
    """Up when `k` or more blocks are up. With more states: the best that `k` of them reach.

    Args:
        *blocks: Components, modules, models or graphs.
    """
    inputs = tuple(map(as_block, blocks))
    counts = sorted((block.states for block in inputs), reverse=True)
    if _count(k, len(inputs)) and counts[0] > 2:
        return Module(Op.KTH, inputs, int(k), states=counts[k - 1])
    return boolean(Op.ATLEAST, blocks, _count(k, len(blocks)))


def between(low: int, high: int, *blocks: Operand) -> Module:
    """Up when at least `low` and at most `high` of the blocks are up.

    Args:
        *blocks: Components, modules, models or graphs.
    """
    if _count(low, len(blocks)) > _count(high, len(blocks)):
        raise ModelError(f"the lower count, {low}, is above the upper, {high}")
    enough = boolean(Op.ATLEAST, blocks, int(low))
    return enough if high == len(blocks) else enough & ~at_least(high + 1, *blocks)


def from_paths(paths: Iterable[Iterable[Operand]]) -> Module:
    """Up when all blocks of some path are up.

    Args:
        paths: Each is a collection of blocks.
    """
    return any_of(*(all_of(*path) for path in paths))


def from_cuts(cuts: Iterable[Iterable[Operand]]) -> Module:
    """Down when all blocks of some cut are down.

    Args:
        cuts: Each is a collection of blocks.
    """
    return all_of(*(any_of(*cut) for cut in cuts))


def fault(expression: Operand) -> Block:
    """The module that is down when `expression` holds, with each block in it read as "is down".

    Components, named modules and earlier results of `fault` are the events of the expression.

    >>> from upstate import Component, reliability
    >>> a, b = Component("a", unreliability=0.5), Component("b", unreliability=0.25)
    >>> reliability(fault(a & b)).unreliability
    0.125
    """

    def is_gate(block: Block) -> bool:
        plain = isinstance(block, Module) and block.op in BOOLEAN and not block.fault
        return plain and block.name is None

    top = as_block(expression)
    boolean(Op.AND, (top,))  # only what has two states can occur
    dual: dict[Block, Block] = {}
    for block in top.walk(is_gate):
        if isinstance(block, Module) and is_gate(block):
            dual[block] = fault_gate(block.op, tuple(dual[b] for b in block.inputs), block.arg)
        else:
            dual[block] = block
    return dual[top]


def fault_gate(op: Op, events: tuple[Block, ...], k: int | None = None) -> Module:
    """The module that is down when `op` holds of which `events` are down.

    Args:
        k: For a vote: how many must be down.
    """
    if op is Op.ATLEAST:
        spare = len(events) - _count(k, len(events))
        if k == 0:
            return Module(Op.NOT, (Module(op, events, 0),), fault=True)
        return Module(op, events, spare + 1, fault=True)
    if op is Op.XOR and len(events) % 2 == 0:
        return Module(Op.NOT, (Module(op, events),), fault=True)
    return Module({Op.AND: Op.OR, Op.OR: Op.AND}.get(op, op), events, fault=True)


def _count(k: object, n: int) -> int:
    if isinstance(k, bool) or not isinstance(k, Integral) or k < 0:
        raise ModelError(f"a count must be a whole number, not {k!r}")
    if int(k) > n:
        raise ModelError(f"it asks for {k} out of only {n} inputs")
    return int(k)
