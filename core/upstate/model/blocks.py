"""Components, and the modules that are built from them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, NoReturn, Unpack

import attrs

from upstate.errors import ModelError
from upstate.hooks.notebook import svg_of
from upstate.model.data import law_from, table_with
from upstate.model.laws import Law
from upstate.model.ops import Op
from upstate.model.quantities import Scenario, Value, number, plain_number

if TYPE_CHECKING:
    from upstate.model.keywords import ComponentData

# What else may stand for a block: a test, and what makes the block. The package fills this in.
STAND_INS: list[tuple[Callable[[object], bool], Callable[[Any], Block]]] = []


class Operand:
    """Whatever can stand in an expression: a block, or a loaded or compiled model with one top."""

    __slots__ = ()

    @property
    def block(self) -> Block:
        raise NotImplementedError

    def __and__(self, other: Operand) -> Module:
        return boolean(Op.AND, (self, other))

    def __or__(self, other: Operand) -> Module:
        return boolean(Op.OR, (self, other))

    def __xor__(self, other: Operand) -> Module:
        return boolean(Op.XOR, (self, other))

    def __invert__(self) -> Module:
        return boolean(Op.NOT, (self,))

    def __ge__(self, state: int | str) -> Module:
        """Up when this is in that state or a better one."""
        block = self.block
        return Module(Op.THRESHOLD, (block,), block.state(state, beyond=True))

    def __gt__(self, state: int | str) -> Module:
        return self >= self.block.state(state) + 1

    def __lt__(self, state: int | str) -> Module:
        return ~(self >= state)

    def __le__(self, state: int | str) -> Module:
        return ~(self > state)

    def in_state(self, state: int | str) -> Module:
        """Up when this is in exactly that state."""
        return (self >= state) & (self <= state)

    def _repr_svg_(self) -> str | None:
        return svg_of(self)

    def named(self, name: str) -> Module:
        """The same function as a named module, which results and observations can refer to."""
        block = self.block
        if isinstance(block, Module) and block.name is None:
            return attrs.evolve(block, name=_checked(name))
        return Module(
            Op.AND if block.states == 2 else Op.MIN,
            (block,),
            name=_checked(name),
            states=block.states,
        )


class Block(Operand):
    """A component or a module. Blocks compare by identity; two of one name must be alike."""

    __slots__ = ()
    name: str | None
    inputs: tuple[Block, ...]
    states: int
    label: str
    test_cost: float | None
    state_names: tuple[str, ...]

    @property
    def block(self) -> Block:
        return self

    def __bool__(self) -> NoReturn:
        raise ModelError("a block has no truth value. Write &, | and ~ for and, or and not.")

    def state(self, state: int | str, beyond: bool = False) -> int:
        """The number of a state given by number or name. With `beyond`, one more is allowed."""
        names = self.state_names
        if isinstance(state, str) and state in names:
            return int(names.index(state))
        if not isinstance(state, Integral) or not 0 <= state < self.states + beyond:
            known = ", ".join(names) or f"0 to {self.states - 1}"
            raise ModelError(f'"{self.name or "a module"}" has no state {state!r}, only {known}')
        return int(state)

    def walk(self, enter: Callable[[Block], bool] | None = None) -> Iterator[Block]:
        """Each block in this one once, inputs first, without the inputs of those not to `enter`."""
        seen: set[Block] = {self}
        stack = [(self, iter(self.inputs if not enter or enter(self) else ()))]
        while stack:
            for block in stack[-1][1]:
                if block not in seen:
                    seen.add(block)
                    if block.inputs and (not enter or enter(block)):
                        stack.append((block, iter(block.inputs)))
                        break
                    yield block
            else:
                yield stack.pop()[0]


@attrs.frozen(eq=False, init=False)
class Component(Block):
    """A part that fails independently of all others.

    `data` has the keys of the model file: one of `reliability`, `unreliability`, `rate`, `mttf`,
    `weibull`, `states` and `degradation`; or `lifetime`, a frozen scipy distribution; or a `law`.
    A rate may come with `mttr` or `repair_rate`, and with `test_interval` and `first_test`.

    For design, it has a `cost`; and perhaps from 1 to so many `copies` in parallel, or from the
    least to the most. Or it has `options`, each a mapping with a name, a cost and such data.
    `measures`, such as `{"weight": 2}`, stand beside a cost, and like it are those of one copy.
    `dormancy` is the share of its rate at which it fails while it waits as a spare.

    >>> Component("pipe", unreliability=1e-9).law
    Fixed(values=(1e-09, 0.999999999))
    """

    name: str
    law: Law
    label: str = attrs.field(repr=False)
    cost: float = attrs.field(repr=False)
    test_cost: float | None = attrs.field(repr=False)
    state_names: tuple[str, ...] = attrs.field(repr=False)
    origin: int = attrs.field(repr=False)  # tells apart those that two networks named alike
    measures: tuple[tuple[str, float], ...] = attrs.field(repr=False)
    dormancy: Value | None = attrs.field(repr=False)
    inputs = ()

    def __init__(
        self,
        name: str,
        *,
        label: str = "",
        cost: float | None = None,
        options: Sequence[Mapping[str, Any]] | None = None,
        copies: int | Sequence[int] | None = None,
        test_cost: float | None = None,
        state_names: Sequence[str] = (),
        origin: int = 0,
        measures: Any = None,
        dormancy: Value | None = None,
        **data: Unpack[ComponentData],
    ) -> None:
        try:
            if options is None and copies is None and cost is None:
                law = law_from(data)
            else:
                law, cost = _for_design(data, cost, options, copies)
            if dormancy is not None:
                dormancy = number(dormancy, "dormancy")
                Scenario().within(dormancy, "dormancy", 1)
                if key := table_with("dormancy", law):
                    raise ModelError(f"its dormancy belongs within {key}")
            if measures:
                measures = _measures(measures, options)
            if (state_names and len({*map(_checked, state_names)}) != law.states) or len(
                state_names
            ) > law.states:
                raise ModelError(f"its {law.states} states need as many different names")
            if (
                test_cost is not None
                and not (test_cost := plain_number(test_cost, "test_cost")) > 0
            ):
                raise ModelError("test_cost must be positive")
        except ModelError as error:
            raise ModelError(f'component "{name}": {error}') from None
        self.__attrs_init__(
            _checked(name),
            law,
            label,
            cost or 0.0,
            test_cost,
            tuple(state_names),
            origin,
            measures or (),
            dormancy,
        )

    def option_measures(self) -> list[dict[str, float]]:
        """The measures of each of its options; or just its own, if it has none."""
        from upstate.model.options import Options

        if not isinstance(self.law, Options):
            return [dict(self.measures)]
        if self.law.measures:
            return [dict(each) for each in self.law.measures]
        counts = (getattr(option.law, "count", 1) for option in self.law.options)
        return [{name: count * value for name, value in self.measures} for count in counts]

    def changed(self, **changes: Any) -> Component:
        """With another `law`, `label`, `cost`, `test_cost`, `measures` or `dormancy`."""
        keys = ("law", "label", "cost", "test_cost", "origin", "measures", "dormancy")
        kept = {key: getattr(self, key) for key in keys}
        same_states = changes.get("law", self.law).states == self.states
        return Component(self.name, state_names=self.state_names * same_states, **kept | changes)

    @property
    def states(self) -> int:  # type: ignore[override]
        return self.law.states


@attrs.frozen(eq=False, repr=False)
class Module(Block):
    """A function of other blocks, always held in success logic. Operators and functions make it.

    `fault` records that it was stated in fault logic, so that it can be shown that way.
    """

    op: Op
    inputs: tuple[Block, ...]
    arg: Any = None
    name: str | None = attrs.field(default=None, kw_only=True)
    states: int = attrs.field(default=2, kw_only=True)
    fault: bool = attrs.field(default=False, kw_only=True)
    label: str = attrs.field(default="", kw_only=True)
    test_cost: float | None = attrs.field(default=None, kw_only=True)
    state_names: tuple[str, ...] = attrs.field(default=(), kw_only=True)

    def __repr__(self) -> str:
        name = f" {self.name!r}:" if self.name else ""
        return f"<Module{name} {self.op} of {len(self.inputs)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as a flat list, since a model may be deeper than Python's stack."""
        index = {block: i for i, block in enumerate(self.walk())}
        rows = [
            attrs.asdict(block, recurse=False) | {"inputs": [index[b] for b in block.inputs]}
            if isinstance(block, Module)
            else block
            for block in index
        ]
        return _from_rows, (rows,)


