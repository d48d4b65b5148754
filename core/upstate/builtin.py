"""What the core itself provides. It is found, like any plugin, by its entry point."""

from __future__ import annotations

from typing import TYPE_CHECKING

from upstate.hooks.specs import hookimpl

if TYPE_CHECKING:
    from upstate.commands.command import Command
    from upstate.model.data import LawKind


@hookimpl
def upstate_commands() -> list[Command]:
    from upstate.io.command import CONVERT
    from upstate.queries.comparison.command import BACKENDS, COMPARE
    from upstate.queries.diagnosis.command import DIAGNOSE
    from upstate.queries.formulas.command import FORMULA
    from upstate.queries.importance.command import DERIVATIVE, IMPORTANCE
    from upstate.queries.reliability.command import ANALYZE
    from upstate.queries.sets.command import COHERENCE, CUTSETS
    from upstate.queries.time.command import CURVE
    from upstate.queries.uncertainty.command import UNCERTAINTY

    return [
        *(ANALYZE, CUTSETS, COHERENCE, FORMULA, IMPORTANCE, DERIVATIVE, DIAGNOSE, CURVE),
        *(UNCERTAINTY, COMPARE, BACKENDS, CONVERT),
    ]


@hookimpl
def upstate_laws() -> list[LawKind]:
    from upstate.model.data import OWN_KINDS

    return list(OWN_KINDS.values())
