"""The `upstate` program: the runner of commands, and the commands about any system."""

from __future__ import annotations

from typing import TYPE_CHECKING

from upstate.plugin import hookimpl
from upstate_cli.run import main

if TYPE_CHECKING:
    from upstate_cli.command import Command

__all__ = ["main"]


@hookimpl
def upstate_commands() -> list[Command]:
    from upstate_cli.commands.convert import CONVERT
    from upstate_cli.commands.diagnosis import DIAGNOSE
    from upstate_cli.commands.formulas import FORMULA
    from upstate_cli.commands.importance import DERIVATIVE, IMPORTANCE
    from upstate_cli.commands.reliability import ANALYZE
    from upstate_cli.commands.sets import COHERENCE, CUTSETS
    from upstate_cli.commands.time import CURVE
    from upstate_cli.commands.uncertainty import UNCERTAINTY

    return [
        *(ANALYZE, CUTSETS, COHERENCE, FORMULA, IMPORTANCE, DERIVATIVE, DIAGNOSE),
        *(CURVE, UNCERTAINTY, CONVERT),
    ]
