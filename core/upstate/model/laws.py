"""How likely a component is to be in each of its states."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Context, Decimal
from numbers import Real
from typing import Any, NamedTuple

import attrs
import numpy as np

from upstate.arrays import UP
from upstate.errors import ModelError
from upstate.model.quantities import Quantity, Scenario, Value, depends

_DECIMAL = Context(prec=60)


class Schedule(NamedTuple):
    """A law jumps at `first`, and then after every `interval`, as it does at a periodic test.

    What follows a jump settles at no greater `rate` than this.
    """

    first: float
    interval: float
    rate: float


class Law(ABC):
    """How likely a component is to be in each state. A subclass needs only `at`.

    If that looks at the time, the law is taken to recover and to have no known failure frequency.
    It then has an availability, and a query that needs more refuses, until `recovers` and
    `failure_frequency` say otherwise.
    """

    __slots__ = ()

    @abstractmethod
    def at(self, scenario: Scenario) -> Sequence[Any]:
        """For each state, worst first, a probability or an array with one for each case.

        Each is computed in its own right, never as 1 minus a large one.
        """

    @property
    def states(self) -> int:
        """How many there are."""
        return 2

    @property
    def values_used(self) -> list[Value]:
        """The quantities that it is computed from."""
        if attrs.has(type(self)):
            fields: Iterable[Any] = attrs.astuple(self, recurse=False)  # type: ignore[arg-type]
        else:
            fields = getattr(self, "__dict__", {}).values()
        return [field for field in fields if isinstance(field, Quantity)]

    @property
    def timed(self) -> bool:
        """Whether it depends on time."""
        return _uses_time(self) or _Probe.finds_time_in(self)

    @property
    def recovers(self) -> bool:
        """Whether it may be up again after it was down."""
        return self.timed

    def failure_frequency(self, scenario: Scenario) -> Any:
        """Failures per unit of time, or None if the law does not tell."""
        return None if self.timed else 0.0

    @property
    def schedules(self) -> list[Schedule]:
        """Its periodic jumps, with each uncertain quantity at its mean."""
        return []

    def until_failure(self) -> Law | None:
        """If it recovers: the law of not having been down yet, where that is known."""
        return None


class InSeries(Law):
    """Down when any of some independent ways to fail is."""

    __slots__ = ()

    @property
    @abstractmethod
    def modes(self) -> Sequence[Law]:
        """The law of each."""

    def at(self, scenario: Scenario) -> Sequence[Any]:
        down, up = 0.0, 1.0
        for own_down, own_up in (mode.at(scenario) for mode in self.modes):
            down, up = down + up * own_down, up * own_up
        return down, up

    def failure_frequency(self, scenario: Scenario) -> Any:
        frequency, up = 0.0, 1.0
        for mode in self.modes:
            if (own := mode.failure_frequency(scenario)) is None:
                return None
            own_up = mode.at(scenario)[UP]
            frequency, up = frequency * own_up + own * up, up * own_up
        return frequency

    @property
    def timed(self) -> bool:
        return any(mode.timed for mode in self.modes)

    @property
    def recovers(self) -> bool:
        return any(mode.recovers for mode in self.modes)


class Varying(Law):
    """A binary law that is only known to lie between two ends. Its `reason` tells a reader why."""

    __slots__ = ()
    reason: str

    @abstractmethod
    def ends(self, scenario: Scenario) -> tuple[Sequence[Any], Sequence[Any]]:
        """What `at` would give in the worst case, and in the best."""

    def at(self, scenario: Scenario) -> Sequence[Any]:
        worst, best = self.ends(scenario)
        if not np.allclose(worst, best, rtol=1e-12, atol=0):
            raise ModelError(f"{self.reason} This query needs one probability.")
        return worst


class Transparent(Law):
    """A law that depends on nothing but its `values_used`, as all of Upstate's own do."""

    __slots__ = ()

    @property
    def timed(self) -> bool:
        return _uses_time(self)


def _uses_time(law: Law) -> bool:
    return any(depends(value, "time") for value in law.values_used)


class _Probe(Scenario):
    """A scenario that notices when it is asked for the time."""

    asked = False

    def __getattribute__(self, name: str) -> Any:
        if name in ("time", "forever"):
            self.asked = True
        return super().__getattribute__(name)

    @classmethod
    def finds_time_in(cls, law: Law) -> bool:
        probe = cls(np.ones(1))
        with suppress(ModelError), np.errstate(all="ignore"):
            law.at(probe)
        return probe.asked


