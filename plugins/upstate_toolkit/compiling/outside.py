"""Backends that hand the work to a program of others, which an extra of Upstate installs."""

from __future__ import annotations

from importlib.util import find_spec
from typing import ClassVar

from upstate.dispatch.backend import Backend, Solution
from upstate.errors import UnsupportedError
from upstate.runtime.budget import Budget
from upstate.structure import Structure


class OutsideBackend(Backend):
    """A backend that is there to confirm results. It has no options.

    `auto` never uses it: its work cannot be counted, and an answer must not depend on the extras
    that are installed. `compare` and `backends` pass over it while its package is absent.
    """

    module: ClassVar[str]  # as it is imported
    package: ClassVar[str]  # as it is installed
    extra: ClassVar[str]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    def solve(self, structure: Structure, budget: Budget) -> Solution:
        if reason := absence(self):
            raise UnsupportedError(f"backend {reason}")
        return super().solve(structure, budget)


def absence(backend: Backend) -> str | None:
    """What must be installed before a backend can run, or None. This imports nothing."""
    if not isinstance(backend, OutsideBackend) or find_spec(backend.module):
        return None
    return (
        f'"{backend.name}" needs {backend.package}, which is not built for every platform. '
        f'Install Upstate with the extra "{backend.extra}".'
    )
