"""The classical methods, against which the others are measured."""

from __future__ import annotations

import math

from upstate import Budget
from upstate.plugin import Backend, Structure, hookimpl
from upstate_baseline.enumeration import TruthTable


class EnumerationBackend(Backend):
    """Every combination of states, one by one: the plain truth."""

    name = "enumeration"
    representation = TruthTable
    _MAX_ROWS = 2**24

    def refusal(self, structure: Structure) -> str | None:
        bits = sum(map(math.log2, structure.states))
        if bits > math.log2(self._MAX_ROWS):
            return f"a module has 2^{bits:.0f} combinations of states, and 2^24 is the most"
        return None

    def compile(self, structure: Structure, budget: Budget) -> TruthTable:
        return TruthTable(structure, budget)


@hookimpl
def upstate_backends() -> list[Backend]:
    return [EnumerationBackend()]
