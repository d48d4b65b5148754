"""The `rare-event` backend: estimates of probabilities of any size, by sequential Monte Carlo."""

from __future__ import annotations

import attrs

from upstate import Budget
from upstate.plugin import Backend, Representation, Structure, hookimpl

_between = [attrs.validators.gt(0.0), attrs.validators.lt(1.0)]


def _real(number: str | float) -> float:
    """attrs would take 5 ms at each start to read the signature of `float` itself."""
    return float(number)


@attrs.frozen
class RareEventBackend(Backend):
    """Sequential Monte Carlo: an estimate with a confidence interval, however rare the event."""

    name = "rare-event"
    exact = False
    preference = 1
    takes = frozenset(["networks", "multi-state"])  # the second only to refuse it by name
    precision: float = attrs.field(default=0.08, converter=_real, validator=_between)
    seed: int = attrs.field(default=0, converter=int, validator=attrs.validators.ge(0))
    confidence: float = attrs.field(default=0.95, converter=_real, validator=_between)

    def refusal(self, structure: Structure) -> str | None:
        if "multi-state" in structure.features:
            return "it has multi-state components or gates"
        return None

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        from upstate_rare.estimator import RareEvent

        return RareEvent(structure, self.precision, self.seed, self.confidence)


@hookimpl
def upstate_backends() -> list[Backend]:
    return [RareEventBackend()]
