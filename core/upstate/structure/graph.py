"""The structure: a function of numbered variables, as a list of gates."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import accumulate
from typing import Any, NamedTuple

import attrs
import numpy as np

from upstate.arrays import Integers
from upstate.model.ops import BOOLEAN, Op
from upstate.model.topology import Topology


class Gate(NamedTuple):
    """An operation on earlier nodes, with its argument and its number of states."""

    op: Op
    inputs: tuple[int, ...]
    arg: Any = None
    states: int = 2

    @classmethod
    def identity(cls, node: int, states: int) -> Gate:
        """A gate whose state is that of `node`, which has that many `states`."""
        return cls(Op.AND if states == 2 else Op.MIN, (node,), None, states)

    @property
    def monotone(self) -> bool:
        """Whether a better input never gives a worse output."""
        return self.arg.monotone if self.op is Op.TABLE else self.op not in (Op.NOT, Op.XOR)

    def apply(self, values: Sequence[Integers]) -> Integers:
        """The gate's state for arrays of states of its inputs, element by element."""
        match self.op:
            case Op.MIN | Op.MAX:
                return reduce(np.minimum if self.op is Op.MIN else np.maximum, values)
            case Op.SUM:
                return reduce(np.add, values, np.zeros((), np.int32))
            case Op.KTH:
                return np.sort(np.broadcast_arrays(*values), axis=0)[-self.arg]  # type: ignore[no-any-return]
            case Op.THRESHOLD:
                return np.asarray(values[0] >= self.arg, np.uint8)
            case Op.TABLE:
                return np.asarray(self.arg.array[*values])
            case Op.AND:
                return reduce(np.minimum, values, np.ones((), np.uint8))
            case Op.OR:
                return reduce(np.maximum, values, np.zeros((), np.uint8))
            case Op.NOT:
                return values[0] ^ 1
            case Op.XOR:
                return reduce(np.bitwise_xor, values, np.zeros((), np.uint8))
            case Op.ATLEAST:
                count = reduce(np.add, values, np.zeros((), np.int32))
                return np.asarray(count >= self.arg, np.uint8)
            case Op.NETWORK:
                return _connected(self.arg, values)
        raise ValueError(f"{self.op} is no function of the inputs' states")


def _connected(topology: Topology, values: Sequence[Integers]) -> Integers:
    works = dict(zip(topology.failing, values[len(topology.links) :], strict=True))
    reached: list[Integers] = [np.zeros((), np.uint8)] * topology.nodes
    reached[topology.source] = works.get(topology.source, np.ones((), np.uint8))
    growing = True
    while growing:
        growing = False
        for start, end, link in topology.arcs():
            more = reached[end] | reached[start] & values[link] & works.get(end, 1)
            growing |= bool((more != reached[end]).any())
            reached[end] = more
    return reduce(
        np.minimum if topology.every else np.maximum, (reached[t] for t in topology.terminals)
    )


@attrs.frozen(cache_hash=True, repr=False)
class Structure:
    """Nodes 0 to n-1 are variables, with `states[i]` states each; node n+j is `gates[j]`.

    A gate uses earlier nodes only, and the last gate is the system. State 0 is the worst: down.
    """

    states: tuple[int, ...]
    gates: tuple[Gate, ...]

    @property
    def variables(self) -> int:
        return len(self.states)

    @property
    def root(self) -> int:
        return len(self.states) + len(self.gates) - 1

    @cached_property
    def inputs(self) -> list[tuple[int, ...]]:
        """The inputs of every node, variables included."""
        none: list[tuple[int, ...]] = [()] * self.variables
        return none + [gate.inputs for gate in self.gates]

    @cached_property
    def node_states(self) -> tuple[int, ...]:
        """The number of states of every node."""
        return (*self.states, *(gate.states for gate in self.gates))

    @cached_property
    def arcs(self) -> int:
        """The inputs of all gates, counted together: the structure's size."""
        return sum(len(gate.inputs) for gate in self.gates)

    @cached_property
    def monotone(self) -> bool:
        """Whether every gate is monotone, so that a better input never gives a worse output."""
        return all(gate.monotone for gate in self.gates)

    @cached_property
    def features(self) -> frozenset[str]:
        """Which of "networks" and "multi-state" the structure has, beyond Boolean gates."""
        ops = {gate.op for gate in self.gates} - BOOLEAN
        found = {"networks" if op is Op.NETWORK else "multi-state" for op in ops}
        return frozenset(found | ({"multi-state"} if max(self.states, default=2) > 2 else set()))

    def influences(self) -> tuple[set[int], set[int]]:
        """The variables whose repair may help the system, and those whose repair may hurt it.

        This is read from the gates, so a variable may be listed though it has no such effect.
        """
        helps, hurts = {self.root}, set[int]()
        for node, gate in reversed([*self.numbered()]):
            for same, other in ((helps, hurts), (hurts, helps)):
                if node in same and gate.op is not Op.NOT:
                    same.update(gate.inputs)
                if node in same and not gate.monotone:
                    other.update(gate.inputs)
        return helps & {*range(self.variables)}, hurts & {*range(self.variables)}

    def numbered(self) -> Iterator[tuple[int, Gate]]:
        """Each gate with its node number."""
        return enumerate(self.gates, self.variables)

    def evaluate(self, states: Iterable[Integers]) -> Integers:
        """The system's state for an array of states of each variable."""
        values = list(states)
        for gate in self.gates:
            values.append(gate.apply([values[node] for node in gate.inputs]))
        return values[-1]

    def arrays(self) -> tuple[Integers, Integers, Integers, Integers]:
        """The Boolean gates as arrays for a kernel: operations, k, offsets and inputs."""
        code = {op: number for number, op in enumerate(Op)}
        columns = (
            [code[gate.op] for gate in self.gates],
            [gate.arg or 0 for gate in self.gates],
            [0, *accumulate(len(gate.inputs) for gate in self.gates)],
            [node for gate in self.gates for node in gate.inputs],
        )
        ops, ks, offsets, inputs = (np.array(column, np.uint32) for column in columns)
        return ops, ks, offsets, inputs

    def __repr__(self) -> str:
        return f"<Structure of {self.variables} variables and {len(self.gates)} gates>"
