"""Laws that depend on time. Rates are per unit of whatever the time is given in."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from upstate.arrays import DOWN, UP
from upstate.errors import ModelError
from upstate.model.laws import Schedule, Transparent
from upstate.model.quantities import TIME, Phase, Quantity, Scenario, Value, depends, number

_ROUNDING = 1e-14  # a time within this relative distance of a test counts as the time of the test
SAME_MOMENT = 1e-12  # two tests within this relative distance count as simultaneous


def _field(*, positive: bool = False, most: float = math.inf, **options: Any) -> Any:
    """An attrs field for a parameter of a law. A plain number is checked against its range."""

    def convert(value: object, field: attrs.Attribute[Any]) -> Value:
        what = field.name.replace("_", " ")
        checked = number(value, what)
        if not isinstance(checked, Quantity) and not (
            0 < checked <= most or (checked == 0 and not positive)
        ):
            lower_bound = "positive" if positive else "0 or more"
            bound = f"from 0 to {most:g}" if most < math.inf else lower_bound
            raise ModelError(f"{what} must be {bound}, not {value}")
        return checked

    converter: Any = attrs.Converter(convert, takes_field=True)
    if "default" in options and options["default"] is None:
        converter = attrs.converters.optional(converter)
    return attrs.field(converter=converter, **options)


class _Aging(Transparent):
    """A law of the component's age. `time` is that age: the time of the query, unless replaced."""

    __slots__ = ()
    time: Value

    def _age(self, scenario: Scenario) -> Any:
        return scenario.within(self.time, "time")

    @property
    def timed(self) -> bool:
        return self.time is TIME or super().timed

    @property
    def _is_regular(self) -> bool:
        """Whether the age is the time of the query, and no other parameter depends on time."""
        return self.time is TIME and sum(depends(v, "time") for v in self.values_used) == 1

    @property
    def recovers(self) -> bool:
        return self.timed and not self._is_regular

    def failure_frequency(self, scenario: Scenario) -> Any:
        if not self._is_regular:
            return super().failure_frequency(scenario)
        with np.errstate(all="ignore"):
            up = self.at(scenario)[UP]
            return np.where(up > 0, self._hazard(scenario) * up, 0)

    def _hazard(self, scenario: Scenario) -> Any:
        return scenario.within(self.rate, "rate")  # type: ignore[attr-defined]


def _survival(exposure: Any) -> tuple[Any, Any]:
    """The probabilities of down and of up, for a cumulative hazard of `exposure`."""
    return -np.expm1(-exposure), np.exp(-exposure)


@attrs.frozen
class Exponential(_Aging):
    """A constant failure rate, and no repair."""

    rate: Value = _field()
    time: Value = _field(default=TIME, repr=False)

    def at(self, scenario: Scenario) -> Sequence[Any]:
        return _survival(scenario.within(self.rate, "rate") * self._age(scenario))

    def as_data(self) -> dict[str, Any]:
        return self._at_its_time({"rate": self.rate})


@attrs.frozen
class Weibull(_Aging):
    """Reliability exp(-((t - shift) / scale) ** shape), and no repair."""

    shape: Value = _field(positive=True)
    scale: Value = _field(positive=True)
    shift: Value = _field(default=0.0)
    time: Value = _field(default=TIME, repr=False)

    def _terms(self, scenario: Scenario) -> tuple[Any, Any, Any]:
        shape, scale = scenario.within(self.shape, "shape"), scenario.within(self.scale, "scale")
        age = np.maximum(0, self._age(scenario) - scenario.value(self.shift))
        return shape, scale, np.where(age > 0, age / scale, 0)

    def at(self, scenario: Scenario) -> Sequence[Any]:
        shape, _, wear = self._terms(scenario)
        return _survival(wear**shape)

    def _hazard(self, scenario: Scenario) -> Any:
        shape, scale, wear = self._terms(scenario)
        started = self._age(scenario) >= scenario.value(self.shift)
        return np.where(started, shape / scale * wear ** (shape - 1), 0)

    @property
    def bends(self) -> list[float]:
        return [float(Scenario().value(self.shift))] if self._is_regular else []

    def as_data(self) -> dict[str, Any]:
        shift = {"shift": self.shift} if self.shift else {}
        return self._at_its_time({"weibull": {"shape": self.shape, "scale": self.scale, **shift}})


