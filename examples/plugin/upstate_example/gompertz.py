"""A law: a failure rate that grows exponentially with age."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from upstate import TIME, Law, ModelError
from upstate.plugin import Scenario


@attrs.frozen
class Gompertz(Law):
    """The hazard at time t is rate * exp(ageing * t). Either may be an uncertain `Quantity`."""

    rate: Any
    ageing: Any

    def at(self, scenario: Scenario) -> Sequence[Any]:
        rate, ageing = scenario.within(self.rate, "rate"), scenario.within(self.ageing, "ageing")
        exposure = rate / ageing * np.expm1(ageing * scenario.value(TIME))
        return -np.expm1(-exposure), np.exp(-exposure)

    @property
    def recovers(self) -> bool:
        return False  # so it has an MTTF


def build(value: Mapping[str, Any]) -> Gompertz:
    if not isinstance(value, Mapping) or value.keys() != {"rate", "ageing"}:
        raise ModelError("gompertz needs a rate and an ageing")
    return Gompertz(**value)


def describe(law: Law) -> dict[str, Any] | None:
    if not isinstance(law, Gompertz):
        return None
    return {"gompertz": {"rate": law.rate, "ageing": law.ageing}}
