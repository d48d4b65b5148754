"""Find the most reliable design for each cost, with the algorithms of Hadzic and Simonis."""

from __future__ import annotations

from typing import TYPE_CHECKING

from upstate.plugin import hookimpl

if TYPE_CHECKING:
    from upstate_cli.command import Command
    from upstate_design.problem import Optimizer


@hookimpl
def upstate_commands() -> list[Command]:
    from upstate_design.command import DESIGN

    return [DESIGN]


@hookimpl
def upstate_optimizers() -> list[Optimizer]:
    from upstate_design.optimizer import ExactOptimizer

    return [ExactOptimizer()]
