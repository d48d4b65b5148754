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
# Other objects that are accepted as blocks, such as networkx graphs. Each entry is a function that
# recognises such an object and one that converts it. `upstate.model` fills the list.
STAND_INS: list[tuple[Callable[[object], bool], Callable[[Any], Block]]] = []


class Operand:
    """Whatever can stand in an expression: a block, or a loaded or compiled model with one top."""

    __slots__ = ()

    @property
    def block(self) -> Block:
        """The component or module that this operand stands for."""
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
        """A module that is up when this block is in `state` or a better one."""
        block = self.block
        return Module(Op.THRESHOLD, (block,), block.state(state, beyond=True))

    def __gt__(self, state: int | str) -> Module:
        return self >= self.block.state(state) + 1

    def __lt__(self, state: int | str) -> Module:
        return ~(self >= state)

    def __le__(self, state: int | str) -> Module:
        return ~(self > state)

    def in_state(self, state: int | str) -> Module:
        """A module that is up when this block is in exactly that `state`."""
        return (self >= state) & (self <= state)

    def _repr_svg_(self) -> str | None:
        return svg_of(self)

    def named(self, name: str) -> Module:
        """The same function as a named module, which results and observations can refer to."""
        block = self.block
        if isinstance(block, Module) and block.name is None:
            return attrs.evolve(block, name=_checked_name(name))
        return Module(
            Op.AND if block.states == 2 else Op.MIN,
            (block,),
            name=_checked_name(name),
            states=block.states,
            state_names=block.state_names,
        )


class Block(Operand):
    """A component or a module. Blocks compare by identity; two with one name must be alike."""

    __slots__ = ()
    name: str | None
    inputs: tuple[Block, ...]
    states: int
    label: str
    test_cost: float | None
    state_names: tuple[str, ...]
    held: int | None  # if set, the block is in this state whatever its data or its inputs

    @property
    def block(self) -> Block:
        return self

    def __bool__(self) -> NoReturn:
        raise ModelError("a block has no truth value. Write &, | and ~ for and, or and not.")

    def state(self, state: int | str, beyond: bool = False) -> int:
        """The number of a state that is given by number or by name.

        With `beyond`, the number just above the best state is accepted too.
        """
        names = self.state_names
        if isinstance(state, str) and state in names:
            return int(names.index(state))
        if not isinstance(state, Integral) or not 0 <= state < self.states + beyond:
            known = ", ".join(names) or f"0 to {self.states - 1}"
            raise ModelError(f'"{self.name or "a module"}" has no state {state!r}, only {known}')
        return int(state)

    def walk(self, enter: Callable[[Block], bool] | None = None) -> Iterator[Block]:
        """Yield this block and every block below it once, each after its inputs.

        If `enter(block)` is false, the block is yielded but its inputs are skipped.
        """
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

    Args:
        name: The name by which results and observations refer to the component.
        label: A description that results show beside the name.
        cost: For design: the cost of one copy.
        options: For design: alternatives, each a mapping with a name, a cost and failure data.
        copies: For design: n allows from 1 to n copies in parallel. `[least, most]` gives both
            ends.
        test_cost: For diagnosis: the cost of finding out the component's state.
        state_names: A name for each state, worst first.
        origin: Set by `network`, to tell apart components of two networks that have one name.
        measures: For design: other properties of one copy, such as `{"weight": 2}`.
        dormancy: The fraction of its failure rate that applies while it waits as a spare.
        chosen: The option that is built.
        held: A state in which the component is fixed, whatever its failure data.
        **data: The failure data, with the keys of the model file. Give one of `reliability`,
            `unreliability`, `rate`, `mttf`, `weibull`, `states`, `degradation`, `lifetime` (a
            frozen scipy distribution) and `law`. A rate may come with `mttr` or `repair_rate`, and
            with `test_interval` and `first_test`.

    `written` keeps these keys as they were given. `law`, `cost` and `measures` are derived from
    them.

    >>> Component("pipe", unreliability=1e-9).law
    Fixed(values=(1e-09, 0.999999999))
    """

    name: str
    law: Law
    label: str = attrs.field(repr=False)
    cost: float = attrs.field(repr=False)
    test_cost: float | None = attrs.field(repr=False)
    state_names: tuple[str, ...] = attrs.field(repr=False)
    origin: int = attrs.field(repr=False)  # which network made it, or 0 if none did
    measures: tuple[tuple[str, float], ...] = attrs.field(repr=False)
    dormancy: Value | None = attrs.field(repr=False)
    _keys: dict[str, Any] = attrs.field(repr=False)  # the keys for its law, cost and measures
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
            has_no_choice = options is None and copies is None and chosen is None
            if has_no_choice and cost is None and not measures:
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
                    raise ModelError(f"write its dormancy inside the table {table}")
            if state_names:
                distinct = set(map(_checked_name, state_names))
                if not len(distinct) == len(state_names) == law.states:
                    raise ModelError(f"its {law.states} states need as many different names")
            if test_cost is not None:
                test_cost = plain_number(test_cost, "test_cost")
                if test_cost <= 0:
                    raise ModelError("test_cost must be positive")
        except ModelError as error:
            raise ModelError(f'component "{name}": {error}') from None
        if held is not None:
            keys["held"] = state_to_hold(name, law.states, state_names, held)
            law = Held.in_state(keys["held"], law.states)
        self.__attrs_init__(
            _checked_name(name),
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
        """The keys as they were given. `Component(name, **written)` makes an equal component."""
        notes = {"label": self.label or None, "state_names": self.state_names or None}
        keys: dict[str, Any] = {**self._keys, **notes}
        keys |= {"test_cost": self.test_cost, "dormancy": self.dormancy}
        if isinstance(keys.get("law"), Held):
            keys |= {"law": Fixed(keys["law"].values), "held": self.held}
        return {key: value for key, value in keys.items() if value is not None}

    @property
    def held(self) -> int | None:  # type: ignore[override]
        """The state in which the component is held, or None."""
        return int(np.argmax(self.law.values)) if isinstance(self.law, Held) else None

    def released(self) -> Component:
        """The component as it is without a hold."""
        return self if self.held is None else self._with_keys(held=None)

    def option_names(self) -> list[str]:
        """The names of the component's options, even if one is chosen or the component is held."""
        is_settled = "chosen" in self._keys or "held" in self._keys
        law = self._with_keys(held=None, chosen=None).law if is_settled else self.law
        return [option.name for option in law.options] if isinstance(law, Options) else []

    def option_measures(self) -> list[dict[str, float]]:
        """The measures of each option. A component without options gives one entry, its own."""
        if isinstance(self.law, Options):
            return self.law.measures_of(self.measures)
        return [dict(self.measures)]

    def changed(self, **changes: Any) -> Component:
        """A copy with another `law`, `label`, `cost`, `test_cost`, `measures` or `dormancy`."""
        has_options = not self._keys.keys().isdisjoint(["options", "copies"])
        if "law" not in changes and not (has_options and changes.keys() & {"cost", "measures"}):
            return self._with_keys(**changes)
        keys = ("law", "label", "test_cost", "origin", "measures", "dormancy")
        kept: dict[str, Any] = {key: getattr(self, key) for key in keys}
        kept["cost"] = self.cost or None
        same_states = changes.get("law", self.law).states == self.states
        state_names = self.state_names if same_states else ()
        return Component(self.name, state_names=state_names, **kept | changes)

    def _with_keys(self, **keys: Any) -> Component:
        return Component(self.name, **{"origin": self.origin, **self.written, **keys})

    @property
    def states(self) -> int:  # type: ignore[override]
        return self.law.states


