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
    """The times at which a law jumps, as it does at a periodic test: `first`, then each `interval`.

    `rate` is the fastest rate at which the probabilities change after a jump.
    """

    first: float
    interval: float
    rate: float


class Law(ABC):
    """How likely a component is to be in each state. A subclass needs to define only `at`.

    If `at` uses the time, Upstate assumes that the component can recover and that its failure
    frequency is unknown. The system then has an availability, and queries such as the MTTF refuse
    it. Override `recovers` and `failure_frequency` to allow them.
    """

    __slots__ = ()

    @abstractmethod
    def at(self, scenario: Scenario) -> Sequence[Any]:
        """For each state, worst first, a probability or an array with one for each case.

        Compute each directly. A small probability loses its digits as 1 minus a large one.
        """

    @property
    def states(self) -> int:
        """The number of states."""
        return 2

    @property
    def values_used(self) -> list[Value]:
        """The quantities that the law is computed from."""
        if attrs.has(type(self)):
            fields: Iterable[Any] = attrs.astuple(self, recurse=False)  # type: ignore[arg-type]
        else:
            fields = getattr(self, "__dict__", {}).values()
        return [field for field in fields if isinstance(field, Quantity)]

    @property
    def timed(self) -> bool:
        """Whether the law depends on time."""
        return _uses_time(self) or _Probe.finds_time_in(self)

    @property
    def recovers(self) -> bool:
        """Whether the component may be up again after it was down."""
        return self.timed

    def failure_frequency(self, scenario: Scenario) -> Any:
        """Failures per unit of time, or None if the law does not tell."""
        return None if self.timed else 0.0

    @property
    def schedules(self) -> list[Schedule]:
        """The periodic jumps of the law, with each uncertain quantity at its mean."""
        return []

    def until_failure(self) -> Law | None:
        """For a component that recovers: the law of its first failure, or None if unknown."""
        return None

    def rate_of_repair(self) -> float | None:
        """The constant rate of repair after a failure is found, or None if it is unknown."""
        return None if self.recovers else 0.0

    @property
    def bends(self) -> list[float]:
        """The times at which the law is not smooth, apart from the jumps in its `schedules`."""
        return []

    @property
    def made_from(self) -> Sequence[Law]:
        """The laws that this one is built from. By default, its attribute `law` if it has one."""
        return [inner] if isinstance(inner := getattr(self, "law", None), Law) else []

    def extremes(self) -> tuple[Law, Law] | None:
        """If the data are an interval, the laws at its worst and its best end. Otherwise None."""
        return None

    def with_units(self, change: Callable[[Law], Law]) -> Law:
        """Apply `change` to the law of a single unit, and keep any copies or share around it."""
        return change(self)

    def as_data(self) -> dict[str, Any] | None:
        """The keys of the model file that give this law, or None. By default from its `LawKind`."""
        data: dict[str, Any] | None = _described(self)
        return data and self._at_its_time(data)

    def _extremes_within(self) -> tuple[tuple[Law, ...], tuple[Law, ...]] | None:
        """The inner laws all at their worst and all at their best, if any has an interval."""
        if not any(law.extremes() for law in self.made_from):
            return None
        worst, best = zip(*(law.extremes() or (law, law) for law in self.made_from), strict=True)
        return worst, best

    def _at_its_time(self, data: dict[str, Any]) -> dict[str, Any]:
        given = {key: value for key, value in data.items() if value is not None}
        time = getattr(self, "time", TIME)
        return given if time is TIME else given | {"at_time": time}


class Varying(Law):
    """A binary law that is only known to lie between two bounds. `reason` tells the user why."""

    __slots__ = ()
    reason: str

    @abstractmethod
    def ends(self, scenario: Scenario) -> tuple[Sequence[Any], Sequence[Any]]:
        """What `at` would give in the worst case, and in the best."""

    def at(self, scenario: Scenario) -> Sequence[Any]:
        worst, best = self.ends(scenario)
        if not np.allclose(worst, best, rtol=1e-12, atol=0):
            raise ModelError(f"{self.reason} This calculation needs one probability.")
        return worst


class Transparent(Law):
    """A law that depends only on its `values_used`, so that those show whether it uses time."""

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
        """The unreliability, with enough digits that 1 minus it gives the exact reliability."""
        down, up = self.values
        if down < 1e-3 or self.values == _with_complement(down, "unreliability"):
            return Decimal(repr(down))
        return _ALL_NINES.subtract(1, Decimal(repr(up)))


@attrs.frozen
class Held(Fixed):
    """The law of a component that is held in one state. Its data stay in `Component.written`."""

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
    """Probabilities that are only known to lie between the `worst` and the `best`."""

    worst: Fixed
    best: Fixed

    def at(self, scenario: Scenario) -> Sequence[Any]:
        raise ModelError("it has an interval, and this calculation needs one probability")

    def extremes(self) -> tuple[Law, Law]:
        return self.worst, self.best

    def as_data(self) -> dict[str, Any]:
        ends = self.worst, self.best
        if all(end == Fixed.from_reliability(end.values[UP]) for end in ends):
            return {"reliability": [end.values[UP] for end in ends]}
        return {"unreliability": [end.exact_unreliability for end in ends[::-1]]}


@attrs.frozen
class Missing(Transparent):
    """The law of a component without data. Structural queries need none; a table can add them."""

    name: str = attrs.field(eq=False)
    place: object = attrs.field(eq=False, repr=False)
    options: str = attrs.field(default="--data", eq=False, repr=False)

    def at(self, scenario: Scenario) -> Sequence[Any]:
        raise ModelError(
            f'"{self.name}" has no probability. Give it one, or use {self.options}.', self.place
        )


def laws_in(laws: Iterable[Law]) -> list[Law]:
    """The `laws`, followed by all the laws that they are built from.

    >>> from upstate import Component
    >>> laws_in([Component("pump", rate=0.001, share=0.1).law])
    [Share(law=Exponential(rate=0.001), fraction=0.1), Exponential(rate=0.001)]
    """
    found = list(laws)
    for law in found:
        found += law.made_from
        quantities = (
            value for value in law.values_used if isinstance(value, Quantity) and value.args
        )
        found += [q.args[0] for value in quantities for q in value.nodes() if q.op == "law"]
    return found


def probability(value: object, what: str = "probability") -> float:
    """Check that `value` is a probability, and return it as a float. `what` names it in errors."""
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
