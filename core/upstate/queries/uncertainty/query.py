"""How uncertain is the result, given the uncertainty of the parameters?"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial

import attrs

from upstate.arrays import DOWN, Array
from upstate.dispatch.backend import Backend
from upstate.evaluation.compiled import Question, System, checked
from upstate.evaluation.inputs import checked_times, state_probabilities
from upstate.model.quantities import Scenario
from upstate.queries.uncertainty.sampling import Samples
from upstate.representations import Representation
from upstate.results.result import Result
from upstate.results.tables import Brief, Table
from upstate.runtime.budget import Budget
from upstate.structure.flatten import Flat

_ENTRIES = 2**20  # components times samples, in one batch


@attrs.frozen(eq=False)
class Uncertainty(Result):
    """The distribution of the unreliability. `point_value` is that with each parameter's mean."""

    top: str
    quantity: str
    backend: str
    samples: int
    seed: int
    point_value: float
    mean: float
    standard_deviation: float
    standard_error: float
    quantiles: Mapping[float, float]
    _values: Array = attrs.field(repr=False)
    is_indexed = True

    @property
    def values(self) -> Array:
        """The unreliability in each sample."""
        return self._values

    def tables(self) -> list[Table]:
        rows = [
            ("point value", self.point_value),
            ("mean", self.mean),
            ("standard error of the mean", self.standard_error),
            ("standard deviation", self.standard_deviation),
            *((f"{100 * level:g}% quantile", value) for level, value in self.quantiles.items()),
        ]
        title = f"The unreliability of {self.top}, ESTIMATED from {self.samples} samples"
        return [
            Table(("statistic", "value"), [(name, Brief(value)) for name, value in rows], title)
        ]


def uncertainty(
    system: System,
    backend: str | Backend | None = None,
    *,
    samples: int = 10_000,
    seed: int = 0,
    quantiles: Iterable[float] = (0.05, 0.5, 0.95),
    time: float | None = None,
    budget: Budget | None = None,
) -> Uncertainty:
    """Draw the uncertain parameters, each once per sample, and solve each sample exactly.

    Args:
        system: What is asked about.
        backend: The method. By default Upstate chooses.
        samples: How many are drawn.
        seed: The same seed gives the same result.
        quantiles: Those to report, from 0 to 1.
        time: By default the model's mission time.
        budget: The limits.
    """
    question = Question.about(system, backend, None, budget).exactly()
    flat, point = question.flat, question.one_case(time)
    plan = Samples(samples, seed, quantiles)
    compiled = question.expecting(samples).compiled(flat.certain)
    found = plan.drawn(
        partial(_unreliability, compiled.compilation.tree, flat, compiled.backend),
        [value for part in flat.components for value in part.law.values_used],
        checked_times(question.time(time)),
        min(1024, max(8, _ENTRIES // (1 + len(flat.components)))),
        question.budget,
    )
    return Uncertainty(
        question.top,
        "unreliability",
        compiled.backend,
        samples,
        seed,
        float(compiled.probabilities(point, question.budget)[DOWN, 0]),
        found.mean,
        found.standard_deviation,
        found.standard_error,
        found.quantiles,
        found.values,
    )


def _unreliability(
    tree: Representation, flat: Flat, backend: str, scenario: Scenario, size: int
) -> Array:
    states = tree.probabilities(state_probabilities(flat, scenario, size), scenario.budget)
    down: Array = checked(states, backend)[DOWN]
    return down
