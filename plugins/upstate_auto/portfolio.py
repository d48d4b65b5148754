"""The portfolio: the backends race on each module, and the one that needs least work wins."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from upstate.dispatch.backend import Attempt, Backend, Solution
from upstate.errors import UnsupportedError
from upstate.hooks.registry import provided
from upstate.representations import JoinTree, Representation
from upstate.runtime.budget import Budget
from upstate.structure import Structure
from upstate_toolkit.compiling.compiler import compile_structure, lowered
from upstate_toolkit.compiling.outside import OutsideBackend
from upstate_toolkit.runtime.race import delay_of, head_start, race


class _Entrant(NamedTuple):
    """An attempt in the race, and the name of the backend that makes it."""

    backend: str
    attempt: Attempt


class Auto(Backend):
    """Races the exact backends, module by module."""

    name = "auto"
    takes = frozenset(["networks", "multi-state"])

    def __init__(self, backends: Iterable[Backend] | None = None) -> None:
        """By default, all installed backends but the outside ones take part, or else `backends`."""
        self._chosen = None if backends is None else tuple(backends)

    @property
    def backends(self) -> list[Backend]:
        """Those that take part."""
        offered = provided("backends").values() if self._chosen is None else self._chosen
        return [backend for backend in offered if not isinstance(backend, Auto | OutsideBackend)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Auto) and self._chosen == other._chosen

    def __hash__(self) -> int:
        return hash(self.name)

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        return self.solve(structure, budget).representation

    def solve(self, structure: Structure, budget: Budget) -> Solution:
        entries = [
            _Entrant(
                backend.name, attempt._replace(label=f"{backend.name} {attempt.label}".strip())
            )
            for backend in self.backends
            if structure.features <= backend.takes
            if (attempts := backend.attempts(structure)) and not backend.refusal(structure)
            for attempt in attempts
        ]
        if not entries and "networks" in structure.features:
            plain = compile_structure(lowered(structure, frozenset(), budget), self, budget)
            return Solution(
                plain.tree,
                plain.backend,
                "no backend took the network, so it was turned into gates",
            )
        entries = entries or self._reserves(structure)
        # The first entry gets a head start. A join tree would waste that on its set-up.
        names = {entry.backend for entry in entries}
        entered = (backend for backend in self.backends if backend.name in names)
        slow = {each.name for each in entered if issubclass(each.representation, JoinTree)}
        entries.sort(
            key=lambda entry: (
                delay_of(entry.attempt),
                entry.backend in slow,
                entry.attempt.handicap,
            )
        )
        outcome = race([attempt for _, attempt in entries], budget, head_start(structure))
        return Solution(outcome.representation, entries[outcome.winner].backend, outcome.account)

    def _reserves(self, structure: Structure) -> list[_Entrant]:
        """Enter every exact backend. This is for a module for which none offers an attempt."""

        def run(backend: Backend, share: Budget) -> Representation:
            if structure.features <= backend.takes:
                return backend.solve(structure, share).representation
            return compile_structure(structure, backend, share).tree

        exact = [backend for backend in self.backends if backend.exact]
        if not exact:
            raise UnsupportedError("no installed backend can take this model")
        return [
            _Entrant(backend.name, Attempt(backend.name, partial(run, backend)))
            for backend in exact
        ]
