"""Multi-valued decision diagrams to work with by hand.

>>> from upstate import changes
>>> manager = Manager([3, 3, 2])
>>> x, y, z = manager.variables
>>> f = manager.apply(max, manager.apply(min, x, y), z)
>>> f(2, 1, 0), f.size, f.count(2)
(1, 7, 2)
>>> list(f.derivative(0, 2, 1, changes.type_ii()).satisfying(1))
[(0, 2, 0), (0, 2, 1), (1, 2, 0), (1, 2, 1), (2, 2, 0), (2, 2, 1)]
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial, reduce
from math import fsum, log2, prod
from numbers import Integral
from operator import add
from typing import Any, TypeAlias

import attrs
import numpy as np

from upstate import Budget, ModelError, changes
from upstate.plugin import TERMINAL, Array, MultiTable
from upstate_mdd import _kernel, tables
from upstate_toolkit.sketch import Sketch

Operation: TypeAlias = Callable[..., Any]
_BUILT_IN: dict[Operation, int] = {min: 0, max: 1, add: 2}
_CASE, _CALL = 3, 4
_WHOLE_NUMBERS = (int, Integral, np.bool_)


class Manager:
    """Holds diagrams over variables with these numbers of `states`, tested in this `order`.

    Nodes are shared among all its diagrams, and are freed with it. Use it from one thread.
    """

    def __init__(
        self,
        states: Sequence[int],
        order: Sequence[int] | None = None,
        budget: Budget | None = None,
    ) -> None:
        self.states, self.budget = tuple(states), budget or Budget()
        self.order = tuple(range(len(states)) if order is None else order)
        if sorted(self.order) != [*range(len(states))] or min(states, default=1) < 1:
            raise ModelError("the order must name each variable once, and each needs a state")
        self._levels = {variable: level for level, variable in enumerate(self.order)}
        self._store = _kernel.Store([self.states[variable] for variable in self.order])

    def constant(self, value: int) -> Diagram:
        return Diagram(self, TERMINAL + _value(value), value)

    def variable(self, index: int) -> Diagram:
        return self.of_variable(index, range(self.states[self.order[self._level(index)]]))

    def of_variable(self, index: int, values: Iterable[int]) -> Diagram:
        """A function of one variable, by its value in each state."""
        listed, level = [_value(value) for value in values], self._level(index)
        if len(listed) != self.states[index]:
            raise ModelError(f"variable {index} needs a value for each of its states")
        return Diagram(self, self._store.node(level, [TERMINAL + v for v in listed]), max(listed))

    @property
    def variables(self) -> list[Diagram]:
        return [self.variable(index) for index in range(len(self.states))]

    def node(self, index: int, children: Sequence[Diagram]) -> Diagram:
        """Direct creation: a test of a variable that comes before all those of the children."""
        level, edges = self._level(index), self._edges(children)
        if len(edges) != self.states[index] or min(map(self._store.level, edges)) <= level:
            raise ModelError(f"a node of variable {index} needs a child below it for each state")
        return Diagram(self, self._store.node(level, edges), max(child.bound for child in children))

    def from_vector(self, values: Iterable[int]) -> Diagram:
        """From the value for each state vector, with the last variable changing fastest."""
        listed = [_value(value) for value in values]
        if len(listed) != prod(self.states):
            raise ModelError(f"the vector needs {prod(self.states)} values, not {len(listed)}")
        edges = (np.reshape(listed, self.states).transpose(self.order).ravel() + TERMINAL).tolist()
        return Diagram(self, self._store.from_vector(range(len(self.order)), edges), max(listed))

    def minimum(self, indices: Iterable[int] | None = None) -> Diagram:
        """Of these variables, or of all. This and the next three are created directly."""
        return self._symmetric(indices, max(self.states) - 1, lambda least, s, _: min(least, s))

    def maximum(self, indices: Iterable[int] | None = None) -> Diagram:
        return self._symmetric(indices, 0, lambda most, s, _: max(most, s))

    def parity(self, indices: Iterable[int] | None = None) -> Diagram:
        """The sum of the states, modulo 2."""
        return self._symmetric(indices, 0, lambda odd, s, _: (odd + s) % 2)

    def at_least(self, k: int, indices: Iterable[int] | None = None) -> Diagram:
        """k out of n: the best state that `k` of the variables reach."""
        if k < 1:
            raise ModelError("k must be at least 1")

        def step(missing: tuple[int, ...], state: int, left: int) -> tuple[int, ...]:
            counts = (max(0, more - (state > j)) for j, more in enumerate(missing))
            return tuple(more if more <= left else len(self.states) + 1 for more in counts)

        return self._symmetric(indices, (k,) * (max(self.states) - 1), step, lambda m: m.count(0))

    def _symmetric(
        self,
        indices: Iterable[int] | None,
        start: Any,
        step: Callable[[Any, int, int], Any],
        value: Operation = int,
    ) -> Diagram:
        """The diagram of an automaton that reads the states, and knows how many are left."""
        chosen = sorted(set(self.order if indices is None else indices), key=self._level)
        layers, moves = [{start}], []
        for done, index in enumerate(chosen, 1):
            self.budget.spend(len(layers[-1]))
            states = range(self.states[index])
            moves.append(
                {at: [step(at, s, len(chosen) - done) for s in states] for at in layers[-1]}
            )
            layers.append({to for targets in moves[-1].values() for to in targets})
        made = {at: self.constant(value(at)) for at in layers[-1]}
        for index, move in zip(chosen[::-1], moves[::-1], strict=True):
            made = {
                at: self.node(index, [made[to] for to in targets]) for at, targets in move.items()
            }
        return made[start]

    def apply(self, operation: Operation, *operands: Diagram) -> Diagram:
        """Any function of the values of any number of diagrams, in one pass over them all.

        For two operands, `min`, `max` and `operator.add` run in the kernel.
        """
        if len(operands) != 2 or operation not in _BUILT_IN:
            return self._call(operation, operands)
        edges = self._edges(operands)
        a, b = (operand.bound for operand in operands)
        edge = self._store.apply(
            _BUILT_IN[operation], edges, max(a, b), 0, (), self, self.budget.spend
        )
        return Diagram(self, edge, _value(operation(a, b)))

    def case(self, selector: Diagram, *branches: Diagram) -> Diagram:
        """The first branch where the selector is 0, the second where it is 1, and so on."""
        edges = self._edges([selector, *branches])
        try:
            edge = self._store.apply(_CASE, edges, 0, 0, (), self, self.budget.spend)
        except ValueError:
            raise ModelError(
                f"the selector has more values than the {len(branches)} branches"
            ) from None
        return Diagram(self, edge, max(branch.bound for branch in branches))

    def ite(self, condition: Diagram, then: Diagram, otherwise: Diagram) -> Diagram:
        return self.case(condition, otherwise, then)

    def left_fold(self, operation: Operation, operands: Iterable[Diagram]) -> Diagram:
        return reduce(partial(self.apply, operation), _some(operands))

    def tree_fold(self, operation: Operation, operands: Iterable[Diagram]) -> Diagram:
        """Neighbours in pairs, then the results in pairs, and so on."""
        layer = _some(operands)
        while len(layer) > 1:
            layer = [self.left_fold(operation, layer[i : i + 2]) for i in range(0, len(layer), 2)]
        return layer[0]

    def table(self, *diagrams: Diagram) -> MultiTable:
        """The nodes of these diagrams together, as arrays."""
        levels, offsets, children, roots = self._store.flat(self._edges(diagrams))
        return MultiTable(self._variables[levels], offsets, children, roots)

    def size(self, *diagrams: Diagram) -> int:
        """Their inner nodes and terminals, with those that they share counted once."""
        return self.table(*diagrams).size

    @property
    def nodes_made(self) -> int:
        """All inner nodes so far, with those that no diagram needs any more."""
        return self._store.size()

    def sifted(self, *diagrams: Diagram) -> list[Diagram]:
        """These diagrams in a new manager, whose order Rudell's sifting has found for them all."""
        sifter = _kernel.Sifter(self._store, self._edges(diagrams))
        sifter.sift(self.budget.spend)
        new = Manager(self.states, [self.order[level] for level in sifter.order], self.budget)
        edges = sifter.copy_to(new._store)
        return [Diagram(new, edge, old.bound) for edge, old in zip(edges, diagrams, strict=True)]

    @cached_property
    def _variables(self) -> Any:
        return np.array(self.order, np.uint32)

    def _call(
        self,
        operation: Operation,
        operands: Sequence[Diagram],
        index: int | None = None,
        held: Sequence[int] = (),
    ) -> Diagram:
        level = 0 if index is None else self._level(index)
        if not operands or any(not 0 <= state < self.states[self.order[level]] for state in held):
            raise ModelError("an operation needs an operand, and states that the variable has")
        seen = [0]

        def function(values: list[int]) -> int:
            seen.append(_value(operation(*values)))
            return seen[-1]

        edge = self._store.apply(
            _CALL, self._edges(operands), 0, level, held, function, self.budget.spend
        )
        return Diagram(self, edge, max(seen))

    def _level(self, index: int) -> int:
        if index not in self._levels:
            raise ModelError(f"there is no variable {index}")
        return self._levels[index]

    def _edges(self, diagrams: Sequence[Diagram]) -> list[int]:
        if not all(isinstance(diagram, Diagram) for diagram in diagrams):
            raise ModelError("each operand must be a diagram. For a number, use constant().")
        edges = [diagram.edge for diagram in diagrams if diagram.manager is self]
        if len(edges) < len(diagrams):
            raise ModelError("diagrams of different managers cannot be combined")
        return edges