@attrs.frozen
class Repairable(_Aging):
    """Constant rates of failure and of repair. It is down at time 0 with probability `initial`."""

    rate: Value = _field()
    repair_rate: Value = _field()
    initial: Value = _field(default=0.0, most=1)
    time: Value = _field(default=TIME, repr=False)

    def at(self, scenario: Scenario) -> Sequence[Any]:
        rate = scenario.within(self.rate, "rate")
        repair_rate = scenario.within(self.repair_rate, "repair rate")
        initial = scenario.within(self.initial, "the initial unavailability", 1)
        total = rate + repair_rate
        settled, fresh = _survival(total * self._age(scenario))
        divisor = np.where(total > 0, total, 1)
        down = rate / divisor * settled + initial * fresh
        return down, repair_rate / divisor * settled + (1 - initial) * fresh

    @property
    def recovers(self) -> bool:
        return self.timed and (self.repair_rate != 0 or not self._is_regular)

    def rate_of_repair(self) -> float | None:
        return _constant(self.repair_rate)

    def as_data(self) -> dict[str, Any]:
        data = {"rate": self.rate, "repair_rate": self.repair_rate, "initial": self.initial or None}
        return self._at_its_time(data)


def _constant(value: Value) -> float | None:
    return None if depends(value, "time") else float(Scenario().value(value))


@attrs.frozen
class PeriodicTest(_Aging):
    """Failures stay hidden until a test: at `first` (by default `interval`), then every `interval`.

    Repair is immediate unless there is a `repair_rate`. At the exact time of a test, the law gives
    the probabilities just before that test.
    """

    rate: Value = _field()
    interval: Value = _field(positive=True)
    first: Value | None = _field(default=None)
    repair_rate: Value | None = _field(default=None)
    time: Value = _field(default=TIME, repr=False)

    def at(self, scenario: Scenario) -> Sequence[Any]:
        if self not in scenario.shared:  # reused by equal parts and by the frequency
            scenario.shared[self] = self._at(scenario)
        found: Sequence[Any] = scenario.shared[self]
        return found

    def _at(self, scenario: Scenario) -> Sequence[Any]:
        rate = scenario.within(self.rate, "rate")
        interval = scenario.within(self.interval, "interval")
        first = interval if self.first is None else scenario.within(self.first, "the first test")
        tests, since = self.in_cycle(scenario, first, interval)
        if self.repair_rate is None:
            return _survival(rate * since)

        # Just after a test, a component that is down is in repair. So the states just after the
        # tests form a Markov chain with two states, and `step` is its transition matrix.
        repair_rate = scenario.within(self.repair_rate, "repair rate")
        step = after_repair(rate, repair_rate, interval), _survival(rate * interval)

        def just_after(count: Any) -> Any:
            start = _survival(np.where(count > 0, rate * first, 0))
            return np.array(
                np.broadcast_arrays(*_after_steps(np.maximum(0, count - 1), start, step))
            )

        if tests is None:
            state = _stationary(step)
        elif np.ndim(step[DOWN][DOWN] + first) or np.size(tests) <= np.max(tests, initial=1):
            state = just_after(tests)
        else:  # many times share their number of tests
            state = just_after(np.arange(tests.max() + 1))[:, tests.astype(int)]
        return _after_step(state, (after_repair(rate, repair_rate, since), _survival(rate * since)))

    @property
    def timing(self) -> list[Value]:
        """The parameters that give the times of the tests."""
        return [self.interval] if self.first is None else [self.interval, self.first]

    def in_cycle(self, scenario: Scenario, first: Any, interval: Any) -> tuple[Any, Any]:
        """The number of tests so far (None in the long run), and the time since the last one."""
        if scenario.phase and self._is_regular:
            return None, _since_test(scenario.phase, first, interval)
        time = self._age(scenario)
        # A time that is that of a test, but for rounding, counts as just before the test.
        tests = np.maximum(0, np.ceil((time * (1 - _ROUNDING) - first) / interval))
        since = np.clip(time - first - (tests - 1) * interval, 0, interval)
        return tests, np.where(tests > 0, since, time)

    @property
    def schedules(self) -> list[Schedule]:
        if not self._is_regular:
            return []
        mean = Scenario().value
        first = self.interval if self.first is None else self.first
        rate = max(mean(self.rate), mean(self.repair_rate or 0.0))
        return [Schedule(float(mean(first)), float(mean(self.interval)), float(rate))]

    @property
    def recovers(self) -> bool:
        return self.timed

    def rate_of_repair(self) -> float | None:
        return math.inf if self.repair_rate is None else _constant(self.repair_rate)

    def as_data(self) -> dict[str, Any] | None:
        if type(self) is not PeriodicTest:  # a subclass has more to say
            return super().as_data()
        tests = {"test_interval": self.interval, "first_test": self.first}
        return self._at_its_time({"rate": self.rate, "repair_rate": self.repair_rate, **tests})


