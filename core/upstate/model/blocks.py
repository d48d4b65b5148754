"""Components, and the modules that are built from them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, NoReturn, Unpack

import attrs
import numpy as np

from upstate.errors import ModelError
from upstate.hooks.rendering import svg_of
from upstate.model.data import copied, law_from, table_with
from upstate.model.laws import Fixed, Held, Law
from upstate.model.ops import Op
from upstate.model.options import Options, for_design
from upstate.model.quantities import Scenario, Value, number, plain_number

if TYPE_CHECKING:
    from upstate.model.common_cause import CommonCause
    from upstate.model.keywords import ComponentData
    from upstate.model.recipes import Recipe

_MUTABLE = (dict, list, np.ndarray)
_SETTLED = {"chosen", "held"}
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
            state_names=block.state_names,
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
    held: int | None  # the state that its users see, whatever its data or its inputs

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
    `chosen` names the option that is built, and `held` the state in which it is held.

    It keeps all these keys as they were `written`. Its `law`, `cost` and `measures` follow.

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
    _keys: dict[str, Any] = attrs.field(repr=False)  # those that give the law, cost and measures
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
        chosen: int | str | None = None,
        held: int | str | None = None,
        **data: Unpack[ComponentData],
    ) -> None:
        keys: dict[str, Any] = data  # type: ignore[assignment]
        try:
            if (
                options is None
                and copies is None
                and cost is None
                and chosen is None
                and not measures
            ):
                law = law_from(keys)
            else:
                design = {"cost": cost, "options": options, "copies": copies, "measures": measures}
                law, cost, measures, keys = for_design(name, keys, copied(design), chosen)
            for key, value in keys.items():
                if isinstance(value, _MUTABLE):
                    keys[key] = copied(value)
            if dormancy is not None:
                dormancy = number(dormancy, "dormancy")
                Scenario().within(dormancy, "dormancy", 1)
                if table := table_with("dormancy", law):
                    raise ModelError(f"its dormancy belongs within {table}")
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
        if held is not None:
            keys["held"] = state_to_hold(name, law.states, state_names, held)
            law = Held.in_state(keys["held"], law.states)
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
            keys,
        )

    @property
    def written(self) -> dict[str, Any]:
        """Its keys, with their values as they were given. With its name, they make it again."""
        notes = {"label": self.label or None, "state_names": self.state_names or None}
        keys: dict[str, Any] = {**self._keys, **notes}
        keys |= {"test_cost": self.test_cost, "dormancy": self.dormancy}
        if isinstance(keys.get("law"), Held):
            keys |= {"law": Fixed(keys["law"].values), "held": self.held}
        return {key: value for key, value in keys.items() if value is not None}

    @property
    def held(self) -> int | None:  # type: ignore[override]
        """The state in which it is held, if it is."""
        return int(np.argmax(self.law.values)) if isinstance(self.law, Held) else None

    def released(self) -> Component:
        """The component as it is without a hold."""
        return self if self.held is None else self._but(held=None)

    def option_names(self) -> list[str]:
        """The names of its options, also if one is chosen or it is held."""
        law = self._but(held=None, chosen=None).law if self._keys.keys() & _SETTLED else self.law
        return [option.name for option in law.options] if isinstance(law, Options) else []

    def option_measures(self) -> list[dict[str, float]]:
        """The measures of each of its options; or just its own, if it has none."""
        if isinstance(self.law, Options):
            return self.law.measures_of(self.measures)
        return [dict(self.measures)]

    def changed(self, **changes: Any) -> Component:
        """With another `law`, `label`, `cost`, `test_cost`, `measures` or `dormancy`."""
        has_options = not self._keys.keys().isdisjoint(["options", "copies"])
        if "law" not in changes and not (has_options and changes.keys() & {"cost", "measures"}):
            return self._but(**changes)
        keys = ("law", "label", "test_cost", "origin", "measures", "dormancy")
        kept: dict[str, Any] = {key: getattr(self, key) for key in keys}
        kept["cost"] = self.cost or None
        same_states = changes.get("law", self.law).states == self.states
        return Component(self.name, state_names=self.state_names * same_states, **kept | changes)

    def _but(self, **keys: Any) -> Component:
        return Component(self.name, **{"origin": self.origin, **self.written, **keys})

    @property
    def states(self) -> int:  # type: ignore[override]
        return self.law.states


@attrs.frozen(eq=False, repr=False)
class Module(Block):
    """A function of other blocks, always held in success logic. Operators and functions make it.

    `fault` records that it was stated in fault logic, so that it can be shown that way.
    A member of a common-cause `group` has that group as it was written, and its causes as inputs.
    A module that a few keys describe, as they do a voted group, has those as its `recipe`.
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
    held: int | None = attrs.field(default=None, kw_only=True)
    group: CommonCause | None = attrs.field(default=None, kw_only=True)
    recipe: Recipe | None = attrs.field(default=None, kw_only=True)

    def with_inputs(self, inputs: tuple[Block, ...]) -> Module:
        """The same module over other `inputs`. Its causes are then no longer those of a group."""
        return self if inputs == self.inputs else attrs.evolve(self, inputs=inputs, group=None)

    def __repr__(self) -> str:
        name = f" {self.name!r}:" if self.name else ""
        return f"<Module{name} {self.op} of {len(self.inputs)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _last_of_rows, (as_rows([self])[0],)


