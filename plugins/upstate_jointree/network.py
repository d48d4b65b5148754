"""The Bayesian network of a structure, in which no table grows with the width of a gate."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from upstate import LimitError
from upstate.model.ops import states_of
from upstate.plugin import Gate, Integers, Op, Structure
from upstate.recursion import postorder

_ASSOCIATIVE = (Op.AND, Op.OR, Op.XOR)
_MAX_TABLE = 2**26


class Factor(NamedTuple):
    """`output` is `function` of the `inputs`. Without a function, it is a component's prior."""

    output: int
    inputs: tuple[int, ...] = ()
    function: Callable[[Sequence[Integers]], Integers] | None = None

    @property
    def variables(self) -> tuple[int, ...]:
        return (*dict.fromkeys(self.inputs), self.output)


class Leg(NamedTuple):
    """One connection of a wide `gate`: `node` is one of its inputs, or its output."""

    node: int
    gate: int


# A subtree is ~n for factor n, n for the n-th pair of subtrees, or None if it is empty.
Subtree: TypeAlias = int | None


class BayesianNetwork:
    """The variables are the nodes of the structure, and then helpers for split gates.

    The best way to split a wide gate depends on the order of elimination. So the search sees only
    the gate's `Leg`s, and `split` then adds a gate of two inputs wherever two legs meet.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.states = list(structure.node_states)
        self.leaves: list[Factor | Leg] = []
        for node, gate in structure.numbered():
            if gate.op in _ASSOCIATIVE and len(gate.inputs) > 2:
                self.leaves += [Leg(leg, node) for leg in (node, *gate.inputs)]
            elif gate.op is Op.ATLEAST and len(gate.inputs) > 3:
                self._count(node, gate)
            elif gate.op is Op.KTH and len(gate.inputs) > 3:
                self._rank(node, gate)
            elif gate.op in (Op.MIN, Op.MAX, Op.SUM):
                self._chain(node, gate)
            else:
                self._factor(node, gate.inputs, gate.apply)

    def _helper(self, states: int) -> int:
        self.states.append(states)
        return len(self.states) - 1

    def _factor(
        self, output: int, inputs: tuple[int, ...], function: Callable[..., Integers]
    ) -> None:
        factor = Factor(output, inputs, function)
        if np.prod([float(self.states[v]) for v in factor.variables]) > _MAX_TABLE:
            raise LimitError("the table of one gate would have more than 2^26 entries")
        self.leaves.append(factor)

    def _count(self, node: int, gate: Gate) -> None:
        """k out of n as a chain of counters, of what is up or what is down: whichever is less."""
        needed, spare = gate.arg, len(gate.inputs) - gate.arg
        counted, cap = (1, needed) if needed <= spare else (0, spare + 1)
        counter: tuple[int, ...] = ()
        for seen, each in enumerate(gate.inputs, 1):
            following = self._helper(min(cap, seen) + 1)
            self._factor(following, (each, *counter), partial(_tally, counted, cap))
            counter = (following,)
        self._factor(node, counter, partial(_reached, counted, cap))

    def _chain(self, node: int, gate: Gate) -> None:
        """A gate on states as a chain of gates of two inputs."""
        inputs = list(gate.inputs)
        while len(inputs) > 2:
            pair = inputs.pop(), inputs.pop()
            inputs.append(self._helper(states_of(gate.op, [self.states[each] for each in pair])))
            self._factor(inputs[-1], pair, gate.apply)
        self._factor(node, tuple(inputs), gate.apply)

    def _rank(self, node: int, gate: Gate) -> None:
        """The k-th best state is the number of levels that k inputs reach."""
        votes = []
        for level in range(1, gate.states):
            reach = tuple(self._helper(2) for _ in gate.inputs)
            for helper, each in zip(reach, gate.inputs, strict=True):
                self._factor(helper, (each,), Gate(Op.THRESHOLD, (), level).apply)
            votes.append(self._helper(2))
            self._count(votes[-1], Gate(Op.ATLEAST, reach, gate.arg))
        self._chain(node, Gate(Op.SUM, tuple(votes)))

    def hypergraph(self) -> tuple[list[list[int]], list[int]]:
        """The indices of each leaf, and the states of each: variables first, then wide gates."""
        gates = dict.fromkeys(leaf.gate for leaf in self.leaves if isinstance(leaf, Leg))
        index = {gate: number for number, gate in enumerate(gates, len(self.states))}
        indices = [
            [leaf.node, index[leaf.gate]] if isinstance(leaf, Leg) else [*leaf.variables]
            for leaf in self.leaves
        ]
        return indices, [*self.states, *(self.states[gate] for gate in gates)]

    def split(self, children: list[list[int]]) -> tuple[list[Factor], list[tuple[int, int]]]:
        """The factors, and the pairs in which to combine them, for a tree over the leaves.

        In the pairs, a number below 0 is ~factor, and any other is an earlier pair.
        """
        first = len(self.leaves)
        splitter = _Splitter(self)
        branches: dict[int, _Branch] = {}
        root = first + len(children) - 1
        for node in postorder(root, lambda node: children[node - first] if node >= first else ()):
            if node < first:
                branches[node] = splitter.leaf(self.leaves[node])
            else:
                branches[node] = splitter.join(*map(branches.pop, children[node - first]))
        return splitter.finish()


class _PartialGate(NamedTuple):
    """The legs of a wide gate that lie within one subtree.

    If the gate's output is among them, `variable` stands for the inputs outside the subtree.
    Otherwise it stands for the inputs inside.
    """

    variable: int
    legs: int
    has_output: bool


class _Branch(NamedTuple):
    subtree: Subtree
    ends: dict[int, _PartialGate]


class _Splitter:
    def __init__(self, network: BayesianNetwork) -> None:
        self._network = network
        self._legs = Counter(leaf.gate for leaf in network.leaves if isinstance(leaf, Leg))
        self._factors: list[Factor] = []
        self._pairs: list[tuple[int, int]] = []
        self._aliases: dict[int, int] = {}
        self._without_prior = set(range(network.structure.variables))

    def leaf(self, leaf: Factor | Leg) -> _Branch:
        if isinstance(leaf, Factor):
            return _Branch(self._add(leaf), {})
        return _Branch(
            self._prior(leaf.node), {leaf.gate: _PartialGate(leaf.node, 1, leaf.node == leaf.gate)}
        )

    def join(self, one: _Branch, other: _Branch) -> _Branch:
        small, large = sorted((one, other), key=lambda branch: len(branch.ends))
        network, subtree = self._network, small.subtree
        for gate, end in small.ends.items():
            if gate not in large.ends:
                large.ends[gate] = end
                continue
            inner, outer = sorted((end, large.ends.pop(gate)), key=lambda end: end.has_output)
            legs = inner.legs + outer.legs
            if legs == self._legs[gate]:
                self._aliases[outer.variable] = inner.variable
                continue
            helper = network._helper(network.states[gate])
            apply = network.structure.gates[gate - network.structure.variables].apply
            if outer.has_output:
                factor = Factor(outer.variable, (inner.variable, helper), apply)
            else:
                factor = Factor(helper, (inner.variable, outer.variable), apply)
            subtree = self._pair(subtree, self._add(factor))
            large.ends[gate] = _PartialGate(helper, legs, outer.has_output)
        return _Branch(self._pair(large.subtree, subtree), large.ends)

    def finish(self) -> tuple[list[Factor], list[tuple[int, int]]]:
        """Return the factors and pairs. Two variables at which a gate's halves meet merge."""
        same = {max(pair): min(pair) for pair in self._aliases.items()}
        factors = [
            Factor(same.get(output, output), tuple(same.get(i, i) for i in inputs), function)
            for output, inputs, function in self._factors
        ]
        return factors, self._pairs

    def _add(self, factor: Factor) -> Subtree:
        self._factors.append(factor)
        return reduce(self._pair, [~(len(self._factors) - 1), *map(self._prior, factor.inputs)])

    def _prior(self, node: int) -> Subtree:
        if node not in self._without_prior:
            return None
        self._without_prior.remove(node)
        return self._add(Factor(node))

    def _pair(self, one: Subtree, other: Subtree) -> Subtree:
        if one is None or other is None:
            return other if one is None else one
        self._pairs.append((one, other))
        return len(self._pairs) - 1


def _tally(counted: int, cap: int, values: Sequence[Integers]) -> Integers:
    return np.asarray(np.minimum(cap, sum(values[1:], values[0] == counted)), np.intp)


def _reached(counted: int, cap: int, values: Sequence[Integers]) -> Integers:
    return np.asarray((values[0] == cap) == counted, np.intp)
