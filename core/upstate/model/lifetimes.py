"""Laws that depend on time. Rates are per unit of whatever the time is given in."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from upstate.errors import ModelError
from upstate.model.laws import Schedule, Transparent
from upstate.model.quantities import TIME, Phase, Quantity, Scenario, Value, depends, number

_ROUNDING = 1e-14  # a time that is so near to that of a test, in relative terms, is that time
SAME_MOMENT = 1e-12  # the same for two tests, whose intervals have been multiplied out


def _field(*, positive: bool = False, most: float = math.inf, **options: Any) -> Any:
    def convert(value: object, field: attrs.Attribute[Any]) -> Value:
        what = field.name.replace("_", " ")
        checked = number(value, what)
        if not isinstance(checked, Quantity) and not (
            0 < checked <= most or (checked == 0 and not positive)
        ):
            bound = (
                f"from 0 to {most:g}"
                if most < math.inf
                else "positive"
                if positive
                else "0 or more"
            )
            raise ModelError(f"{what} must be {bound}, not {value}")
        return checked

    converter: Any = attrs.Converter(convert, takes_field=True)
    if "default" in options and options["default"] is None:
        converter = attrs.converters.optional(converter)
    return attrs.field(converter=converter, **options)


class _Aging(Transparent):
    """`time` is the mission time, unless a file says that it is some other quantity."""

    __slots__ = ()
    time: Value

    def _age(self, scenario: Scenario) -> Any:
        return scenario.within(self.time, "time")

    @property
    def timed(self) -> bool:
        return self.time is TIME or super().timed

    @property
    def _is_regular(self) -> bool:
        return self.time is TIME and sum(depends(v, "time") for v in self.values_used) == 1

    @property
    def recovers(self) -> bool:
        return self.timed and not self._is_regular

    def failure_frequency(self, scenario: Scenario) -> Any:
        if not self._is_regular:
            return super().failure_frequency(scenario)
        with np.errstate(all="ignore"):
            up = self.at(scenario)[1]
            return np.where(up > 0, self._hazard(scenario) * up, 0)

    def _hazard(self, scenario: Scenario) -> Any:
        return scenario.within(self.rate, "rate")  # type: ignore[attr-defined]


def _survival(exposure: Any) -> tuple[Any, Any]:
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

    Repair is immediate unless there is a `repair_rate`. At the moment of a test, it is yet to come.
    """

    rate: Value = _field()
    interval: Value = _field(positive=True)
    first: Value | None = _field(default=None)
    repair_rate: Value | None = _field(default=None)
    time: Value = _field(default=TIME, repr=False)

    def at(self, scenario: Scenario) -> Sequence[Any]:
        if self not in scenario.shared:  # alike parts, and the frequency, ask again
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

        # Just after a test, all that is down is in repair: a chain of two states from test to test.
        repair_rate = scenario.within(self.repair_rate, "repair rate")
        step = after_repair(rate, repair_rate, interval), _survival(rate * interval)

        def just_after(count: Any) -> Any:
            start = _survival(np.where(count > 0, rate * first, 0))
            return np.array(np.broadcast_arrays(*_after(np.maximum(0, count - 1), start, step)))

        if tests is None:
            state = _fixed_point(step)
        elif np.ndim(step[0][0] + first) or np.size(tests) <= np.max(tests, initial=1):
            state = just_after(tests)
        else:  # many times share their number of tests
            state = just_after(np.arange(tests.max() + 1))[:, tests.astype(int)]
        return _then(state, (after_repair(rate, repair_rate, since), _survival(rate * since)))

    @property
    def timing(self) -> list[Value]:
        """The values that say when it is tested."""
        return [self.interval] if self.first is None else [self.interval, self.first]

    def in_cycle(self, scenario: Scenario, first: Any, interval: Any) -> tuple[Any, Any]:
        """How many tests there have been, or None in the long run; and the time since the last."""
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


def _fixed_point(step: Any) -> tuple[Any, Any]:
    """Down and up when as much goes one way in a `step` as the other."""
    restored, lost = step[0][1], step[1][0]
    flow = np.where(lost > 0, lost + restored, 1)
    return lost / flow, np.where(lost > 0, restored / flow, 1)


def _after(cycles: Any, state: Any, step: Any) -> Any:
    """Down and up after so many steps: the power of their matrix, by squaring."""
    while np.any(cycles):
        moved = _then(state, step)
        state = tuple(np.where(cycles % 2, moved[s], state[s]) for s in (0, 1))
        step, cycles = (_then(step[0], step), _then(step[1], step)), cycles // 2
    return state


def _then(state: Any, step: Any) -> tuple[Any, Any]:
    """Down and up after a `step`, which gives the same from down and from up."""
    down, up = (state[0] * step[0][to] + state[1] * step[1][to] for to in (0, 1))
    return down / (down + up), up / (down + up)


def after_repair(rate: Any, repair_rate: Any, time: Any) -> tuple[Any, Any]:
    """Down and up, `time` into a repair at `repair_rate`, with hidden failures at `rate`."""
    gap = np.abs(repair_rate - rate) * time
    spread = np.where(gap > 0, -np.expm1(-gap) / np.where(gap > 0, gap, 1), 1)
    slower = np.minimum(rate, repair_rate) * time
    up = repair_rate * time * np.exp(-slower) * spread
    # Down is still in repair, or repaired and failed again; the second is kept from cancelling.
    again = _survival(slower)[0] - slower * np.exp(-slower) * spread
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
