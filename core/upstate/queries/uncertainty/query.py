"""How uncertain is the result, given the uncertainty of the parameters?"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from functools import partial

import attrs
import numpy as np

from upstate.arrays import DOWN, Array
from upstate.dispatch.backend import Backend
from upstate.errors import ModelError, UpstateWarning
from upstate.evaluation.compiled import Question, System, checked
from upstate.evaluation.inputs import checked_times, state_probabilities
from upstate.model.laws import probability
from upstate.model.quantities import DISTRIBUTIONS, Scenario, depends
from upstate.representations import Representation
from upstate.results.result import Result
from upstate.results.tables import Brief, Table
from upstate.runtime.budget import Budget
from upstate.runtime.tasks import distribute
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
    if samples < 2 or seed < 0:
        raise ModelError("there must be at least 2 samples, and the seed cannot be negative")
    levels = [probability(level, "a quantile") for level in quantiles]
    question = Question.about(system, backend, None, budget).exactly()
    flat, point = question.flat, question.one_case(time)
    question.budget.spend(memory=24 * samples)
    if not any(depends(v, *DISTRIBUTIONS) for c in flat.components for v in c.law.values_used):
        warnings.warn("no parameter of the model has a distribution", UpstateWarning, stacklevel=2)
    compiled = question.expecting(samples).compiled(flat.certain)
    question.budget.report("sampling")
    size = min(1024, max(8, _ENTRIES // (1 + len(flat.components))))
    batches = [(start, min(size, samples - start)) for start in range(0, samples, size)]
    work = partial(
        _batch, compiled.compilation.tree, flat, checked_times(question.time(time)), seed
    )
    done = distribute(work, batches, question.budget)
    values = checked(np.hstack([states for states, _ in done]), compiled.backend)[DOWN]
    if clipped := sum(count for _, count in done):
        message = f"{clipped} draws were outside their range, and were moved to its nearest end"
        warnings.warn(message, UpstateWarning, stacklevel=2)
    deviation = float(values.std(ddof=1))
    return Uncertainty(
        question.top,
        "unreliability",
        compiled.backend,
        samples,
        seed,
        float(compiled.probabilities(point, question.budget)[DOWN, 0]),
        float(values.mean()),
        deviation,
        deviation / samples**0.5,
        dict(zip(levels, np.quantile(values, levels).tolist(), strict=True)),
        values,
    )


def _batch(
    tree: Representation,
    flat: Flat,
    time: Array | None,
    seed: int,
    batch: tuple[int, int],
    budget: Budget,
) -> tuple[Array, int]:
    start, size = batch
    scenario = Scenario(time, np.random.default_rng([seed, start]), size)
    scenario.budget = budget
    return tree.probabilities(state_probabilities(flat, scenario, size), budget), scenario.clipped
