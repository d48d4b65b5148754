"""A Bayesian network in the interchange format BIF."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from upstate import Model
from upstate.errors import warn
from upstate.model.model import unused_name
from upstate.plugin import Gate, Op
from upstate_formats.faults import cannot
from upstate_toolkit.compiling.compiler import lowered
from upstate_toolkit.evaluation.compiled import Question

_KEYWORDS = (
    "network",
    "variable",
    "probability",
    "property",
    "type",
    "discrete",
    "default",
    "table",
)
_MOST_ENTRIES = 2**22  # of one table
_IN_PAIRS = (Op.AND, Op.OR, Op.XOR, Op.MIN, Op.MAX, Op.SUM)


class _BifVariable(NamedTuple):
    name: str
    states: int

    def state(self, number: int) -> str:
        if self.states == 2:
            return ("down", "up")[number]
        return f"state{number}" if number else "down"


def write(model: Model) -> str:
    """Gates become chains of nodes with two parents, so that their tables stay small."""
    question = Question.about(model, None, None, None).static("a Bayesian network of gates")
    flat, p = question.flat, question.one_case(None)[:, :, 0]
    structure = lowered(flat.structure, frozenset(), question.budget)
    known = flat.nodes if structure is flat.structure else {}  # networks renumber the gates
    names = {node: name for name, node in known.items()}
    names |= {variable: part.name for variable, part in enumerate(flat.components)}
    network = _BayesianNetwork()
    top = network.name(model.tops[0])
    if top != model.tops[0]:
        warn(f'BIF cannot spell "{model.tops[0]}". The top is named {top}.')
    spelt = {node: network.name(name) for node, name in names.items() if node != structure.root}
    spelt[structure.root] = top
    nodes = [
        network.prior(_BifVariable(spelt[variable], states), p[variable, :states].tolist())
        for variable, states in enumerate(structure.states)
    ]
    for node, gate in structure.numbered():
        made = _BifVariable(spelt.get(node) or network.name(f"gate{node}"), gate.states)
        nodes.append(network.gate(made, gate, [nodes[each] for each in gate.inputs]))
    return "\n".join(["network upstate {\n}", *network.variables, *network.tables]) + "\n"


class _BayesianNetwork:
    def __init__(self) -> None:
        self.variables: list[str] = []
        self.tables: list[str] = []
        self._taken = set(_KEYWORDS)

    def name(self, wanted: str) -> str:
        spelt = re.sub(r"[^\w-]", "_", wanted, flags=re.ASCII)
        name = unused_name(spelt if spelt[0].isalpha() else f"x{spelt}", self._taken)
        self._taken.add(name)
        return name

    def prior(self, node: _BifVariable, chances: Sequence[float]) -> _BifVariable:
        return self._add(node, (), [f"table {', '.join(map(repr, chances))};"])

    def gate(self, node: _BifVariable, gate: Gate, inputs: list[_BifVariable]) -> _BifVariable:
        if gate.op in (Op.ATLEAST, Op.KTH):  # the levels that enough inputs reach, counted
            counts = [self._count(inputs, level, gate.arg) for level in range(1, gate.states)]
            return self._function(node, counts, lambda *found: found.count(gate.arg))

        def apply(*states: int) -> int:
            return int(gate.apply([np.array(state) for state in states]))

        while gate.op in _IN_PAIRS and len(inputs) > 2:
            inputs = [self._function(None, inputs[:2], apply), *inputs[2:]]
        return self._function(node, inputs, apply)

    def _count(self, inputs: list[_BifVariable], level: int, most: int) -> _BifVariable:
        count = self._function(None, [], lambda: 0)
        for each in inputs:
            count = self._function(None, [count, each], lambda n, s: min(most, n + (s >= level)))
        return count

    def _function(
        self, node: _BifVariable | None, inputs: list[_BifVariable], rule: Callable[..., int]
    ) -> _BifVariable:
        parents = list(dict.fromkeys(inputs))
        places = [parents.index(each) for each in inputs]
        if prod(each.states for each in [*parents, node] if each) > _MOST_ENTRIES:
            raise cannot("BIF", "a module with so many combinations of states")
        rows = list(product(*(range(parent.states) for parent in parents)))
        values = [rule(*(row[place] for place in places)) for row in rows]
        node = node or _BifVariable(self.name(f"step{len(self.tables)}"), max(2, max(values) + 1))
        lines = []
        for row, value in zip(rows, values, strict=True):
            given = f"({', '.join(map(_BifVariable.state, parents, row))})" if parents else "table"
            lines.append(f"{given} {', '.join('01'[s == value] for s in range(node.states))};")
        return self._add(node, parents, lines)

    def _add(
        self, node: _BifVariable, parents: Sequence[_BifVariable], lines: list[str]
    ) -> _BifVariable:
        states = ", ".join(map(node.state, range(node.states)))
        self.variables.append(
            f"variable {node.name} {{\n  type discrete [ {node.states} ] {{ {states} }};\n}}"
        )
        given = " | " + ", ".join(parent.name for parent in parents) if parents else ""
        body = "".join(f"  {line}\n" for line in lines)
        self.tables.append(f"probability ( {node.name}{given} ) {{\n{body}}}")
        return node
