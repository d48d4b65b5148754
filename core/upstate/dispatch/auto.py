"""The portfolio: every backend may enter attempts, and each module goes to the quickest."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from upstate.dispatch.backend import Backend, Solution
from upstate.dispatch.compiler import compile_structure, lowered
from upstate.errors import UnsupportedError
from upstate.representations import JoinTree, Representation
from upstate.runtime.budget import Budget
from upstate.runtime.race import Attempt, race
from upstate.structure import Structure

_SET_UP, _SET_UP_AN_ARC = 3000, 10  # units of work; `benchmarks/race_weights.py` measures them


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
        entries = entries or self._reserves(structure)
        # The first has the head start, which a join tree would spend on its set-up.
        slow = {each.name for each in self._backends if issubclass(each.representation, JoinTree)}
        entries.sort(key=lambda entry: (entry[0] in slow, entry[1].handicap))
        outcome = race([attempt for _, attempt in entries], budget, head_start(structure))
        return Solution(outcome.representation, entries[outcome.winner][0], outcome.account)

    def _reserves(self, structure: Structure) -> list[tuple[str, Attempt]]:
        """When no backend enters the race of its own accord, all that can are made to."""

        def run(backend: Backend, share: Budget) -> Representation:
            if structure.features <= backend.takes:
                return backend.solve(structure, share).representation
            return compile_structure(structure, backend, share).tree

        exact = [backend for backend in self._backends if backend.exact]
        if not exact:
            raise UnsupportedError("no installed backend can take this model")
        return [(backend.name, Attempt(backend.name, partial(run, backend))) for backend in exact]


def head_start(structure: Structure) -> float:
    """The work within which a race is not worth starting: about what its set-up would cost.

    Args:
        structure: The function, as numbered gates.
    """
    return _SET_UP + _SET_UP_AN_ARC * structure.arcs