@attrs.frozen
class Fixed(Transparent):
    """The probability of each state. For a binary component: down, then up."""

    values: tuple[float, ...]

    @classmethod
    def from_reliability(cls, reliability: float | Decimal) -> Fixed:
        return cls(_with_complement(reliability, "reliability")[::-1])

    @classmethod
    def from_unreliability(cls, unreliability: float | Decimal) -> Fixed:
        return cls(_with_complement(unreliability, "unreliability"))

    def at(self, scenario: Scenario) -> Sequence[Any]:
        return self.values

    @property
    def states(self) -> int:
        return len(self.values)

    @property
    def values_used(self) -> list[Value]:
        return []


@attrs.frozen
class Held(Fixed):
    """That of a component which a what-if holds in one state. It is in no cut set."""


@attrs.frozen
class Computed(Transparent):
    """The probability of `state` is a quantity: uncertain, or an expression."""

    value: Quantity
    state: int

    def at(self, scenario: Scenario) -> Sequence[Any]:
        p = scenario.within(self.value, "its probability", 1)
        return (1 - p, p) if self.state == UP else (p, 1 - p)


@attrs.frozen
class Interval(Transparent):
    """Anything from the `worst` to the `best`."""

    worst: Fixed
    best: Fixed

    def at(self, scenario: Scenario) -> Sequence[Any]:
        raise ModelError("it has an interval, and this query needs one probability")


@attrs.frozen
class Missing(Transparent):
    """No data yet. Questions about the structure need none, and a table may supply them."""

    name: str = attrs.field(eq=False)
    place: object = attrs.field(eq=False, repr=False)
    options: str = attrs.field(default="--data", eq=False, repr=False)

    def at(self, scenario: Scenario) -> Sequence[Any]:
        raise ModelError(
            f'"{self.name}" has no probability. Give it one, or use {self.options}.', self.place
        )


@attrs.frozen
class Share(Transparent):
    """A cause that accounts for a `fraction` of the unreliability under another law."""

    law: Law
    fraction: Value

    def at(self, scenario: Scenario) -> Sequence[Any]:
        down, up = self.law.at(scenario)
        fraction = scenario.within(self.fraction, "a common-cause fraction", 1)
        return fraction * down, up + (1 - fraction) * down

    @property
    def values_used(self) -> list[Value]:
        return [*self.law.values_used, self.fraction]

    @property
    def timed(self) -> bool:
        return self.law.timed or depends(self.fraction, "time")

    @property
    def recovers(self) -> bool:
        return self.law.recovers or depends(self.fraction, "time")

    def failure_frequency(self, scenario: Scenario) -> Any:
        whole = None if depends(self.fraction, "time") else self.law.failure_frequency(scenario)
        return None if whole is None else scenario.value(self.fraction) * whole


def laws_in(laws: Iterable[Law]) -> list[Law]:
    """These `laws`, and those that they are made from."""
    found = list(laws)
    for law in found:
        found += [inner] if isinstance(inner := getattr(law, "law", None), Law) else []
        found += law.modes if isinstance(law, InSeries) else []
        quantities = (
            value for value in law.values_used if isinstance(value, Quantity) and value.args
        )
        found += [q.args[0] for value in quantities for q in value.nodes() if q.op == "law"]
    return found


def probability(value: object, what: str = "probability") -> float:
    """`value` as a float, if it is a probability."""
    if isinstance(value, bool) or not isinstance(value, float | Decimal | Real):
        raise ModelError(f"{what} must be a number from 0 to 1, not {value!r}")
    signalling = isinstance(value, Decimal) and value.is_nan()
    if signalling or value < 0 or not value <= 1:
        raise ModelError(f"{what} must be a number from 0 to 1, not {value}")
    if value and not float(value):
        raise ModelError(f"{what} {value} is too small for double precision")
    return float(value) + 0.0


def _with_complement(value: float | Decimal, what: str) -> tuple[float, float]:
    """A probability and 1 minus it, subtracted in decimal: twelve nines leave exactly 1e-12."""
    given = probability(value, what)
    exact = value if isinstance(value, Decimal) else Decimal(repr(given))
    return given, float(_DECIMAL.subtract(1, exact))
