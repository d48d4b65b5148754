"""Laws of components with more than two states."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import fsum
from typing import Any

import attrs
import numpy as np

from upstate.errors import ModelError
from upstate.model.laws import Fixed, Law, Transparent, probability
from upstate.model.quantities import TIME, Scenario, Value, depends, number

_TOLERANCE = 1e-9
_CERTAIN = 1e300  # an exposure beyond which nothing changes, and whose logarithm is finite


def states_law(states: Any) -> Law:
    """The law for a probability or a function of time for each state, or one function for all."""
    if callable(states):
        return StateFunction(states, len(states(np.zeros(1))))
    if not isinstance(states, list | tuple | np.ndarray) or len(states) < 2:
        raise ModelError("states must list the probabilities of two or more states")
    if any(map(callable, states)):
        return StateFunction(_EachState(tuple(states)), len(states))
    values = [probability(value, "the probability of a state") for value in states]
    total = fsum(values)
    if abs(total - 1) > _TOLERANCE:
        raise ModelError(f"the probabilities of its states add up to {total:.12g}, not to 1")
    return Fixed(tuple(values if abs(total - 1) < 1e-15 else (value / total for value in values)))


def _time(time: Value) -> Value:
    return number(time, "time")


@attrs.frozen
class _EachState:
    entries: tuple[Any, ...]

    def __call__(self, time: Any) -> list[Any]:
        return [entry(time) if callable(entry) else entry for entry in self.entries]


@attrs.frozen
class StateFunction(Transparent):
    """A law in which `function(times)` gives the probability of each of `count` states."""

    function: Callable[[Any], Sequence[Any]]
    count: int
    time: Value = attrs.field(default=TIME, converter=_time, repr=False)

    def at(self, scenario: Scenario) -> Sequence[Any]:
        times = np.atleast_1d(scenario.within(self.time, "time"))
        try:
            rows = np.broadcast_arrays(times, *self.function(times))[1:]
        except (TypeError, ValueError):  # it is a function of one number, not of an array
            rows = tuple(np.array([self.function(time) for time in times.tolist()], float).T)
        if len(rows) != self.count or not (abs(np.sum(rows, axis=0) - 1) <= _TOLERANCE).all():
            raise ModelError("the probabilities of its states do not add up to 1 at every time")
        return [np.where((row < 0) & (row > -1e-15), 0, row) for row in rows]

    @property
    def states(self) -> int:
        return self.count

    @property
    def values_used(self) -> list[Value]:
        return [self.time]


def _rates(rates: Sequence[Value]) -> tuple[Value, ...]:
    return tuple(number(rate, "a rate") for rate in rates)


@attrs.frozen
class Degradation(Transparent):
    """A component that starts in its best state, and falls from state i + 1 to i at `rates[i]`."""

    rates: tuple[Value, ...] = attrs.field(converter=_rates)
    time: Value = attrs.field(default=TIME, converter=_time, repr=False)

    @rates.validator
    def _check(self, _: object, rates: tuple[Value, ...]) -> None:
        if not rates or any(Scenario(np.ones(1)).value(rate) < 0 for rate in rates):
            raise ModelError("degradation needs one or more rates, none of them negative")

    def at(self, scenario: Scenario) -> Sequence[Any]:
        """The exponential of the chain's matrix, by uniformisation with scaling and squaring."""
        rates = (scenario.within(rate, "a rate") for rate in self.rates)
        time, *rates_by_state = np.broadcast_arrays(scenario.within(self.time, "time"), 0, *rates)
        exposures = np.atleast_2d(np.stack(rates_by_state, axis=-1) * time[..., None])
        exposures = np.minimum(exposures, _CERTAIN)
        fastest = exposures.max(axis=1, keepdims=True)
        squarings = np.ceil(np.log2(np.maximum(fastest, 1)))[:, :, None]
        stay, fall = (fastest - exposures)[:, :, None], exposures[:, :, None]
        generator = (stay * np.eye(self.states) + fall * np.eye(self.states, k=-1)) / 2**squarings
        matrix = term = np.broadcast_to(np.eye(self.states), generator.shape)
        for order in range(1, self.states + 20):
            term = term @ generator / order
            matrix = matrix + term
        for done in range(int(squarings.max(initial=0)) + 1):
            matrix = matrix / matrix.sum(axis=2, keepdims=True)
            matrix = np.where(done < squarings, matrix @ matrix, matrix)
        return list(matrix[:, -1].T)

    @property
    def states(self) -> int:
        return len(self.rates) + 1

    @property
    def values_used(self) -> list[Value]:
        return [self.time, *self.rates]

    @property
    def recovers(self) -> bool:
        irregular = self.time is not TIME or any(depends(rate, "time") for rate in self.rates)
        return self.timed and irregular

    def as_data(self) -> dict[str, Any]:
        return self._at_its_time({"degradation": self.rates})
