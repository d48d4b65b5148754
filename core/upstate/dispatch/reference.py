"""The backend that stands for the definition of each query."""

from __future__ import annotations

from upstate.dispatch.backend import Backend
from upstate.errors import UnsupportedError
from upstate.representations.base import Representation
from upstate.runtime.budget import Budget
from upstate.structure.graph import Structure


class Reference(Backend):
    """The definition: a sum over all states of the model as written, with nothing simplified."""

    name = "reference"
    takes = frozenset(["networks", "multi-state"])
    scope = "it gives only reliability, importance, cut sets, path sets, diagnoses and curves"

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        raise UnsupportedError(f'backend "{self.name}" compiles nothing: {self.scope}')


REFERENCE = Reference()
