"""Reliability: how likely is the system to work?

The components are independent, and component i is in state x_i with probability p_i(x_i). The
structure function f(x) gives the system's state, and state 0 is down. Then

    P(the system is in state s) = sum of p_1(x_1) ... p_n(x_n) over all x with f(x) = s

The unreliability Q is that for state 0, and the reliability R is the sum for the other states.
Neither is computed as 1 minus the other, so a small one keeps its digits. Both are linear in each
p_i. So where some p_i are intervals, R and Q have their extremes at the ends of those intervals.

A route returns a `Reliability`.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, compress, product
from operator import mul
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.dispatch.backend import Backend
from upstate.dispatch.reference import REFERENCE
from upstate.dispatch.routes import routed
from upstate.errors import LimitError, ModelError, warn
from upstate.evaluation.cases import Cases, cases, checked, equally_likely
from upstate.evaluation.enumeration import StateSpace
from upstate.evaluation.variables import Variables
from upstate.frames import ByName
from upstate.lowering.needs import Need
from upstate.model.blocks import Operand
from upstate.model.laws import Varying, laws_in
from upstate.results.meaning import Meaning
from upstate.results.result import Number, Result, plain
from upstate.results.tables import Table, cell, labelled, value_or_interval
from upstate.runtime.budget import Budget

if TYPE_CHECKING:
    from pandas import DataFrame

NEEDS = Need.PROBABILITY
_MOST_INTERVALS = 12  # whose ends are tried in every combination


def reliability(
    system: Operand,
    backend: str | Backend | None = None,
    *,
    time: Any = None,
    reliabilities: ByName | None = None,
    unreliabilities: ByName | None = None,
    performance: Sequence[float] | None = None,
    fractions: bool = False,
    bounds: bool = False,
    simplify: bool | None = None,
    budget: Budget | None = None,
) -> Reliability:
    """The probabilities that `system` is up and that it is down.

    Components with intervals give intervals, and no single value. With more states, "down" is
    state 0.

    Args:
        time: One, or an array of cases. By default the model's mission time.
        reliabilities: Replace those of the named components: numbers, or arrays of cases. A
            DataFrame has a column for each component, and a row for each case.
        unreliabilities: The same for the probabilities of being down.
        performance: The output in each state. By default the model's, or else the state's number.
        fractions: Take decimal inputs exactly, and round nothing.
        bounds: If a limit is reached, give certain bounds as intervals, with `exact` false. The
            last two fifths of the time are kept for them.

    >>> from upstate import Component
    >>> pair = Component("a", reliability=0.9) | Component("b", reliability=0.8)
    >>> reliability(pair, fractions=True).reliability
    Fraction(49, 50)
    >>> reliability(pair, unreliabilities={"a": [0.5, 1e-20]}).unreliability
    array([1.e-01, 2.e-21])
    """
    budget = budget or Budget()
    result: Reliability | None = routed(
        "reliability",
        Reliability,
        system,
        backend,
        budget,
        time=time,
        reliabilities=reliabilities,
        unreliabilities=unreliabilities,
        performance=performance,
        fractions=fractions or None,
        bounds=bounds or None,
        simplify=simplify,
    )
    if result:
        if result.reliability is not None:
            checked(np.array([result.unreliability, result.reliability], float), result.backend)
        return result
    space = StateSpace(system, time, budget)
    given = cases(space, space.time, reliabilities, unreliabilities, budget)
    return _by_enumeration(space, given, performance_of(space.system, performance), fractions)


def _by_enumeration(
    space: StateSpace, given: Cases, performance: Sequence[float] | None, fractions: bool
) -> Reliability:
    if given.intervals:
        fields = _at_the_ends(space, given)
    elif fractions:
        from fractions import Fraction

        p = np.zeros(given.p.shape, object)
        for variable, row in enumerate(as_fractions(space, given.p)):
            p[variable, : len(row), 0] = row
        fields = of_states([*map(Fraction, space.probabilities(p)[:, 0])], performance)
    else:
        fields = of_states(given.shaped(space.probabilities(given.p)), performance)
    if "states" in fields:
        shares = space.probabilities(equally_likely(space))
        fields["state_frequencies"] = tuple(shares[:, 0].tolist())
    fields |= of_system(space, space.top, space.meaning(space.time))
    return Reliability(space.top, backend=REFERENCE.name, index=given.labels, **fields)


def _at_the_ends(space: StateSpace, given: Cases) -> dict[str, Any]:
    """The least and the most that any combination of the intervals' ends gives."""
    count, found = len(given.intervals), []
    if count > _MOST_INTERVALS and not space.monotone:
        raise LimitError(f"with negation (NOT gates), {count} intervals are too many to enumerate")
    both_ways = [[False] * count, [True] * count]
    for improved in both_ways if space.monotone else product((False, True), repeat=count):
        p = given.p.copy()
        for variable, best in compress(given.intervals.items(), improved):
            p[variable, :2] = best
        states = space.probabilities(p)
        found.append([states[DOWN], states[UP:].sum(axis=0)])
    # The causes of a group share one interval, so not every combination of their ends can occur.
    tight = space.monotone or not any(getattr(block, "group", None) for block in space.order)
    return of_intervals(space, given, np.min(found, axis=0), np.max(found, axis=0), tight)


