"""A plant at one moment, or on average over its mission."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from upstate import Budget, UnsupportedError
from upstate.errors import warn
from upstate.model.laws import laws_in
from upstate.model.quantities import depends
from upstate.plugin import Array, Meaning, Scenario
from upstate_analysis.time.average import Average
from upstate_analysis.time.horizon import Horizon, length_of
from upstate_analysis.uncertainty.averaged import averaged
from upstate_risk.compiled import Evaluator

# From a scenario, and the number of its cases, to values whose last axis is the case.
Figures = Callable[[Scenario, int], Array]
_SAWTOOTH = (
    "With periodic tests, each frequency rises between tests and falls at each (a sawtooth). This "
    "is its value at one moment, which may be far from its mean. --average gives the mean over "
    "the mission."
)


class TimeBasis:
    """Evaluates a plant at its mission time or, with `average`, as the mean from 0 to that time."""

    def __init__(self, plant: Evaluator, average: bool, budget: Budget) -> None:
        self._plant, self._budget = plant, budget
        self._laws = [plant.flat.components[variable].law for variable in plant.flat.varying]
        if average:
            self._require_one_time("an average")
        self._end = length_of(plant.time) if average else None
        self._system = plant.over_time(budget) if average else None

    @property
    def meaning(self) -> Meaning:
        plant, unit = self._plant, None if self._probabilities else self._plant.unit
        if self._end:
            return Meaning("mean frequency", self._end, (0.0, self._end), unit)
        is_timed = any(law.timed for law in self._laws) or any(
            depends(value, "time") for value in plant.plant.values_used
        )
        if len(plant.ends) > 1:
            return Meaning("frequency", None, "mission of each sequence", unit)
        return Meaning("frequency", plant.time if is_timed else None, None, unit)

    def value(self, figures: Figures) -> Array:
        if self._end:
            return self._average(figures).means
        scenario = self._plant.scenario()
        scenario.budget = self._budget
        return figures(scenario, 1)[:, 0]

    def sampled(self, figure: Figures) -> Figures:
        """The function that gives a `figure` for each sample of the uncertain parameters."""
        return averaged(figure, self._average(partial(_as_row, figure))) if self._end else figure

    def require_one_moment(self, what: str) -> None:
        """Refuse a result, named by `what`, that needs one fixed probability for each event."""
        if self._end:
            raise UnsupportedError(
                f"{what} is computed for one moment, and cannot be used with --average"
            )
        self._require_one_time(what)
        if names := [name for name, system in self._plant.systems.items() if system.recovers]:
            raise UnsupportedError(
                f'{what} needs the frequency of the initiator "{names[0]}" as a number, and not as '
                "a system that is repaired"
            )

    @property
    def is_sawtooth(self) -> bool:
        """Whether the result is for one moment, though periodic tests make it rise and fall."""
        return not self._end and any(law.schedules for law in laws_in(self._laws))

    def notes(self) -> tuple[str, ...]:
        """The caveats of the result. Each is also given as a warning."""
        notes = [_SAWTOOTH] if self.is_sawtooth else []
        if self._plant.unit and self._probabilities:
            notes.append(
                f'The initiator "{self._probabilities[0]}" is a system that is not repaired. It '
                f"counts with the probability that it is down, which is no frequency "
                f"{self._plant.unit}."
            )
        for note in notes:
            warn(note)
        return tuple(notes)

    @property
    def _probabilities(self) -> list[str]:
        """The initiators that have a probability, and no frequency."""
        return [name for name, system in self._plant.systems.items() if not system.recovers]

    def _require_one_time(self, what: str) -> None:
        if len(self._plant.ends) > 1:
            raise UnsupportedError(
                f"{what} needs one --time, because the missions end at different times"
            )

    def _average(self, figures: Figures) -> Average:
        assert self._system
        assert self._end
        horizon = Horizon.mission(self._system, self._end)
        return Average.of(self._system, horizon, lambda p, scenario: figures(scenario, p.shape[2]))


def _as_row(figure: Figures, scenario: Scenario, size: int) -> Array:
    return figure(scenario, size)[None]
