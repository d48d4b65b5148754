"""d4 compiles a structure once, and never sees a probability.

Its own counts come back as text with six digits, and each would be a new search.
"""

from __future__ import annotations

from functools import partial

from upstate import Budget
from upstate.plugin import Structure
from upstate_counters.child import in_child
from upstate_counters.dnnf import DecisionDNNF
from upstate_toolkit.structures.clauses import Clauses

_START = 40_000  # units of work, in which d4 clears its hash table
# By default it asks for 4 GB of address space at once, which a small machine refuses.
_OPTIONS = {"cache": {"bucket": {"sizeFirstPage": str(2**29)}}}


def compiled(structure: Structure, budget: Budget) -> DecisionDNNF:
    """One circuit for both states of the `structure`."""
    budget.spend(_START + structure.arcs)
    circuit = in_child("py_d4", partial(_compile, structure), budget)
    budget.spend(circuit.size)
    return circuit


def _compile(structure: Structure) -> DecisionDNNF:
    import py_d4

    variables, definitions, top = Clauses.of(structure)
    # A variable of its own for the top, which may otherwise be an input that no clause has.
    up = variables + 1
    clauses = [*definitions, [-up, top], [up, -top]]
    options = py_d4.load_options_from_dict(_OPTIONS)
    solver = py_d4.Solver(clauses, up, options)
    return DecisionDNNF(solver.compile().getNNFString(), structure.variables, up)
