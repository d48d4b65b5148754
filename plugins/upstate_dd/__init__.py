"""The `dd` backend: an OBDD that shares no code with ours, from the package dd."""

from __future__ import annotations

import attrs

from upstate import Budget
from upstate.plugin import OBDD, Backend, Structure, hookimpl


@attrs.frozen
class DdBackend(Backend):
    """Binary decision diagram by the package dd: CUDD with sifting, or pure Python."""

    name = "dd"
    representation = OBDD
    engine: str = attrs.field(
        default="best", validator=attrs.validators.in_(["best", "cudd", "python"])
    )
    sifting: bool = attrs.field(default=True, converter=attrs.converters.to_bool)

    def compile(self, structure: Structure, budget: Budget) -> OBDD:
        from upstate_dd.build import build
        from upstate_dd.diagram import ExportedOBDD

        return ExportedOBDD(build(structure, self.engine, self.sifting, budget))


@hookimpl
def upstate_backends() -> list[Backend]:
    return [DdBackend()]
