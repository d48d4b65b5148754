"""The portfolio: every backend may enter attempts, and each module goes to the quickest."""

from __future__ import annotations

from collections.abc import Iterable

from upstate.budget import Budget
from upstate.dispatch.backend import Backend, Solution
from upstate.dispatch.compiler import compile_structure, lowered
from upstate.dispatch.race import race
from upstate.errors import UnsupportedError
from upstate.representations import Representation
from upstate.structure import Structure


class Auto(Backend):
    """Races the exact backends, module by module."""

    name = "auto"
    takes = frozenset(["networks", "multi-state"])

    def __init__(self, backends: Iterable[Backend]) -> None:
        self._backends = tuple(backends)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Auto) and self._backends == other._backends

    def __hash__(self) -> int:
        return hash(self.name)

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        return self.solve(structure, budget).representation

    def solve(self, structure: Structure, budget: Budget) -> Solution:
        entries = [
            (backend.name, attempt._replace(label=f"{backend.name} {attempt.label}".strip()))
            for backend in self._backends
            if structure.features <= backend.takes
            if (attempts := backend.attempts(structure)) and not backend.refusal(structure)
            for attempt in attempts
        ]
        if not entries and "networks" in structure.features:
            plain = compile_structure(lowered(structure, frozenset(), budget), self, budget)
            return Solution(
                plain.tree, plain.backend, "no backend took it as it was: it became gates"
            )
        if not entries:
            raise UnsupportedError("no installed backend can take this model")
        entries.sort(key=lambda entry: entry[1].handicap)
        outcome = race([attempt for _, attempt in entries], budget, head_start(structure))
        return Solution(outcome.representation, entries[outcome.winner][0], outcome.account)


def head_start(structure: Structure) -> float:
    """The work within which a race is not worth starting: about what its set-up would cost."""
    return 3000 + 10 * structure.arcs
