"""The portfolio: every backend may enter attempts, and each module goes to the quickest."""

from __future__ import annotations

from upstate.budget import Budget
from upstate.dispatch.backend import Backend, Solution
from upstate.dispatch.race import race
from upstate.errors import UnsupportedError
from upstate.representations import Representation
from upstate.structure import Structure


class Auto(Backend):
    """Races the exact backends, module by module."""

    name = "auto"

    def __init__(self, backends: tuple[Backend, ...]) -> None:
        self._backends = backends

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        return self.solve(structure, budget).representation

    def solve(self, structure: Structure, budget: Budget) -> Solution:
        entries = [
            (backend.name, attempt._replace(label=f"{backend.name} {attempt.label}".strip()))
            for backend in self._backends
            if (attempts := backend.attempts(structure)) and not backend.refusal(structure)
            for attempt in attempts
        ]
        if not entries:
            raise UnsupportedError("no installed backend can take this model")
        entries.sort(key=lambda entry: entry[1].handicap)
        outcome = race([attempt for _, attempt in entries], budget, head_start(structure))
        return Solution(outcome.representation, entries[outcome.winner][0], outcome.account)


def head_start(structure: Structure) -> float:
    """The work within which a race is not worth starting: about what its set-up would cost."""
    return 3000 + 10 * structure.arcs
