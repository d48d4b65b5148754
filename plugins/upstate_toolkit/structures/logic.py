"""The form in which a structure is simplified: conjunctions, with negation on the arcs.

A literal is twice a node's number, plus one if negated. Node 0 is the constant, and nodes 1 to n
are the variables. An OR is a negated AND of negated inputs, so each rule is written only once.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from upstate.model.ops import Op
from upstate.recursion import postorder
from upstate.structure.graph import Gate, Structure
from upstate_toolkit.structures.builder import Builder

TRUE, FALSE = 0, 1


class LiteralGraph:
    """A mutable graph of literals. Rules change `inputs` in place, then call `rebuilt`.

    `marks` follows nodes of the original structure that must survive as gates of their own.
    """

    def __init__(self, states: tuple[int, ...]) -> None:
        self.variables = states
        leaves = len(states) + 1
        self.ops: list[Op | None] = [None] * leaves
        self.inputs: list[list[int]] = [[]] * leaves
        self.extras: list[tuple[Any, int]] = [(None, 2)] * leaves
        self.root = TRUE
        self.marks: dict[int, int] = {}
        self._known: dict[object, int] = {}

    @classmethod
    def of(
        cls, structure: Structure, known: Mapping[int, int], keep: Iterable[int]
    ) -> LiteralGraph:
        """`structure`, with the `known` binary variables replaced by their states."""
        logic = cls(structure.states)
        literals = [2 * (variable + 1) for variable in range(structure.variables)]
        for variable, state in known.items():
            literals[variable] = TRUE if state else FALSE
        for op, inputs, arg, states in structure.gates:
            literals.append(logic.gate(op, [literals[node] for node in inputs], arg, states))
        logic.root = literals[-1]
        logic.marks = {node: literals[node] for node in keep}
        return logic

    def gate(self, op: Op | None, inputs: list[int], arg: Any = None, states: int = 2) -> int:
        """The literal of a gate, with constants folded and equal gates shared."""
        if op is Op.AND:
            return self._conjunction(inputs)
        if op is Op.OR:
            return self._conjunction([literal ^ 1 for literal in inputs]) ^ 1
        if op is Op.NOT:
            return inputs[0] ^ 1
        if op is Op.XOR:
            return self._parity(inputs)
        if op is Op.ATLEAST:
            return self._vote(arg, inputs)
        if op in (Op.MIN, Op.MAX, Op.SUM) and len(inputs) == 1:
            return inputs[0]
        return self._shared((op, tuple(inputs), arg, states), op, inputs, arg, states)

    def append(self, op: Op | None, inputs: list[int], arg: Any = None, states: int = 2) -> int:
        """The literal of a new node, exactly as given."""
        self.ops.append(op)
        self.inputs.append(inputs)
        self.extras.append((arg, states))
        return 2 * (len(self.ops) - 1)

    def _shared(self, key: object, op: Op | None, inputs: list[int], *extras: Any) -> int:
        if key not in self._known:
            self._known[key] = self.append(op, inputs, *extras)
        return self._known[key]

    def _conjunction(self, inputs: list[int]) -> int:
        literals = dict.fromkeys(inputs)
        literals.pop(TRUE, None)
        if FALSE in literals or any(literal ^ 1 in literals for literal in literals):
            return FALSE
        if len(literals) < 2:
            return next(iter(literals), TRUE)
        return self._shared(frozenset(literals), Op.AND, list(literals))

    def _parity(self, inputs: list[int]) -> int:
        counts = Counter(literal & ~1 for literal in inputs)
        negated = (sum(literal & 1 for literal in inputs) + counts.pop(TRUE, 0)) & 1
        odd = [literal for literal, count in counts.items() if count & 1]
        if len(odd) < 2:
            return next(iter(odd), FALSE) ^ negated
        return self._shared((Op.XOR, frozenset(odd)), Op.XOR, odd) ^ negated

    def _vote(self, k: int, inputs: list[int]) -> int:
        k -= inputs.count(TRUE)
        inputs = [literal for literal in inputs if literal > FALSE]
        if not 0 < k <= len(inputs):
            return FALSE if k > 0 else TRUE
        if k in (1, len(inputs)):
            return self.gate(Op.OR if k == 1 else Op.AND, inputs)
        return self._shared((k, tuple(sorted(inputs))), Op.ATLEAST, inputs, k)

    def gates(self) -> list[int]:
        """The gates in use, each after its inputs."""
        first, inputs = len(self.variables) + 1, self.inputs
        if self.root >> 1 < first:
            return []
        return postorder(
            self.root >> 1, lambda node: [i >> 1 for i in inputs[node] if i >> 1 >= first]
        )

    def uses(self, gates: list[int]) -> list[int]:
        """How often each node is an input of `gates`. A mark counts as one more use."""
        uses = [0] * len(self.ops)
        for node in gates:
            for literal in self.inputs[node]:
                uses[literal >> 1] += 1
        for literal in self.marks.values():
            uses[literal >> 1] += 1
        return uses

    def is_conjunction(self, node: int) -> bool:
        return self.ops[node] is Op.AND

    def rebuilt(self) -> LiteralGraph:
        """A fresh copy, in which each AND whose only user is an AND is merged into it."""
        gates = self.gates()
        uses = self.uses(gates)
        merged = {
            literal
            for node in gates
            if self.is_conjunction(node)
            for literal in self.inputs[node]
            if not literal & 1 and uses[literal >> 1] == 1 and self.is_conjunction(literal >> 1)
        }
        fresh = LiteralGraph(self.variables)
        new = {node: 2 * node for node in range(len(self.variables) + 1)}
        for node in gates:
            if 2 * node not in merged:
                inputs, pending = [], self.inputs[node][::-1]
                while pending:
                    literal = pending.pop()
                    if literal in merged:
                        pending += self.inputs[literal >> 1][::-1]
                    else:
                        inputs.append(new[literal >> 1] ^ literal & 1)
                new[node] = fresh.gate(self.ops[node], inputs, *self.extras[node])
        fresh.root = new[self.root >> 1] ^ self.root & 1
        fresh.marks = {
            mark: new[literal >> 1] ^ literal & 1
            for mark, literal in self.marks.items()
            if literal >> 1 in new
        }
        return fresh

    def structure(self) -> tuple[Structure, dict[int, tuple[int, bool]]]:
        """Convert back to AND, OR and NOT gates.

        Also return the node of each mark that has survived, and whether that node is its negation.
        """
        gates = self.gates()
        negated = {self.root >> 1: self.root & 1}  # the sense in which each node is first needed
        for node in reversed(gates):
            flip = negated[node] = negated[node] if self.is_conjunction(node) else 0
            for literal in self.inputs[node]:
                negated.setdefault(literal >> 1, literal & 1 ^ flip)

        builder = Builder(self.variables)
        made = {2 * (variable + 1): variable for variable in range(len(self.variables))}

        def node_of(literal: int) -> int:
            if literal <= FALSE:
                return builder.add(Op.OR if literal else Op.AND, ())
            if literal not in made:
                made[literal] = builder.add(Op.NOT, (made[literal ^ 1],))
            return made[literal]

        for node in gates:
            flip, op = negated[node], self.ops[node]
            assert op is not None
            inputs = [node_of(literal ^ flip) for literal in self.inputs[node]]
            made[2 * node + flip] = builder.add(Op.OR if flip else op, inputs, *self.extras[node])
        root = node_of(self.root)
        if root < len(self.variables):
            builder.gates.append(Gate.identity(root, self.variables[root]))
        places = {
            mark: (made[literal], False) if literal in made else (made[literal ^ 1], True)
            for mark, literal in self.marks.items()
            if literal in made or literal ^ 1 in made
        }
        return Structure(self.variables, tuple(builder.gates)), places
