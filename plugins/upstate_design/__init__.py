"""The search for designs (Hadzic and Simonis)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from upstate.plugin import hookimpl

if TYPE_CHECKING:
    from upstate.plugin import Optimizer


@hookimpl
def upstate_optimizers() -> list[Optimizer]:
    from upstate_design.optimizer import ExactOptimizer

    return [ExactOptimizer()]
