"""What a backend is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import attrs

from upstate.errors import ModelError, UnsupportedError, suggestion
from upstate.representations import Representation
from upstate.runtime.budget import Budget
from upstate.structure import Structure


class Attempt(NamedTuple):
    """One way to do some work, entered in a race.

    Args:
        label: What `--explain` calls it.
        run: Does the work, within the budget that it is given, and returns the result.
        handicap: The factor by which the race multiplies the work of this attempt. An attempt that
            seldom wins gets a handicap above 1.
    """

    label: str
    run: Callable[[Budget], Any]
    handicap: float = 1.0


class Solution(NamedTuple):
    """A representation, the name of the backend that made it, and why that backend was used."""

    representation: Representation
    backend: str
    reason: str


class Backend(ABC):
    """A method of compiling structures. If it is an attrs class, its fields are its options."""

    __slots__ = ()
    name: ClassVar[str]
    representation: ClassVar[type[Representation]] = Representation  # type: ignore[type-abstract]
    takes: ClassVar[frozenset[str]] = frozenset()  # features; it gets the others rewritten as gates
    exact: ClassVar[bool] = True  # an estimator gets the system in one piece, and gives a Sampler
    preference: ClassVar[int] = 0  # ranks the backends that give the same representation

    @abstractmethod
    def compile(self, structure: Structure, budget: Budget) -> Representation:
        """Compile `structure`, calling `budget.spend` at least every few hundredths of a second."""

    def refusal(self, structure: Structure) -> str | None:
        """Why this backend cannot take `structure`, or None if it can try."""
        return None

    def attempts(self, structure: Structure) -> Sequence[Attempt]:
        """What this backend enters in the race of `auto`. Listing them must be cheap."""
        return ()

    def solve(self, structure: Structure, budget: Budget) -> Solution:
        """Compile `structure` into a `Solution`, or raise the refusal as an `UnsupportedError`."""
        if reason := self.refusal(structure):
            raise UnsupportedError(f'backend "{self.name}" cannot take this model: {reason}')
        return Solution(self.compile(structure, budget), self.name, "it was asked for")

    @property
    def options(self) -> tuple[str, ...]:
        kind: type = type(self)
        return tuple(attrs.fields_dict(kind)) if attrs.has(kind) else ()

    def configured(self, **options: object) -> Self:
        """This backend with other options."""
        known = self.options
        if unknown := sorted(options.keys() - known):
            option = unknown[0]
            hint = suggestion(option, known) or f" Its options: {', '.join(known) or 'none'}."
            raise ModelError(f'backend "{self.name}" has no option "{option}".{hint}')
        try:
            return attrs.evolve(self, **options) if options else self  # type: ignore[misc]
        except (ValueError, TypeError, OverflowError) as error:
            raise ModelError(f'backend "{self.name}": {error.args[0]}') from None
