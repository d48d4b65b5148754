"""Build a `Structure` gate by gate."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from upstate.structure import Gate, Op, Structure


class Builder:
    """Builds a structure gate by gate. A gate that is added twice is stored once.

    Args:
        states: The number of states of each variable.
        gates: Gates to start from, such as those of an existing structure.

    >>> builder = Builder([2, 2])
    >>> builder.build(builder.add(Op.AND, [0, builder.add(Op.NOT, [1])]))
    <Structure of 2 variables and 2 gates>
    """

    def __init__(self, states: Iterable[int], gates: Iterable[Gate] = ()) -> None:
        self.states = tuple(states)
        self.gates = list(gates)
        self._known = {gate: node for node, gate in enumerate(self.gates, len(self.states))}

    def add(self, op: Op, inputs: Iterable[int], arg: Any = None, states: int = 2) -> int:
        """Add a gate, unless an equal one exists, and return its node number."""
        gate = Gate(op, tuple(inputs), arg, states)
        fresh = len(self.states) + len(self.gates)
        node = self._known.setdefault(gate, fresh)
        if node == fresh:
            self.gates.append(gate)
        return node

    def append(self, gate: Gate) -> int:
        """Add a gate as a new node, which `add` will never reuse, and return its number."""
        self.gates.append(gate)
        return len(self.states) + len(self.gates) - 1

    def among(self, node: int, states: frozenset[int]) -> int:
        """A node that is up when `node` is in one of `states`."""
        first = len(self.states)
        count = self.states[node] if node < first else self.gates[node - first].states
        if count == 2:
            return self.add(
                Op.OR, [node if s else self.add(Op.NOT, (node,)) for s in sorted(states)]
            )
        from upstate.model.multistate import TruthVector

        return self.add(
            Op.TABLE, (node,), TruthVector((count,), tuple(int(s in states) for s in range(count)))
        )

    def build(self, root: int) -> Structure:
        """The structure of node `root`, over all the variables, with only the gates it uses."""
        return self.pruned(root)[0]

    def pruned(self, root: int) -> tuple[Structure, dict[int, int]]:
        """The structure that `build` gives, and the new number of each node that remains in it."""
        first = len(self.states)
        used = {*range(first), root}
        for node in range(root, first - 1, -1):
            if node in used:
                used.update(self.gates[node - first].inputs)
        number = {node: new for new, node in enumerate(sorted(used))}
        gates = [self.gates[node - first] for node in number if node >= first]
        if len(gates) < len(self.gates):
            gates = [Gate(g.op, tuple([number[i] for i in g.inputs]), *g[2:]) for g in gates]
        if root < first:
            gates = [Gate.identity(root, self.states[root])]
        return Structure(self.states, tuple(gates)), number
