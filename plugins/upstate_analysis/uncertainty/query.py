"""How uncertain is the result, given the uncertainty of the parameters?"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial

import attrs

from upstate.arrays import DOWN, Array
from upstate.dispatch.backend import Backend
from upstate.errors import warn
from upstate.evaluation.cases import checked, checked_times, state_probabilities
from upstate.model.quantities import Scenario
from upstate.representations import Representation
from upstate.results.meaning import Meaning
from upstate.results.result import Result
from upstate.results.tables import Brief, Table
from upstate.runtime.budget import Budget
from upstate_analysis.time.average import Average
from upstate_analysis.time.horizon import Horizon, length_of
from upstate_analysis.time.system import TimedSystem
from upstate_analysis.uncertainty.averaged import averaged
from upstate_analysis.uncertainty.sampling import Figure, Samples
from upstate_toolkit.evaluation.compiled import Question, System
from upstate_toolkit.lowering.flatten import Flat

_ENTRIES = 2**20  # components times samples, in one batch
_SAWTOOTH = (
    "With periodic tests, the unavailability rises between tests and falls at each (a sawtooth), "
    "and this is its value at one moment. --average gives the mean over the mission, which for a "
    "safety function is the PFDavg."
)


@attrs.frozen(eq=False)
class Uncertainty(Result):
    """The distribution of the `quantity`. `point_value` has every parameter at its mean."""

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
    _meaning: Meaning = attrs.field(default=Meaning("unreliability"), repr=False)
    notes: tuple[str, ...] = ()
    is_indexed = True

    @property
    def values(self) -> Array:
        """The quantity in each sample."""
        return self._values

    def tables(self) -> list[Table]:
        rows = [
            ("point value", self.point_value),
            ("mean", self.mean),
            ("standard error of the mean", self.standard_error),
            ("standard deviation", self.standard_deviation),
            *((f"{100 * level:g}% quantile", value) for level, value in self.quantiles.items()),
        ]
        what = self._meaning.dated(f"The {self.quantity} of {self.top}")
        title = f"{what}, ESTIMATED from {self.samples} samples"
        cells = [(name, Brief(value)) for name, value in rows]
        return [Table(("statistic", "value"), cells, title, self.notes)]


def uncertainty(
    system: System,
    backend: str | Backend | None = None,
    *,
    samples: int = 10_000,
    seed: int = 0,
    quantiles: Iterable[float] = (0.05, 0.5, 0.95),
    time: float | None = None,
    average: bool = False,
    budget: Budget | None = None,
) -> Uncertainty:
    """The distribution of the unreliability, when parameters of the model are uncertain.

    Each uncertain parameter is drawn once for each sample, and each sample is solved exactly.

    Args:
        samples: The number of samples.
        seed: The same seed gives the same result.
        quantiles: The levels of the quantiles to report, from 0 to 1.
        average: Take the mean over the mission, in place of the value at its end. For a safety
            function that is the PFDavg.

    >>> from upstate import Component, uniform
    >>> q = uniform(0, 0.2)  # one draw serves both pumps
    >>> result = uncertainty(Component("a", unreliability=q) | Component("b", unreliability=q))
    >>> round(result.point_value, 3), round(result.mean, 3)
    (0.01, 0.013)
    """
    question = Question.about(system, backend, None, budget).exactly("uncertainty")
    flat, point, meaning = question.flat, question.one_case(time), question.meaning(time).opposite
    plan = Samples(samples, seed, quantiles)
    compiled = question.expecting(samples).compiled(flat.certain)
    figure: Figure = partial(_unreliability, compiled.compilation.tree, flat, compiled.backend)
    value, notes = compiled.probabilities(point, question.budget)[DOWN, 0], []
    timed = TimedSystem(compiled, None, question.budget)
    if average:
        end = length_of(question.time(time))
        mean = Average.of(timed, Horizon.mission(timed, end))
        figure, value = averaged(figure, mean), mean.means[DOWN]
        meaning = Meaning(f"mean {meaning.quantity}", end, (0.0, end))
    elif timed.schedules:
        notes.append(_SAWTOOTH)
        warn(_SAWTOOTH)
    found = plan.drawn(
        figure,
        used=[value for part in flat.components for value in part.law.values_used],
        time=checked_times(question.time(time)),
        size=min(1024, max(8, _ENTRIES // (1 + len(flat.components)))),
        budget=question.budget,
    )
    return Uncertainty(
        question.top,
        meaning.quantity,
        compiled.backend,
        samples,
        seed,
        float(value),
        found.mean,
        found.standard_deviation,
        found.standard_error,
        found.quantiles,
        found.values,
        meaning,
        tuple(notes),
    )


def _unreliability(
    tree: Representation, flat: Flat, backend: str, scenario: Scenario, size: int
) -> Array:
    states = tree.probabilities(state_probabilities(flat, scenario, size), scenario.budget)
    down: Array = checked(states, backend)[DOWN]
    return down
