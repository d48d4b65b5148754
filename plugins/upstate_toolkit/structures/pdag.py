"""Propositional directed acyclic graphs (Jonczy and Haenni, section 3.1)."""

from __future__ import annotations

import decimal
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property, reduce
from itertools import accumulate, combinations
from math import isclose, prod
from operator import mul
from typing import Any, ClassVar, NamedTuple, NoReturn, TypeVar
from weakref import WeakValueDictionary

from upstate.errors import ModelError
from upstate.model.blocks import Block, Module
from upstate.model.laws import probability
from upstate.model.ops import Op
from upstate.recursion import postorder
from upstate.structure.graph import Structure
from upstate_toolkit.recursion import Recursion, unwind

T = TypeVar("T")
_TRUTH_TABLE_ROWS = 2**14


class InState(NamedTuple):
    """The name of the leaf that is true when a `variable`, which has `states`, is in `state`."""

    variable: Hashable
    state: int
    states: int

    def __str__(self) -> str:
        return f"{self.variable}={self.state}"


class PDAG:
    """An immutable Boolean formula in which equal parts are one object.

    `kind` is "variable", "not", "and" or "or"; true and false are the last two without children.
    A variable with more than two states has a leaf for each, made by `in_state`.

    >>> a, b = PDAG.variable("a"), PDAG.variable("b")
    >>> either = a | ~a & b
    >>> either.is_decomposable(), either.is_deterministic(), (a | b).is_deterministic()
    (True, True, False)
    >>> either.probability({"a": 0.9, "b": 0.5}), either.condition({"a": False})
    (0.95, b)
    """

    kind: str
    children: tuple[PDAG, ...]
    name: Hashable
    _made: ClassVar[WeakValueDictionary[object, PDAG]] = WeakValueDictionary()

    def __new__(cls, kind: str, children: tuple[PDAG, ...] = (), name: Hashable = None) -> PDAG:
        key = (kind, tuple(map(id, children)), name)
        if (node := cls._made.get(key)) is None:
            node = cls._made[key] = super().__new__(cls)
            node.__dict__.update(kind=kind, children=children, name=name)
        return node

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a PDAG is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        number = {node: i for i, node in enumerate(self.nodes())}
        return _from_rows, ([(n.kind, [number[c] for c in n.children], n.name) for n in number],)

    @classmethod
    def variable(cls, name: Hashable) -> PDAG:
        return cls("variable", (), name)

    @classmethod
    def in_state(cls, name: Hashable, state: int, states: int) -> PDAG:
        """True when the variable `name`, which has so many `states`, is in that `state`."""
        if not 0 <= state < states:
            raise ModelError(f"{name!r} has {states} states, and so no state {state}")
        if states == 2:
            return cls.variable(name) if state else ~cls.variable(name)
        return cls.variable(InState(name, state, states))

    @classmethod
    def constant(cls, value: bool) -> PDAG:
        return cls("and" if value else "or")

    @classmethod
    def all_of(cls, *children: PDAG) -> PDAG:
        return cls._gate("and", children)

    @classmethod
    def any_of(cls, *children: PDAG) -> PDAG:
        return cls._gate("or", children)

    @classmethod
    def _gate(cls, kind: str, children: Iterable[PDAG]) -> PDAG:
        kept = []
        for child in dict.fromkeys(children):
            if child.children or child.kind == "variable":
                kept.append(child)
            elif child.kind != kind:
                return child
        return kept[0] if len(kept) == 1 else cls(kind, tuple(kept))

    @classmethod
    def of(cls, structure: Structure, names: Sequence[Hashable] | None = None) -> PDAG:
        """A Boolean structure, with its variables named by `names` or by their numbers."""
        nodes = [cls.variable(name) for name in names or range(structure.variables)]
        for op, arcs, k, _ in structure.gates:
            inputs = [nodes[node] for node in arcs]
            if op is Op.XOR:
                nodes.append(reduce(lambda a, b: a & ~b | ~a & b, inputs, cls.constant(False)))
            elif op is Op.ATLEAST:
                enough = [cls.constant(j == 0) for j in range(k + 1)]
                for x in inputs:
                    enough[1:] = [x & enough[j] | ~x & enough[j + 1] for j in range(k)]
                nodes.append(enough[k])
            else:
                nodes.append(~inputs[0] if op is Op.NOT else cls._gate(op.value, inputs))
        return nodes[-1]

    def __and__(self, other: PDAG) -> PDAG:
        return PDAG.all_of(self, other)

    def __or__(self, other: PDAG) -> PDAG:
        return PDAG.any_of(self, other)

    def __invert__(self) -> PDAG:
        if self.kind == "not":
            return self.children[0]
        if self.children or self.kind == "variable":
            return PDAG("not", (self,))
        return PDAG.constant(self.kind == "or")

    def with_children(self, children: Sequence[PDAG]) -> PDAG:
        """The same kind of node over other children, with constants folded."""
        if self.kind == "variable":
            return self
        return ~children[0] if self.kind == "not" else PDAG._gate(self.kind, children)

    def nodes(self) -> list[PDAG]:
        """Each node once, after its children."""
        return postorder(self, lambda node: node.children)

    def fold(self, combine: Callable[[PDAG, list[T]], T]) -> T:
        """The root's value, where that of a node is `combine(node, those of its children)`."""
        values: dict[PDAG, T] = {}
        for node in self.nodes():
            values[node] = combine(node, [values[child] for child in node.children])
        return values[self]

    @cached_property
    def states(self) -> Mapping[Hashable, int]:
        """How many each variable has."""
        found: dict[Hashable, int] = {}
        for name, _, states in (_tested(node) for node in self.nodes() if node.kind == "variable"):
            if found.setdefault(name, states) != states:
                raise ModelError(f"{name!r} has both {found[name]} and {states} states")
        return found

    @cached_property
    def variables(self) -> tuple[Hashable, ...]:
        return tuple(self.states)

    def substitute(self, modules: Mapping[Hashable, PDAG]) -> PDAG:
        """Put formulas in the place of variables (equation 14)."""

        def put(node: PDAG, children: list[PDAG]) -> PDAG:
            if node.kind != "variable":
                return node.with_children(children)
            name, _, states = _tested(node)
            if states > 2 and name in modules:
                raise ModelError(f"{name!r} has {states} states, which a formula cannot stand for")
            return modules.get(node.name, node)

        return self.fold(put)

    def condition(self, values: Mapping[Hashable, int]) -> PDAG:
        """Hold variables in states: true or false, or with more states a number."""

        def held(node: PDAG, children: list[PDAG]) -> PDAG:
            if node.kind != "variable":
                return node.with_children(children)
            name, state, states = _tested(node)
            if name not in values:
                return node
            if values[name] not in range(states):
                raise ModelError(f"{name!r} has {states} states, and so no state {values[name]!r}")
            return PDAG.constant(bool(values[name]) if states == 2 else values[name] == state)

        return self.fold(held)

    def system(self, blocks: Mapping[Hashable, Block]) -> Block:
        """The formula as a model, with a block for each variable, for any backend and query."""

        def block(node: PDAG, inputs: list[Block]) -> Block:
            if node.kind != "variable":
                return Module(Op(node.kind), tuple(inputs))
            name, state, states = _tested(node)
            return blocks[name] if states == 2 else blocks[name].in_state(state)

        return self.fold(block)

    def is_decomposable(self) -> bool:
        """Whether no two children of any conjunction share a variable."""
        bits = {name: 1 << i for i, name in enumerate(self.variables)}

        def support(node: PDAG, children: list[int]) -> int:  # negative once a conjunction fails
            own = bits[_tested(node).variable] if node.kind == "variable" else 0
            union = reduce(int.__or__, children, own)
            return -1 if node.kind == "and" and union != sum(children) else union

        return self.fold(support) >= 0

    def is_deterministic(self) -> bool:
        """Whether no two children of any disjunction can be true together. This can be costly."""
        memo: dict[PDAG, bool] = {}
        return not any(
            unwind(_satisfiable, a & b, memo)
            for node in self.nodes()
            if node.kind == "or"
            for a, b in combinations(node.children, 2)
            if not {~literal for literal in _conjuncts(a)} & _conjuncts(b)
        )

    def probability(self, p: Mapping[Hashable, Any], *, check: bool = True) -> float:
        """Equation 13, for the probability that each variable is true. Only a cd-PDAG has it.

        For a variable with more states, `p` has the probability of each.
        It is computed to 400 digits, so that the subtraction at a negation loses nothing.
        """
        if check and not (self.is_decomposable() and self.is_deterministic()):
            raise ModelError("equation 13 needs a PDAG that is decomposable and deterministic")

        def value(node: PDAG, children: list[Any]) -> Any:
            if node.kind == "variable":
                return _chance(_tested(node), p)
            if node.kind == "not":
                return 1 - children[0]
            return prod(children) if node.kind == "and" else sum(children)

        with decimal.localcontext(prec=400):
            return max(0.0, float(self.fold(value)))

    def __repr__(self) -> str:
        def text(node: PDAG, children: list[str]) -> str:
            if node.kind == "variable":
                return str(node.name)
            if node.kind == "not":
                return f"~{children[0]}"[:400]
            joined = (" & " if node.kind == "and" else " | ").join(children)[:400]
            return f"({joined})" if children else str(node.kind == "and").lower()

        shown = self.fold(text)
        return shown if len(shown) < 400 else f"<PDAG of {len(self.nodes())} nodes>"