@attrs.frozen(repr=False)
class Diagram:
    """A function of a manager's variables. Within a manager, equal functions are equal diagrams."""

    manager: Manager
    edge: int
    bound: int = attrs.field(eq=False)  # no value is above it

    @cached_property
    def nodes(self) -> MultiTable:
        return self.manager.table(self)

    @property
    def size(self) -> int:
        """Inner nodes and terminals."""
        return self.nodes.size

    @property
    def top(self) -> int:
        """The level of the first test; below all levels for a constant."""
        return self.manager._store.level(self.edge)

    @property
    def inner_nodes(self) -> int:
        return len(self.nodes.variable)

    def __call__(self, *states: int) -> int:
        manager, edge = self.manager, self.edge
        if len(states) != len(manager.states) or not all(
            map(range.__contains__, map(range, manager.states), states)
        ):
            raise ModelError(f"{states} is not a state of each variable")
        for level, variable in enumerate(manager.order):
            edge = manager._store.child(edge, level, states[variable])
        return edge - TERMINAL

    def cofactor(self, index: int, state: int) -> Diagram:
        """With one variable held in a state."""
        return self.manager._call(int, [self], index, [state])

    def transform(self, function: Callable[[int], Any]) -> Diagram:
        """With each value replaced by `function(value)`."""
        return self.manager.apply(function, self)

    def derivative(
        self, index: int, before: int = 1, after: int = 0, change: changes.Change = changes.boolean
    ) -> Diagram:
        """1 where taking a variable from `before` to `after` makes the `change`.

        It is found in one pass, without building the cofactors (Mrena, section 4.5.2).
        """
        return self.manager._call(change, [self, self], index, [before, after])

    def count(self, value: int = 1) -> int:
        """Exactly how many state vectors give that value."""
        return tables.count(self.nodes, self.manager.states, value)

    def log_count(self, value: int = 1) -> float:
        """The logarithm of `count` to base 2, with no large number on the way (Mrena, 3.31)."""
        states = self.manager.states
        return tables.log_share(self.nodes, value) + fsum(map(log2, states))

    def state_frequency(self, value: int = 1) -> float:
        """The share of the state vectors that give that value (Mrena, algorithm 3.7)."""
        return self.probability([[1 / count] * count for count in self.manager.states], [value])

    def satisfying(self, value: int = 1) -> Iterator[tuple[int, ...]]:
        """Those state vectors, lazily."""
        manager, wanted = self.manager, self.transform(value.__eq__)
        stack: list[tuple[int, tuple[int, ...]]] = [(wanted.edge, ())]
        while stack:
            edge, states = stack.pop()
            if edge == TERMINAL:
                continue
            if (level := len(states)) == len(manager.order):
                yield tuple(states[manager._level(index)] for index in range(level))
                continue
            for state in reversed(range(manager.states[manager.order[level]])):
                stack.append((manager._store.child(edge, level, state), (*states, state)))

    def probabilities(self, p: Sequence[Sequence[float]]) -> list[float]:
        """Top-down: the probability of each value, for `p[variable][state]`."""
        found = tables.top_down(self.nodes, self._array(p), self.bound + 1, self.manager.budget)
        values: list[float] = found[:, 0].tolist()
        return values

    def probability(self, p: Sequence[Sequence[float]], values: Iterable[int] = (1,)) -> float:
        """Bottom-up: the probability that the value is one of `values`."""
        worth = np.isin(np.arange(self.bound + 1), [*values]).astype(float)[:, None]
        return float(tables.bottom_up(self.nodes, self._array(p), worth, self.manager.budget)[0][0])

    def reordered(self, order: Sequence[int]) -> Diagram:
        """The same function in a new manager with that order."""
        diagram = self
        for level, index in enumerate(Manager(self.manager.states, order).order):
            for upper in reversed(range(level, diagram.manager._level(index))):
                diagram = diagram._swapped(upper)
        return diagram

    def sifted(self) -> Diagram:
        """In a new manager, with each variable in turn moved to where the diagram is smallest."""
        return self.manager.sifted(self)[0]

    def sketch(self, names: Sequence[str] | None = None) -> Sketch:
        """A graph to draw; `dot()` of it is for Graphviz."""
        return self.nodes.sketch(names or [f"x{i}" for i in range(len(self.manager.states))])

    def _swapped(self, upper: int) -> Diagram:
        old, order = self.manager, list(self.manager.order)
        order[upper : upper + 2] = order[upper + 1], order[upper]
        new = Manager(old.states, order, old.budget)
        edge = old._store.swapped(self.edge, upper, new._store)
        old.budget.spend(new.nodes_made / 10)
        return Diagram(new, edge, self.bound)

    def _array(self, p: Sequence[Sequence[float]]) -> Array:
        states = self.manager.states
        if tuple(map(len, p)) != states or any(
            min(row) < 0 or not abs(sum(row) - 1) < 1e-9 for row in p
        ):
            raise ModelError("each variable needs a probability for each state, adding up to 1")
        width = max(states, default=1)
        return np.array([[*row, *[0] * (width - len(row))] for row in p], float).reshape(
            -1, width, 1
        )

    def __repr__(self) -> str:
        return f"<MDD of {self.size} nodes>"


def _some(operands: Iterable[Diagram]) -> list[Diagram]:
    if not (listed := list(operands)):
        raise ModelError("a fold needs an operand")
    return listed


def _value(value: object) -> int:
    if not isinstance(value, _WHOLE_NUMBERS) or not 0 <= int(value) < 2**30:
        raise ModelError(f"a value must be a whole number from 0 to 2^30, not {value!r}")
    return int(value)
