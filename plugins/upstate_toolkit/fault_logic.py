"""Read a module, which is stored in success logic, as a gate of a fault tree."""

from __future__ import annotations

from upstate.model.blocks import Module
from upstate.model.ops import Op


def fault_view(module: Module) -> tuple[Op, int | None, bool]:
    """The fault-tree gate that a Boolean `module` stands for. This is the inverse of `fault_gate`.

    Returns the gate's operation, its k if it is a voting gate, and whether its output is negated.

    >>> from upstate import Component, at_least
    >>> pumps = [Component(name, reliability=0.9) for name in "abcd"]
    >>> fault_view(at_least(3, *pumps))  # it fails when two pumps have failed
    (<Op.ATLEAST: 'atleast'>, 2, False)
    """
    if module.op is Op.ATLEAST:
        return (
            (module.op, len(module.inputs) - module.arg + 1, False)
            if module.arg
            else (module.op, 0, True)
        )
    even = module.op is Op.XOR and len(module.inputs) % 2 == 0
    return {Op.AND: Op.OR, Op.OR: Op.AND}.get(module.op, module.op), None, even
