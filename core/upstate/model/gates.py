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
    """A series system: a module that is up when all `blocks` are up.

    >>> from upstate import Component, reliability
    >>> reliability(all_of(*(Component(name, reliability=0.5) for name in "abc"))).reliability
    0.125
    """
    return boolean(Op.AND, blocks)


def any_of(*blocks: Operand) -> Module:
    """A parallel system: a module that is up when at least one of the `blocks` is up.

    >>> from upstate import Component, reliability
    >>> reliability(any_of(*(Component(name, reliability=0.5) for name in "abc"))).reliability
    0.875
    """
    return boolean(Op.OR, blocks)


def odd_of(*blocks: Operand) -> Module:
    """Exclusive or: a module that is up when an odd number of the `blocks` is up.

    >>> from upstate import Component, reliability
    >>> reliability(odd_of(*(Component(name, reliability=0.75) for name in "ab"))).reliability
    0.375
    """
    return boolean(Op.XOR, blocks)


def at_least(k: int, *blocks: Operand) -> Module:
    """A k-out-of-n system: a module that is up when `k` or more of the `blocks` are up.

    With multi-state blocks, it is in the best state that `k` of them reach.

    >>> from upstate import Component, reliability
    >>> sensors = [Component(name, reliability=0.9) for name in "abc"]
    >>> round(reliability(at_least(2, *sensors)).reliability, 12)
    0.972
    """
    inputs = tuple(map(as_block, blocks))
    counts = sorted((block.states for block in inputs), reverse=True)
    if _count(k, len(inputs)) and counts[0] > 2:
        return Module(Op.KTH, inputs, int(k), states=counts[k - 1])
    return boolean(Op.ATLEAST, blocks, _count(k, len(blocks)))


def between(low: int, high: int, *blocks: Operand) -> Module:
    """A module that is up when at least `low` and at most `high` of the `blocks` are up.

    >>> from upstate import Component, reliability
    >>> heaters = [Component(name, reliability=0.5) for name in "abc"]
    >>> reliability(between(1, 2, *heaters)).reliability
    0.75
    """
    if _count(low, len(blocks)) > _count(high, len(blocks)):
        raise ModelError(f"the lower count, {low}, is above the upper, {high}")
    enough = boolean(Op.ATLEAST, blocks, int(low))
    return enough if high == len(blocks) else enough & ~at_least(high + 1, *blocks)


def from_paths(paths: Iterable[Iterable[Operand]]) -> Module:
    """The system with the given path sets: it is up when all blocks of one of the `paths` are up.

    >>> from upstate import Component, reliability
    >>> a, b, c = (Component(name, reliability=0.5) for name in "abc")
    >>> reliability(from_paths([[a, b], [a, c]])).reliability
    0.375
    """
    return any_of(*(all_of(*path) for path in paths))


def from_cuts(cuts: Iterable[Iterable[Operand]]) -> Module:
    """The system with the given cut sets: it is down when all blocks of one of the `cuts` are down.

    >>> from upstate import Component, reliability
    >>> a, b, c = (Component(name, reliability=0.5) for name in "abc")
    >>> reliability(from_cuts([[a], [b, c]])).reliability
    0.375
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
    boolean(Op.AND, (top,))  # raises unless the expression has two states
    dual: dict[Block, Block] = {}
    for block in top.walk(is_gate):
        if isinstance(block, Module) and is_gate(block):
            dual[block] = fault_gate(block.op, tuple(dual[b] for b in block.inputs), block.arg)
        else:
            dual[block] = block
    return dual[top]


def fault_gate(op: Op, events: tuple[Block, ...], k: int | None = None) -> Module:
    """A gate of a fault tree: a module that is down when `op`, applied to failures, is true.

    Args:
        events: The inputs of the gate. An event has occurred when its block is down.
        k: For a voting gate, the number of events that must occur.

    >>> from upstate import Component, reliability
    >>> a, b = Component("a", unreliability=0.5), Component("b", unreliability=0.25)
    >>> reliability(fault_gate(Op.AND, (a, b))).unreliability
    0.125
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
