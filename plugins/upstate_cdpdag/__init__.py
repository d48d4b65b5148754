"""The `cd-pdag` backend: decomposable, deterministic PDAGs (Jonczy and Haenni, section 3)."""

from __future__ import annotations

from functools import partial

import attrs

from upstate import Budget
from upstate.plugin import (
    OBDD,
    Attempt,
    Backend,
    CdPDAG,
    Conversion,
    Structure,
    hookimpl,
    lazy,
)
from upstate_toolkit.structures.pdag import PDAG

_HANDICAP = 6.0  # in the race of auto; see benchmarks/race_weights.py


@attrs.frozen
class CdPdagBackend(Backend):
    """Decomposable, deterministic circuit, by a search that caches independent components."""

    name = "cd-pdag"
    representation = CdPDAG
    algorithm: str = attrs.field(
        default="tuned", validator=attrs.validators.in_(["tuned", "paper"])
    )

    def attempts(self, structure: Structure) -> list[Attempt]:
        compile = lazy("upstate_cdpdag.tuned:compile")
        return [Attempt("", partial(compile, structure, racing=True), _HANDICAP)]

    def compile(self, structure: Structure, budget: Budget) -> CdPDAG:
        from upstate_cdpdag import paper, tuned

        return (tuned.compile if self.algorithm == "tuned" else paper.compile)(structure, budget)


@hookimpl
def upstate_backends() -> list[Backend]:
    return [CdPdagBackend()]


@hookimpl
def upstate_conversions() -> list[Conversion]:
    return [
        Conversion(PDAG, CdPDAG, lazy("upstate_cdpdag.paper:from_pdag")),
        Conversion(OBDD, CdPDAG, lazy("upstate_cdpdag.circuit:from_obdd")),
    ]
