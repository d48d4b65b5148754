"""The `mdd` backend: multi-valued decision diagrams (Mrena, 2024).

To work with diagrams directly, see `upstate_mdd.diagrams`.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import attrs

from upstate import Budget, Operand
from upstate.plugin import MDD, Attempt, Backend, Representation, Structure, hookimpl, lazy
from upstate_toolkit.files.formats import Renderer
from upstate_toolkit.runtime.race import head_start, race
from upstate_toolkit.structures.orders import ORDERS

if TYPE_CHECKING:
    from upstate_mdd.diagrams import Diagram

__all__ = ["from_system"]
_FORMS = ("thresholds", "single")
_LONG_START = 25  # times the usual: much of an attempt is Python, which threads do not speed up
_HANDICAPS = (1.0, 3.0)  # of the first order, and of the second


@attrs.frozen
class MddBackend(Backend):
    """Multi-valued decision diagrams: one for each threshold, or a single one."""

    name = "mdd"
    representation = MDD
    takes = frozenset(["multi-state"])
    form: str = attrs.field(default="race", validator=attrs.validators.in_(["race", *_FORMS]))
    order: str = attrs.field(default="race", validator=attrs.validators.in_(["race", *ORDERS]))
    sifting: bool = attrs.field(default=False, converter=attrs.converters.to_bool)

    def attempts(self, structure: Structure) -> list[Attempt]:
        return self._attempts(structure) if structure.features else []

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        outcome = race(self._attempts(structure), budget, _LONG_START * head_start(structure))
        diagram: Representation = outcome.representation
        return diagram

    def _attempts(self, structure: Structure) -> list[Attempt]:
        forms = _FORMS if self.form == "race" else (self.form,)
        if self.form == "race" and (not structure.features or len(structure.gates) == 1):
            forms = ("single",)  # nothing is to be gained, and it needs no subtraction
        orders = ("fewest-new-first", "largest-first") if self.order == "race" else (self.order,)
        build = lazy("upstate_mdd.backend:build")
        return [
            Attempt(
                f"({form}, {order})", partial(build, structure, form, order, self.sifting), handicap
            )
            for order, handicap in zip(orders, _HANDICAPS, strict=False)
            for form in forms
        ]


def from_system(
    system: Operand, *, level: int | None = None, budget: Budget | None = None
) -> tuple[Diagram, list[str]]:
    """A system's diagram, and the name of each variable's component.

    Args:
        system: A block or a model.
        level: For the diagram of "this state or better", and not of the state itself.
    """
    from upstate_mdd.backend import whole

    return whole(system, level, budget or Budget())


@hookimpl
def upstate_backends() -> list[Backend]:
    return [MddBackend()]


@hookimpl
def upstate_renderers() -> list[Renderer]:
    return [Renderer("sketch of an MDD", lazy("upstate_mdd.sketch:sketch"))]