def _from_rows(rows: list[Any]) -> Block:
    blocks: list[Block] = []
    for row in rows:
        if isinstance(row, dict):
            row["inputs"] = tuple(blocks[i] for i in row["inputs"])
            row = Module(**row)
        blocks.append(row)
    return blocks[-1]


def _for_design(data: Any, cost: object, options: Any, copies: Any) -> tuple[Law, float]:
    from upstate.model.options import Options, checked_cost

    if options is not None:
        if data or cost is not None or copies is not None:
            raise ModelError("with options, all data and costs go into those")
        return Options.of(options), 0.0
    if copies is not None:
        return Options.copies(law_from(data), cost, copies), 0.0
    return law_from(data), checked_cost(cost)


def _measures(measures: object, options: object) -> tuple[tuple[str, float], ...]:
    from upstate.model.options import checked_measures

    if options is not None:
        raise ModelError("with options, all measures go into those")
    return checked_measures(measures)


def as_block(operand: object) -> Block:
    """The block that `operand` stands for."""
    if isinstance(operand, Operand):
        return operand.block
    for accepts, make in STAND_INS:
        if accepts(operand):
            return make(operand)
    raise ModelError(f"expected a component, a module, a model or a graph, not {operand!r}")


def as_written(operand: Operand) -> Operand:
    """The block or the model itself; of a compiled model, the one that it was made from."""
    return getattr(operand, "system", operand)


def boolean(op: Op, operands: tuple[Operand, ...], arg: Any = None) -> Module:
    """A module with a Boolean operation."""
    blocks = tuple(map(as_block, operands))
    for block in blocks:
        if block.states != 2:
            name = block.name or "an input"
            raise ModelError(
                f'"{name}" has {block.states} states, where two are needed. '
                "Use min, max or a threshold such as >= 1."
            )
    return Module(op, blocks, arg)


def _checked(name: str) -> str:
    if not isinstance(name, str) or not name:
        raise ModelError(f"a name must be a non-empty string, not {name!r}")
    return name