@attrs.frozen(eq=False, repr=False)
class Module(Block):
    """A function of other blocks, stored in success logic. Operators and functions make modules.

    `fault` records that the module was written in fault logic, so that it can be shown that way. A
    member of a common-cause group is a module whose inputs are its causes, and whose `group` is
    that group. A module that was generated from a few keys, such as a voted group, keeps those keys
    in its `recipe`.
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
        """The same module over other `inputs`. If they differ, it leaves its common-cause group."""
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
    """The blocks as a flat list, and the index of each in it.

    Blocks are pickled in this form, because a model may be too deep for pickle's recursion.
    """
    index = {block: i for i, block in enumerate(walk_all(tops))}
    rows = [
        attrs.asdict(block, recurse=False) | {"inputs": [index[b] for b in block.inputs]}
        if isinstance(block, Module)
        else block
        for block in index
    ]
    return rows, index


def from_rows(rows: list[Any]) -> list[Block]:
    """Rebuild the blocks from the list that `as_rows` made."""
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
    """The error for a binary block that is set to something other than down or up."""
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
    """The system that a compiled model was made from. Any other operand is returned as it is."""
    return getattr(operand, "system", operand)


def boolean(op: Op, operands: tuple[Operand, ...], arg: Any = None) -> Module:
    """A module with a Boolean operation. All operands must have two states."""
    blocks = tuple(map(as_block, operands))
    for block in blocks:
        if block.states != 2:
            name = block.name or "an input"
            raise ModelError(
                f'"{name}" has {block.states} states, where two are needed. '
                "Use min, max or a threshold such as >= 1."
            )
    return Module(op, blocks, arg)


def _checked_name(name: str) -> str:
    if not isinstance(name, str) or not name:
        raise ModelError(f"a name must be a non-empty string, not {name!r}")
    return name


def distinct_components(blocks: Iterable[Block]) -> dict[str, Component]:
    """The components among `blocks`, by name. Two with one name must have the same law."""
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
