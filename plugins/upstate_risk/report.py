"""A plant's section of the report."""

from __future__ import annotations

import attrs

from upstate import Budget, Model, UnsupportedError
from upstate.plugin import Figures, Result, Table
from upstate_risk.compiled import compile_plant
from upstate_risk.query import risk
from upstate_risk.result import Risk

_CUT_SETS, _END_STATES, _CARDS = 15, 6, 4


@attrs.frozen
class _RiskSection(Result):
    """The frequencies of a plant, and the causes of each end state.

    The sum over all end states has no causes to show: with the safe ones, it is often a constant.
    """

    wholes: tuple[Risk, ...]  # the average first, if tests make it differ
    end_states: tuple[Risk, ...]

    def tables(self) -> list[Table]:
        return [table for whole in self.wholes for table in whole.tables()]

    def section(self) -> list[object]:
        first = self.wholes[0]
        states = [*(first.end_state_groups or first.end_states).items()][:_CARDS]
        headline = {f"{first._heading} of {name}": value for name, value in states}
        parts: list[object] = [Figures(headline), *self.tables()]
        for each in self.end_states:
            parts += [f"What leads to {each.end_state}:", *each._causes()]
        return [*parts, *first._drawings()]


def section(model: Model, budget: Budget) -> Result | None:
    """The section on risk, with the causes of the most frequent end states or groups."""
    if not (model.plant and model.plant.sequences):
        return None
    plant = compile_plant(model, budget=budget)
    whole = risk(plant, budget=budget)
    has_mean = whole._is_sawtooth and model.mission_time
    means = [risk(plant, average=True, budget=budget)] if has_mean else []
    own = (
        risk(plant, end_state=name, cut_sets=_CUT_SETS, importance=True, budget=budget)
        for name in list(whole.end_state_groups or whole.end_states)[:_END_STATES]
    )
    try:
        return _RiskSection((*means, whole), tuple(own))
    except UnsupportedError:
        return _RiskSection((*means, whole), ())
