"""The backends `d4` and `ganak`: weighted model counters that share no code with ours."""

from __future__ import annotations

from upstate.plugin import Backend, Representation, Structure, hookimpl
from upstate.runtime.budget import Budget
from upstate_toolkit.compiling.outside import OutsideBackend


class D4Backend(OutsideBackend):
    """Decision-DNNF by the model counter d4."""

    name, module, package, extra = "d4", "py_d4", "d4solver", "counters"

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        from upstate_counters.d4 import compiled

        return compiled(structure, budget)


class GanakBackend(OutsideBackend):
    """A weighted count for each case by Ganak, whose cache trusts hashes."""

    name, module, package, extra = "ganak", "pyganak", "pyganak", "counters"

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        from upstate_counters.ganak import CountedClauses

        return CountedClauses(structure, budget)


@hookimpl
def upstate_backends() -> list[Backend]:
    return [D4Backend(), GanakBackend()]
