"""Laws that are made from other laws: a share of one, copies of one, and the worst of several."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from upstate.arrays import DOWN, UP
from upstate.model.laws import Fixed, Law, Transparent
from upstate.model.quantities import TIME, Quantity, Scenario, Value, depends


class Wrapper(Law):
    """Base of attrs classes that wrap one binary `law`, and delegate to it by default.

    The wrapper's unreliability must not fall when that of the inner law rises.
    """

    __slots__ = ()
    law: Law

    @property
    def values_used(self) -> list[Value]:
        return self.law.values_used

    @property
    def timed(self) -> bool:
        return self.law.timed

    @property
    def recovers(self) -> bool:
        return self.law.recovers

    def rate_of_repair(self) -> float | None:
        return self.law.rate_of_repair()

    def extremes(self) -> tuple[Law, Law] | None:
        ends = self.law.extremes()
        return ends and (self._around(ends[0]), self._around(ends[1]))

    def with_units(self, change: Callable[[Law], Law]) -> Law:
        return self._around(self.law.with_units(change))

    def _around(self, law: Law) -> Law:
        return attrs.evolve(self, law=law)  # type: ignore[misc]


@attrs.frozen
class Share(Wrapper, Transparent):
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

    def as_data(self) -> dict[str, Any] | None:
        inner = self.law.as_data()
        if inner is None or not inner.keys().isdisjoint(["share", "copies"]):
            return None
        return inner | {"share": self.fraction}


@attrs.frozen
class Copies(Wrapper):
    """Independent copies in parallel."""

    law: Law
    count: int

    def at(self, scenario: Scenario) -> Sequence[Any]:
        down, up = self.law.at(scenario)
        return down**self.count, up * sum(down**i for i in range(self.count))

    def failure_frequency(self, scenario: Scenario) -> Any:
        if (each := self.law.failure_frequency(scenario)) is None:
            return None
        return self.count * each * self.law.at(scenario)[DOWN] ** max(0, self.count - 1)

    def rate_of_repair(self) -> float | None:
        """The sum of the copies' rates, since the first repair among them restores the group."""
        each = self.law.rate_of_repair()
        return each and (self.count * each if self.count else 0.0)

    def until_failure(self) -> Law | None:
        return self.law.until_failure() if self.count == 1 else None

    def as_data(self) -> dict[str, Any] | None:
        return self.law.as_data() if self.count == 1 else None


@attrs.frozen
class Worst(Law):
    """In each case, whichever of some binary laws is the likeliest to be down."""

    laws: tuple[Law, ...]

    @classmethod
    def of(cls, laws: Sequence[Law]) -> Law:
        """The worst of the `laws`, as a single fixed or exponential law where that is possible."""
        from upstate.model.lifetimes import Exponential

        distinct = [law for place, law in enumerate(laws) if law not in laws[:place]]
        if len(distinct) == 1:
            return distinct[0]
        if len(fixed := [law for law in distinct if isinstance(law, Fixed)]) == len(distinct):
            return max(fixed, key=lambda law: (law.values[DOWN], -law.values[UP]))
        rates: Any = [law.rate for law in distinct if type(law) is Exponential and law.time is TIME]
        if len(rates) < len(distinct):
            return cls(tuple(distinct))
        is_uncertain = any(isinstance(rate, Quantity) for rate in rates)
        return Exponential(Quantity("max", tuple(rates)) if is_uncertain else max(rates))

    def at(self, scenario: Scenario) -> Sequence[Any]:
        downs, ups = self._table(scenario)
        return downs.max(axis=0), ups.min(axis=0)

    def failure_frequency(self, scenario: Scenario) -> Any:
        """The frequency of the worst law. If several are equally bad, the greatest frequency."""
        each = [law.failure_frequency(scenario) for law in self.laws]
        if any(frequency is None for frequency in each):
            return None
        downs, _ = self._table(scenario)
        frequencies = np.array([np.broadcast_to(own, downs.shape[1:]) for own in each])
        return np.where(downs == downs.max(axis=0), frequencies, 0).max(axis=0)

    @property
    def made_from(self) -> Sequence[Law]:
        return self.laws

    @property
    def values_used(self) -> list[Value]:
        return [value for law in self.laws for value in law.values_used]

    @property
    def timed(self) -> bool:
        return any(law.timed for law in self.laws)

    @property
    def recovers(self) -> bool:
        return any(law.recovers for law in self.laws)

    def rate_of_repair(self) -> float | None:
        rates = {law.rate_of_repair() for law in self.laws}
        return rates.pop() if len(rates) == 1 else None

    def extremes(self) -> tuple[Law, Law] | None:
        ends = self._extremes_within()
        return ends and (Worst.of(ends[0]), Worst.of(ends[1]))

    def _table(self, scenario: Scenario) -> tuple[Any, Any]:
        """Down and up, each as `[law, case]`."""
        rows = np.array(np.broadcast_arrays(*(p for law in self.laws for p in law.at(scenario))))
        return rows[DOWN::2], rows[UP::2]
