"""Weighted DIMACS CNF, as the model counting competitions have it."""

from __future__ import annotations

from upstate import Model
from upstate_formats.solvers.logic import BooleanModel
from upstate_toolkit.structures.pdag import PDAG


def write(model: Model) -> str:
    """Each gate is defined by an equivalence, so the weighted count is the unreliability."""
    logic = BooleanModel.of(model)
    weights = logic.probabilities().tolist()
    clauses: list[list[int]] = []

    def literal(node: PDAG, inputs: list[int]) -> int:
        """The one that says that the node is up."""
        if isinstance(node.name, int):
            return -1 - node.name
        if node.kind == "not":
            return -inputs[0]
        weights.append([1, 1])
        sign, gate = 1 if node.kind == "and" else -1, len(weights)
        clauses.extend([-sign * gate, sign * each] for each in inputs)
        clauses.append([sign * gate, *(-sign * each for each in inputs)])
        return gate

    clauses.append([-PDAG.of(logic.structure).fold(literal)])
    lines = ["c t wmc", f"p cnf {len(weights)} {len(clauses)}"]
    lines += [f"c {number}: {meaning}" for number, meaning in enumerate(logic.meanings(), 1)]
    for number, (true, false) in enumerate(weights, 1):
        lines += [f"c p weight {number} {true!r} 0", f"c p weight {-number} {false!r} 0"]
    lines += [" ".join(map(str, [*clause, 0])) for clause in clauses]
    return "\n".join(lines) + "\n"