class Solved(NamedTuple):
    """Which backend solved `count` modules with up to `inputs` inputs, and why."""

    backend: str
    count: int  # type: ignore[assignment]
    inputs: int
    size: int
    reason: str


@attrs.frozen(eq=False, repr=False)
class Reliability(Result):
    """Both probabilities, each accurate in its own right: floats, or arrays for many cases."""

    top: str
    reliability: Number
    unreliability: Number
    backend: str
    exact: bool = True
    explanation: tuple[Solved, ...] = attrs.field(default=(), repr=False)
    states: tuple[Number, ...] | None = None  # these four only if there are more than two
    availabilities: tuple[Number, ...] | None = None  # of state 1 or better, 2 or better, ...
    state_frequencies: tuple[float, ...] | None = None  # shares of all state vectors
    expected_performance: Number = None
    time: Number = None
    quantity: str | None = None  # "availability", if the system can be up again after it was down
    reliability_interval: tuple[Number, Number] | None = None
    unreliability_interval: tuple[Number, Number] | None = None
    samples: int | None = None
    confidence: float | None = None
    confidence_interval: tuple[Number, Number] | None = None
    unreliability_confidence_interval: tuple[Number, Number] | None = None
    interval_reason: str | None = None  # where it is not that the data are intervals
    _tested: bool = attrs.field(default=False, repr=False)
    label: str | None = attrs.field(default=None, repr=False)  # the top's
    _index: Any = attrs.field(default=None, repr=False)  # that of the frame with the cases

    @property
    def meaning(self) -> Meaning:
        return Meaning(self.quantity or "reliability", self.time)

    def to_pandas(self) -> DataFrame:
        """A row for the top, or one for each case, with the index that the cases had.

        An interval has a column for each end.
        """
        up, down = self.meaning.headings
        columns = {"time": self.time, up: self.reliability, down: self.unreliability}
        columns |= {f"state {number}": each for number, each in enumerate(self.states or ())}
        ends = self.unreliability_interval or self.unreliability_confidence_interval or ()
        columns |= dict(zip((f"{down} from", f"{down} to"), ends, strict=False))
        given = {key: value for key, value in columns.items() if value is not None}
        rows = zip(
            *(each.ravel().tolist() for each in np.broadcast_arrays(*given.values())), strict=True
        )
        header = ("top", *given, "backend", "exact")
        found: DataFrame = Table(
            header, [(self.top, *row, self.backend, self.exact) for row in rows]
        ).frame()
        self.meaning.on_frame(found)
        has_index = self._index is not None and np.shape(self._index) == found.shape[:1]
        return found.set_axis(self._index) if has_index else found

    def to_dict(self) -> dict[str, Any]:
        """Of the later keys, only those that apply."""
        always = ("reliability", "unreliability", *Meaning._fields)
        return {k: v for k, v in super().to_dict().items() if v is not None or k in always}

    def __repr__(self) -> str:
        shown = (field.name for field in attrs.fields(Reliability) if field.repr)
        values = (f"{key}={value!r}" for key in shown if (value := getattr(self, key)) is not None)
        return f"Reliability({', '.join(values)})"

    def notes(self) -> list[str]:
        """What a reader must know beside the two numbers."""
        notes = []
        if self.time is not None:
            up, down = self.meaning.headings
            notes.append(f"The {up} and {down} of {self.top} are at time {cell(plain(self.time))}.")
        if self._tested:
            notes.append(
                "With periodic tests, that is one moment of a sawtooth: the unavailability rises "
                "between tests and falls at each. The command `safety` gives the average "
                "(PFDavg), the PFH and the SIL."
            )
        if self.interval_reason:
            notes.append(self.interval_reason)
        if self.reliability_interval and not self.exact:
            notes.append(
                f"The interval of {self.top} contains the true range, but may be wider than it."
            )
        if self.unreliability_confidence_interval:
            low, high = map(cell, self.unreliability_confidence_interval)
            notes.append(
                f"{self.top} is an ESTIMATE from {self.samples} samples: with confidence "
                f"{self.confidence}, the {self.meaning.headings[1]} is between {low} and {high}."
            )
        return notes

    def state_tables(self) -> list[Table]:
        """The probability of each state, if there are more than two or there is a performance."""
        if self.expected_performance is None:
            return []
        notes = [f"Expected performance: {cell(self.expected_performance)}"]
        if self.states is None or self.availabilities is None:
            return [Table((), (), notes=notes)]
        columns: dict[str, Sequence[Any]] = {
            "state": range(len(self.states)),
            "probability": self.states,
            "this or better": (1, *self.availabilities),
        }
        if self.state_frequencies:
            columns["share of state vectors"] = self.state_frequencies
        rows = list(zip(*columns.values(), strict=True))
        return [Table(list(columns), rows, f"States of {self.top}", notes)]

    def tables(self) -> list[Table]:
        header = ("top", *self.meaning.headings, "backend")
        summary = Table(header, [summary_row(self)], notes=self.notes())
        labels = {self.top: self.label} if self.label else {}
        return [labelled(summary, labels), *self.state_tables()]