def _since_test(phase: Phase, first: Any, interval: Any) -> Any:
    """The time since this component's own latest test."""
    elapsed = (phase.test - first) % interval
    rounding = SAME_MOMENT * np.maximum(phase.test, np.maximum(first, interval))
    return np.where(np.minimum(elapsed, interval - elapsed) <= rounding, 0, elapsed) + phase.since


def _stationary(step: Any) -> tuple[Any, Any]:
    """The stationary distribution of the two-state chain with the transition matrix `step`."""
    restored, lost = step[DOWN][UP], step[UP][DOWN]
    flow = np.where(lost > 0, lost + restored, 1)
    return lost / flow, np.where(lost > 0, restored / flow, 1)


def _after_steps(cycles: Any, state: Any, step: Any) -> Any:
    """The distribution after `cycles` transitions from `state`, by repeated squaring of `step`."""
    while np.any(cycles):
        moved = _after_step(state, step)
        state = tuple(np.where(cycles % 2, moved[s], state[s]) for s in (DOWN, UP))
        step, cycles = (_after_step(step[DOWN], step), _after_step(step[UP], step)), cycles // 2
    return state


def _after_step(state: Any, step: Any) -> tuple[Any, Any]:
    """The distribution after one transition from `state`, by the matrix `step[from][to]`."""
    down, up = (state[DOWN] * step[DOWN][to] + state[UP] * step[UP][to] for to in (DOWN, UP))
    return down / (down + up), up / (down + up)


def after_repair(rate: Any, repair_rate: Any, time: Any) -> tuple[Any, Any]:
    """The probabilities of down and of up at `time` after a repair began.

    The repair ends at `repair_rate`. The component then fails at `rate`, and that failure stays
    hidden.

    >>> down, up = after_repair(rate=1e-4, repair_rate=0.125, time=8.0)
    >>> round(float(down), 4), round(float(up), 4)
    (0.3682, 0.6318)
    """
    gap = np.abs(repair_rate - rate) * time
    spread = np.where(gap > 0, -np.expm1(-gap) / np.where(gap > 0, gap, 1), 1)
    slower = np.minimum(rate, repair_rate) * time
    up = repair_rate * time * np.exp(-slower) * spread
    # It is down if it is still in repair, or was repaired and has failed again.
    again = _survival(slower)[DOWN] - slower * np.exp(-slower) * spread
    return np.exp(-repair_rate * time) + np.maximum(again, 0), up


@attrs.frozen
class Lifetime(_Aging):
    """Any frozen distribution of scipy.stats as the time to failure, and no repair."""

    distribution: Any = attrs.field()
    time: Value = _field(default=TIME, repr=False)

    @distribution.validator
    def _check(self, _: object, distribution: Any) -> None:
        if not all(hasattr(distribution, method) for method in ("cdf", "sf", "dist")):
            raise ModelError(f"expected a frozen distribution of scipy.stats, not {distribution!r}")

    def at(self, scenario: Scenario) -> Sequence[Any]:
        return self.distribution.cdf(self._age(scenario)), self.distribution.sf(self._age(scenario))

    def failure_frequency(self, scenario: Scenario) -> Any:
        if not self._is_regular:
            return super().failure_frequency(scenario)
        if not hasattr(self.distribution.dist, "pdf"):  # it is discrete
            return None
        with np.errstate(all="ignore"):
            return self.distribution.pdf(self._age(scenario))

    @property
    def bends(self) -> list[float]:
        ends = self.distribution.support() if self._is_regular else ()
        return [float(end) for end in ends if math.isfinite(end)]
