"""The portfolio: every backend may enter attempts, and each module goes to the quickest."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from upstate.dispatch.backend import Attempt, Backend, Solution
from upstate.errors import UnsupportedError
from upstate.hooks.registry import provided
from upstate.representations import JoinTree, Representation
from upstate.runtime.budget import Budget
from upstate.structure import Structure
from upstate_toolkit.compiling.compiler import compile_structure, lowered
from upstate_toolkit.runtime.race import head_start, race


class Auto(Backend):
    """Races the exact backends, module by module."""

    name = "auto"
    takes = frozenset(["networks", "multi-state"])

    def __init__(self, backends: Iterable[Backend] | None = None) -> None:
        """Without `backends`, all that plugins provide take part."""
        self._chosen = None if backends is None else tuple(backends)

    @property
    def _backends(self) -> list[Backend]:
        offered = provided("backends").values() if self._chosen is None else self._chosen
        return [backend for backend in offered if not isinstance(backend, Auto)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Auto) and self._chosen == other._chosen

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