def summary_row(result: Reliability) -> tuple[object, ...]:
    """The top, its two probabilities and the backend."""
    up = value_or_interval(result.reliability, result.reliability_interval)
    down = value_or_interval(result.unreliability, result.unreliability_interval)
    return result.top, up, down, result.backend


def of_states(states: Sequence[Any], performance: Sequence[float] | None) -> dict[str, Any]:
    """The fields of a result that follow from the probability of each state."""
    fields = {"reliability": sum(states[UP:]), "unreliability": states[DOWN]}
    if len(states) > 2:
        if np.all(states[DOWN] < 0.5):
            fields["reliability"] = 1 - states[DOWN]
        fields["states"] = tuple(states)
        fields["availabilities"] = tuple(accumulate(states[:0:-1]))[::-1]
        performance = range(len(states)) if performance is None else performance
    if performance is not None:
        fields["expected_performance"] = sum(map(mul, performance, states))
    return fields


def of_intervals(
    variables: Variables, given: Cases, low: Array, high: Array, tight: bool
) -> dict[str, Any]:
    """The fields of a result that lies from `low` to `high`, each as `[down or up, case]`."""
    down, up = zip(given.shaped(low), given.shaped(high), strict=True)
    laws = (variables.components[variable].law for variable in given.intervals)
    return {
        "interval_reason": " ".join(law.reason for law in laws if isinstance(law, Varying)) or None,
        "reliability": None,
        "unreliability": None,
        "exact": tight,
        "reliability_interval": up,
        "unreliability_interval": down,
    }


def of_system(variables: Variables, top: str, meaning: Meaning) -> dict[str, Any]:
    """The fields of a result that say what its numbers are."""
    laws = [variables.components[variable].law for variable in variables.varying]
    recovers = meaning.quantity == "availability"
    return {
        "label": variables.labels.get(top),
        "time": meaning.time,
        "quantity": "availability" if recovers else None,
        "tested": recovers and any(law.schedules for law in laws_in(laws)),
    }


def performance_of(system: Operand, given: Sequence[float] | None) -> Sequence[float] | None:
    """The output in each state of the system: as `given`, or else as its model has it."""
    performance = getattr(system, "performance", None) if given is None else given
    if performance is not None and len(performance) != (top := system.block).states:
        name = top.name or "system"
        raise ModelError(f"{name} has {top.states} states, but {len(performance)} performances")
    return performance


def as_fractions(variables: Variables, p: Array) -> list[list[Any]]:
    """The probabilities of one case as the decimals that they print as, each row with sum 1."""
    from fractions import Fraction

    if p.shape[2] != 1:
        raise ModelError("exact fractions are computed for one case at a time")
    if variables.varying:
        warn("the fractions are not exact: lifetimes, expressions and intervals are rounded first")
    rows = []
    for values, component in zip(p[:, :, 0].tolist(), variables.components, strict=True):
        row = [Fraction(repr(value)) for value in values[: component.states]]
        row[row.index(max(row))] += 1 - sum(row)
        rows.append(row)
    return rows
