"""A model as plain fault-tree gates, each with a name: what MEF and Galileo can both hold."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal, localcontext
from itertools import count
from typing import NamedTuple

from upstate import Block, Component, Model, Module, UnsupportedError
from upstate.plugin import BOOLEAN, Fixed, Op, fault_view, unused_name


class FaultGate(NamedTuple):
    """An AND of nothing always occurs, and an OR of nothing never. `made` if it had no name."""

    name: str
    op: Op
    inputs: list[str]
    k: int | None = None
    made: bool = False
    label: str = ""


def all_blocks(model: Model) -> list[Block]:
    """Each block once, inputs first. Equal components, or modules, of one name count as one."""
    whole = Module(Op.AND, tuple(model.blocks.values()))
    return list(whole.walk())[:-1]


class FaultTree:
    """No gate has an input twice; an XOR has two; a vote has 1 < k < n."""

    def __init__(self, model: Model, target: str) -> None:
        self.events: dict[str, Component] = {}
        self.gates: dict[str, FaultGate] = {}
        blocks = all_blocks(model)
        self._taken = {block.name for block in blocks if block.name}
        self._numbers = count(1)
        names: dict[Block, str] = {}
        for block in blocks:
            if isinstance(block, Component):
                if block.states > 2 or block.cost or block.test_cost:
                    raise cannot(target, f'the states or the costs of "{block.name}"')
                self.events[block.name] = block
            elif isinstance(block, Module):
                if block.op not in BOOLEAN:
                    raise cannot(target, f'the {block.op} in "{block.name or model.tops[0]}"')
                names[block] = self._module(block, [names[each] for each in block.inputs])
            names.setdefault(block, str(block.name))
        if model.performance:
            raise cannot(target, "a performance")

    def _module(self, module: Module, inputs: list[str]) -> str:
        op, k, negated = fault_view(module)
        if op is Op.ATLEAST and k in (0, 1, len(inputs)):
            op, inputs, k = (Op.OR, inputs, None) if k == 1 else (Op.AND, inputs if k else [], None)
        if op in (Op.AND, Op.OR):
            inputs = list(dict.fromkeys(inputs))
        inputs = list(self._distinct(inputs))
        while op is Op.XOR and len(inputs) > 2:
            inputs.append(self._add(None, op, [inputs.pop(), inputs.pop()]))
        if op is Op.XOR and len(inputs) < 2:
            op = Op.OR
        if negated:
            op, inputs = Op.NOT, [self._add(None, op, inputs, k)]
        return self._add(module.name, op, inputs, k, module.label)

    def _distinct(self, inputs: list[str]) -> Iterator[str]:
        seen = set()
        for name in inputs:
            yield self._add(None, Op.OR, [name]) if name in seen else name
            seen.add(name)

    def _add(
        self, name: str | None, op: Op, inputs: list[str], k: int | None = None, label: str = ""
    ) -> str:
        key = name or unused_name(f"G{next(self._numbers)}", self._taken)
        self.gates.setdefault(key, FaultGate(key, op, inputs, k, name is None, label))
        return key


def cannot(target: str, what: str) -> UnsupportedError:
    return UnsupportedError(f"{target} cannot hold {what}")


def unreliability(law: Fixed) -> str:
    """With as many nines as it takes for the reliability to come back whole."""
    down, up = law.values
    with localcontext(prec=400):
        return (
            repr(down)
            if down < 1e-3 or law == Fixed.from_unreliability(down)
            else str(1 - Decimal(repr(up)))
        )
