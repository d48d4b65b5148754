"""Weighted DIMACS CNF, as the model counting competitions have it."""

from __future__ import annotations

from upstate import Model
from upstate_formats.solvers.logic import BooleanModel
from upstate_toolkit.structures.clauses import Clauses


def write(model: Model) -> str:
    """Each gate is defined by an equivalence, so the weighted count is the unreliability."""
    logic = BooleanModel.of(model)
    formula, weights = Clauses.of(logic.structure), logic.probabilities().tolist()
    weights += [[1, 1]] * (formula.variables - len(weights))
    clauses = formula.saying(up=False)
    lines = ["c t wmc", f"p cnf {len(weights)} {len(clauses)}"]
    lines += [f"c {number}: {meaning}" for number, meaning in enumerate(logic.meanings(), 1)]
    for number, (true, false) in enumerate(weights, 1):
        lines += [f"c p weight {number} {true!r} 0", f"c p weight {-number} {false!r} 0"]
    lines += [" ".join(map(str, [*clause, 0])) for clause in clauses]
    return "\n".join(lines) + "\n"