def _from_rows(rows: list[tuple[str, list[int], Hashable]]) -> PDAG:
    nodes: list[PDAG] = []
    for kind, children, name in rows:
        nodes.append(PDAG(kind, tuple(nodes[child] for child in children), name))
    return nodes[-1]


def _tested(leaf: PDAG) -> InState:
    return leaf.name if isinstance(leaf.name, InState) else InState(leaf.name, 1, 2)


def _chance(test: InState, p: Mapping[Hashable, Any]) -> decimal.Decimal:
    given, what = p.get(test.variable), f"p[{test.variable!r}]"
    if test.states == 2:
        return decimal.Decimal(repr(probability(given, what)))
    listed: Any = given if isinstance(given, Iterable) else ()
    chances = [decimal.Decimal(repr(probability(each, what))) for each in listed]
    if len(chances) != test.states or not isclose(sum(chances), 1):
        raise ModelError(f"{what} must be {test.states} probabilities that add up to 1")
    return chances[test.state] / sum(chances)


def _conjuncts(node: PDAG) -> set[PDAG]:
    return set(node.children) if node.kind == "and" else {node}


def _satisfiable(formula: PDAG) -> Recursion[PDAG, bool]:
    """Split on variables until a truth table, held in the bits of an integer, is small enough."""
    if (rows := prod(formula.states.values())) > _TRUTH_TABLE_ROWS:
        first = formula.variables[0]
        for state in range(formula.states[first]):
            if (yield formula.condition({first: state})):
                return True
        return False
    everywhere = (1 << rows) - 1
    runs = dict(
        zip(formula.states, accumulate(formula.states.values(), mul, initial=1), strict=False)
    )

    def column(node: PDAG, children: list[int]) -> int:
        if node.kind == "variable":  # a run of rows for each state in turn, again and again
            name, state, states = _tested(node)
            run = runs[name]
            return everywhere // ((1 << run * states) - 1) * ((1 << run) - 1) << run * state
        if node.kind == "and":
            return reduce(int.__and__, children, everywhere)
        return reduce(int.__or__, children, 0) ^ (everywhere if node.kind == "not" else 0)

    return formula.fold(column) != 0
