"""The classical methods, against which the others are measured."""

from __future__ import annotations

import math
from importlib import import_module
from typing import Any, ClassVar

import attrs

from upstate import Budget
from upstate.plugin import Backend, Representation, Structure, hookimpl


class _Baseline(Backend):
    """A backend whose representation builds itself. `_home` names its module and class."""

    _home: ClassVar[str]

    @property
    def representation(self) -> Any:  # type: ignore[override]
        module, _, name = self._home.partition(".")
        return getattr(import_module(f"{__name__}.{module}"), name)

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        built: Representation = self.representation(structure, budget)
        return built


class EnumerationBackend(_Baseline):
    """Every combination of states, one by one: the plain truth."""

    name = "enumeration"
    takes = frozenset(["networks", "multi-state"])
    _home = "enumeration.TruthTable"

    def refusal(self, structure: Structure) -> str | None:
        bits = sum(map(math.log2, structure.states))
        if bits > 24:
            return f"a module has 2^{bits:.0f} combinations of states, and the limit is 2^24"
        return None


class InclusionExclusionBackend(_Baseline):
    """Inclusion and exclusion over the minimal paths or cuts, in high precision."""

    name = "inclusion-exclusion"
    _home = "inclusion.SignedSum"


class FactoringBackend(_Baseline):
    """Pivotal decomposition, with series and parallel reductions."""

    name = "factoring"
    _home = "factoring.Factored"


def _whole(number: str | int) -> int:
    return int(float(number))


def _real(number: str | float) -> float:
    """attrs would take 5 ms at each start to read the signature of `float` itself."""
    return float(number)


@attrs.frozen
class MonteCarloBackend(_Baseline):
    """Seeded, bit-parallel simulation: an estimate, with a confidence interval."""

    name = "monte-carlo"
    exact = False
    takes = frozenset(["networks", "multi-state"])
    _home = "sampling.MonteCarlo"
    samples: int = attrs.field(default=0, converter=_whole, validator=attrs.validators.ge(0))
    seed: int = attrs.field(default=0, converter=int, validator=attrs.validators.ge(0))
    confidence: float = attrs.field(
        default=0.95, converter=_real, validator=[attrs.validators.gt(0), attrs.validators.lt(1)]
    )

    def compile(self, structure: Structure, budget: Budget) -> Representation:
        from upstate_baseline.sampling import MonteCarlo

        affordable = min(1_000_000, max(10_000, 10**9 // (1 + structure.arcs)))
        return MonteCarlo(structure, self.samples or affordable, self.seed, self.confidence, budget)


@hookimpl
def upstate_backends() -> list[Backend]:
    return [
        EnumerationBackend(),
        InclusionExclusionBackend(),
        FactoringBackend(),
        MonteCarloBackend(),
    ]
