"""A model as a fault tree of simple, named gates, for the writers of MEF, Galileo and tables."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from decimal import Decimal
from itertools import count
from typing import NamedTuple, TypeAlias

from upstate import Block, Component, Model, Module, UnsupportedError
from upstate.errors import warn
from upstate.model.laws import Fixed
from upstate.model.model import unused_name
from upstate.model.ops import BOOLEAN
from upstate.plugin import Op
from upstate_toolkit.fault_logic import fault_view
from upstate_toolkit.recursion import Recursion, unwind

_Formula: TypeAlias = tuple[Op, list[str], int | None]


class FaultGate(NamedTuple):
    """A gate in fault logic. `made` is true if the model had no name for it.

    An AND gate without inputs always occurs, and an OR gate without inputs never does.
    """

    name: str
    op: Op
    inputs: list[str]
    k: int | None = None
    made: bool = False
    label: str = ""
    held: int | None = None


def all_blocks(model: Model) -> list[Block]:
    """Each block once, inputs first. Equal components, or modules, of one name count as one."""
    whole = Module(Op.AND, tuple(model.blocks.values()))
    return list(whole.walk())[:-1]


class FaultTree:
    """The basic events and the gates of a model, in a form that other tools read.

    No gate has an input twice. An XOR gate has two inputs. A k-out-of-n gate has 1 < k < n. If the
    format has `constants`, a component that is held up or down becomes a constant gate.
    """

    def __init__(self, model: Model, target: str, constants: bool = True) -> None:
        self.events: dict[str, Component] = {}
        self.gates: dict[str, FaultGate] = {}
        blocks = all_blocks(model)
        self._taken = {block.name for block in blocks if block.name}
        self._numbers = count(1)
        self._alike: dict[str, str] = {}
        self._firsts: dict[Hashable, str] = {}
        names: dict[Block, str] = {}
        for block in blocks:
            if isinstance(block, Component):
                if block.states > 2 or block.cost or block.test_cost or block.measures:
                    raise cannot(target, f'the states or the costs of "{block.name}"')
                if block.held is not None and constants:
                    self._add(block.name, Op.OR if block.held else Op.AND, [], None, block.label)
                else:
                    self.events[block.name] = block
            elif isinstance(block, Module):
                if block.test_cost:
                    raise cannot(target, f'the costs of "{block.name}"')
                if block.op not in BOOLEAN:
                    raise cannot(target, f'the {block.op} in "{block.name or model.tops[0]}"')
                names[block] = self._module(block, [names[each] for each in block.inputs])
            name = names.setdefault(block, str(block.name))
            if block.held is not None and name in self.gates:
                self.gates[name] = self.gates[name]._replace(held=block.held)
        if model.performance:
            raise cannot(target, "a performance")

    def _module(self, module: Module, inputs: list[str]) -> str:
        op, k, negated = fault_view(module)
        if op is Op.ATLEAST:
            op, inputs, k = self._vote(k or 0, inputs)
        elif op is Op.XOR:
            op, inputs, k = self._parity(inputs)
        if negated:
            op, inputs, k = Op.NOT, [self._add(None, op, inputs, k)], None
        return self._add(module.name, op, inputs, k, module.label)

    def _vote(self, k: int, inputs: list[str]) -> _Formula:
        """A k-out-of-n gate. An input that repeats another is taken out by Shannon expansion.

        SCRAM 0.16 would count a repeated input wrongly.
        """
        firsts = {self._kind(name): i for i, name in reversed([*enumerate(inputs)])}
        ordered = sorted(enumerate(inputs), key=lambda pair: firsts[self._kind(pair[1])] < pair[0])
        names = [name for _, name in ordered] if 1 < k < len(inputs) else inputs

        def vote(call: tuple[int, int]) -> Recursion[tuple[int, int], _Formula]:
            k, n = call
            if k in (0, 1, n):
                return Op.OR if k == 1 else Op.AND, names[: n if k else 0], None
            if n == len(firsts):
                return Op.ATLEAST, names[:n], k
            without, one_less = gate((yield k, n - 1)), gate((yield k - 1, n - 1))
            return Op.OR, [without, self._add(None, Op.AND, [names[n - 1], one_less])], None

        def gate(formula: _Formula) -> str:
            op, inputs, k = formula
            if (key := (op, k, *inputs)) not in made:
                made[key] = self._add(None, op, inputs, k)
            return made[key]

        made: dict[Hashable, str] = {}
        return unwind(vote, (k, len(names)))

    def _parity(self, inputs: list[str]) -> _Formula:
        while len(inputs) > 2:
            inputs.append(self._add(None, *self._parity([inputs.pop(), inputs.pop()])))
        if len(inputs) == 2 and inputs[0] == inputs[1]:
            inputs[1] = self._add(None, Op.OR, inputs[:1])
        return Op.XOR if len(inputs) == 2 else Op.OR, inputs, None

    def _kind(self, name: str) -> str:
        """The name of the first event or gate that is known to be the same Boolean function."""
        return self._alike.get(name, name)

    def _add(
        self, name: str | None, op: Op, inputs: list[str], k: int | None = None, label: str = ""
    ) -> str:
        key = name or unused_name(f"G{next(self._numbers)}", self._taken)
        inputs = list(dict.fromkeys(inputs))
        self.gates.setdefault(key, FaultGate(key, op, inputs, k, name is None, label))
        kinds = frozenset(map(self._kind, inputs))
        passes = len(kinds) == 1 and op in (Op.AND, Op.OR)
        self._alike[key] = min(kinds) if passes else self._firsts.setdefault((op, k, kinds), key)
        return key


def cannot(target: str, what: str) -> UnsupportedError:
    return UnsupportedError(f"{target} cannot hold {what}")


def warn_of_holds(parts: Iterable[Block], target: str) -> None:
    """Warn that a component which is held up or down is written as a probability of 0 or 1."""
    if held := [part.name for part in parts if part.held is not None]:
        warn(
            f'{target} cannot store a held (fixed) state: "{held[0]}" is written with the '
            "probability 0 or 1, and so will be in cut sets again"
        )


def unreliability(law: Fixed) -> str:
    """The unreliability as text, with enough digits to give back the exact reliability."""
    exact = law.exact_unreliability
    return repr(float(exact)) if Decimal(repr(float(exact))) == exact else str(exact)