def walk_all(tops: Iterable[Block]) -> list[Block]:
    """Each block in any of the `tops` once, inputs first."""
    return list(Module(Op.AND, tuple(tops)).walk())[:-1]


def as_rows(tops: Iterable[Block]) -> tuple[list[Any], dict[Block, int]]:
    """Blocks as a flat list for pickling, and their places. A model may be too deep to recurse."""
    index = {block: i for i, block in enumerate(walk_all(tops))}
    rows = [
        attrs.asdict(block, recurse=False) | {"inputs": [index[b] for b in block.inputs]}
        if isinstance(block, Module)
        else block
        for block in index
    ]
    return rows, index


def from_rows(rows: list[Any]) -> list[Block]:
    blocks: list[Block] = []
    for row in rows:
        if isinstance(row, dict):
            fields: dict[str, Any] = row | {"inputs": tuple(blocks[i] for i in row["inputs"])}
            row = Module(**fields)
        blocks.append(row)
    return blocks


def _last_of_rows(rows: list[Any]) -> Block:
    return from_rows(rows)[-1]


def state_to_hold(name: str, states: int, names: Sequence[str], given: Any) -> int:
    """The state that "down", "up", a state's name or its number stands for."""
    known = {"down": 0, "up": states - 1} | {word: state for state, word in enumerate(names)}
    if isinstance(given, str) and given in known:
        return known[given]
    if str(given).isdecimal() and int(given) < states:
        return int(given)
    listed = ", ".join(names) or f"0 to {states - 1}"
    if states > 2:
        raise ModelError(f'"{name}" has no state {given!r}, only {listed}')
    raise not_a_state(name, given)


def not_a_state(name: str, given: object) -> ModelError:
    return ModelError(
        f'"{name}" can be set to down or up, not to {given}. '
        f"For a probability, set {name}.unreliability."
    )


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


def distinct_components(blocks: Iterable[Block]) -> dict[str, Component]:
    """The components among some `blocks`, by name. Two of one name must be alike."""
    components: dict[str, Component] = {}
    for block in blocks:
        if isinstance(block, Component):
            first = components.setdefault(block.name, block)
            if first.origin != block.origin:
                raise ModelError(
                    f'two different components are named "{block.name}". Give networks a prefix.'
                )
            if first is not block and first.law != block.law:
                raise ModelError(f'two different components are named "{block.name}"')
    return components
