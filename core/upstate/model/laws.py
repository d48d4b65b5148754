"""How likely a component is to be in each of its states."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Context, Decimal
from numbers import Real
from typing import Any, NamedTuple

import attrs
import numpy as np

from upstate._lazy import lazy
from upstate.arrays import DOWN, UP
from upstate.errors import ModelError
from upstate.model.quantities import TIME, Quantity, Scenario, Value, depends

_DECIMAL = Context(prec=60)
_ALL_NINES = Context(prec=400)
_described = lazy("upstate.model.data:described")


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

    def rate_of_repair(self) -> float | None:
        """The constant rate at which it is restored once it is found down, or None if unknown."""
        return None if self.recovers else 0.0

    @property
    def bends(self) -> list[float]:
        """The times, other than those of its `schedules`, at which its curve is not smooth."""
        return []

    @property
    def made_from(self) -> Sequence[Law]:
        """The laws within it. By default that is its attribute `law`, if it has one."""
        return [inner] if isinstance(inner := getattr(self, "law", None), Law) else []

    def extremes(self) -> tuple[Law, Law] | None:
        """If its data are an interval: the law at the worst end, and that at the best."""
        return None

    def with_units(self, change: Callable[[Law], Law]) -> Law:
        """The law with each plain unit in it replaced. Copies and shares stay around theirs."""
        return change(self)

    def as_data(self) -> dict[str, Any] | None:
        """The keys of the model file that give this law, or None. By default its kind is asked."""
        data: dict[str, Any] | None = _described(self)
        return data and self._at_its_time(data)

    def _extremes_within(self) -> tuple[tuple[Law, ...], tuple[Law, ...]] | None:
        """If any of the laws that it is made from has an interval: all at their worst, and best."""
        if not any(law.extremes() for law in self.made_from):
            return None
        worst, best = zip(*(law.extremes() or (law, law) for law in self.made_from), strict=True)
        return worst, best

    def _at_its_time(self, data: dict[str, Any]) -> dict[str, Any]:
        given = {key: value for key, value in data.items() if value is not None}
        time = getattr(self, "time", TIME)
        return given if time is TIME else given | {"at_time": time}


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

    def as_data(self) -> dict[str, Any]:
        if self.states == 2:
            down, up = self.values
            if down > 1e-3 and self.values == _with_complement(up, "reliability")[::-1]:
                return {"reliability": up}
            if self.values == _with_complement(down, "unreliability"):
                return {"unreliability": down}
        return {"states": self.values}

    @property
    def exact_unreliability(self) -> Decimal:
        """With as many nines as it takes for the reliability to come back whole."""
        down, up = self.values
        if down < 1e-3 or self.values == _with_complement(down, "unreliability"):
            return Decimal(repr(down))
        return _ALL_NINES.subtract(1, Decimal(repr(up)))


@attrs.frozen
class Held(Fixed):
    """That of a component which is held in one state. Its own data stay in its `written` keys."""

    @classmethod
    def in_state(cls, state: int, states: int) -> Held:
        return cls(tuple(float(each == state) for each in range(states)))


@attrs.frozen
class Computed(Transparent):
    """The probability of `state` is a quantity: uncertain, or an expression."""

    value: Quantity
    state: int

    def at(self, scenario: Scenario) -> Sequence[Any]:
        p = scenario.within(self.value, "its probability", 1)
        return (1 - p, p) if self.state == UP else (p, 1 - p)

    def as_data(self) -> dict[str, Any]:
        return {"unreliability" if self.state == DOWN else "reliability": self.value}


@attrs.frozen
class Interval(Transparent):
    """Anything from the `worst` to the `best`."""

    worst: Fixed
    best: Fixed

    def at(self, scenario: Scenario) -> Sequence[Any]:
        raise ModelError("it has an interval, and this query needs one probability")

    def extremes(self) -> tuple[Law, Law]:
        return self.worst, self.best

    def as_data(self) -> dict[str, Any]:
        ends = self.worst, self.best
        if all(end == Fixed.from_reliability(end.values[UP]) for end in ends):
            return {"reliability": [end.values[UP] for end in ends]}
        return {"unreliability": [end.exact_unreliability for end in ends[::-1]]}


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


def laws_in(laws: Iterable[Law]) -> list[Law]:
    """These `laws`, and those that they are made from."""
    found = list(laws)
    for law in found:
        found += law.made_from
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
