"""The law of a dynamic part: the joint distribution of its outputs, over time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from upstate import TIME, Budget, Law, LimitError, ModelError, Quantity
from upstate.model.quantities import Value
from upstate.plugin import Array, Integers, Scenario, Varying
from upstate_dynamic import _kernel
from upstate_dynamic.program import Program, Unrepaired
from upstate_dynamic.symmetry import symmetries
from upstate_dynamic.transient import Chain, over_time

_MOST_STATES = 1_000_000
_FEW_ELEMENTS = 6  # among which no symmetry is worth looking for
_MOST_SLICES, _MOST_STEPS = 1024, 200_000  # of the time, for the ends of an interval


class Explored(NamedTuple):
    """As the kernel's `Explorer` has it. A label has a bit for each output that is down."""

    labels: Integers
    sources: Integers
    rates: Integers
    moves: Integers
    choices: Integers
    targets: Integers
    chances: Array

    @property
    def has_choices(self) -> bool:
        """Whether the order of simultaneous failures can matter."""
        return len(self.moves) > len(self.sources)


class PartLaw(Unrepaired):
    """State i is that exactly the outputs in the bits of `patterns[i]` are down."""

    def __init__(self, program: Program, title: str, budget: Budget) -> None:
        self._program, self._title = program, title
        self._symmetries = symmetries(program) if len(program.rows) > _FEW_ELEMENTS else []
        self._means = next(self._coins(Scenario(), 1))
        self.explored = self._explore(self._means, budget)
        ends = (0, (1 << len(program.outputs)) - 1)
        self.patterns = sorted({*ends, *self.explored.labels.tolist()}, reverse=True)

    def at(self, scenario: Scenario) -> Sequence[Any]:
        return list(self._solved(scenario)[:-1])

    @property
    def states(self) -> int:
        return len(self.patterns)

    @property
    def values_used(self) -> list[Value]:
        coins = (value for law in self._program.coins if law for value in law.values_used)
        rates = (value for pair in self._program.rates for value in pair)
        return [TIME, *coins, *(value for value in rates if isinstance(value, Quantity))]

    @property
    def made_from(self) -> Sequence[Law]:
        return self._program.compounds

    def failure_frequency(self, scenario: Scenario) -> Any:
        return self._solved(scenario)[-1]

    def _solved(self, scenario: Scenario) -> Array:
        """Parts that are alike share their law, and so this work."""
        if self not in scenario.shared:
            cases = [self._over_time(*case, scenario.budget) for case in self.cases(scenario)]
            scenario.shared[self] = np.hstack(cases)
        found: Array = scenario.shared[self]
        return found

    def _over_time(self, x: Explored, rates: Array, times: Array, budget: Budget) -> Array:
        if x.has_choices:
            raise ModelError(f"the order of simultaneous failures matters in {self._title}")
        is_move = x.choices < len(x.sources) - 1
        moves = x.choices[is_move]
        chain = Chain(
            x.sources[moves],
            x.targets[is_move],
            rates[x.rates[moves]] * x.chances[is_move],
            np.bincount(x.targets[~is_move], x.chances[~is_move], len(x.labels)).astype(float),
            np.searchsorted(-np.array(self.patterns), -x.labels.astype(int)).astype(np.uint32),
            len(self.patterns),
        )
        return over_time(chain, times, budget)

    def cases(self, scenario: Scenario) -> Iterator[tuple[Explored, Array, Array]]:
        """The chain, its rates and the times: once, or for each sample of uncertain data."""
        rates = [
            scenario.within(rate, "a rate") * scenario.within(share, "the dormancy", 1)
            for rate, share in self._program.rates
        ]
        times = np.atleast_1d(scenario.value(TIME))
        size = max(np.size(scenario.value(value)) for value in [0.0, *self.values_used[1:]])
        table = np.array([np.broadcast_to(rate, size) for rate in rates]).reshape(-1, size)
        for case, coins in enumerate(self._coins(scenario, size)):
            explored = (
                self.explored if coins == self._means else self._explore(coins, scenario.budget)
            )
            own = times if size == 1 else np.broadcast_to(times, size)[case : case + 1]
            yield explored, table[:, case], np.array(own)

    def _coins(self, scenario: Scenario, size: int) -> Iterator[list[float]]:
        table = np.zeros((len(self._program.coins), 2, size))
        for element, law in enumerate(self._program.coins):
            if law:
                table[element, 1], table[element, 0] = law.at(scenario)
        return (table[:, :, case].ravel().tolist() for case in range(size))

    def _explore(self, coins: list[float], budget: Budget) -> Explored:
        rows, inputs, outputs = self._program.rows, self._program.inputs, self._program.outputs
        try:
            return Explored(
                *_kernel.explore(
                    rows, inputs, outputs, self._symmetries, coins, _MOST_STATES, budget.spend
                )
            )
        except ValueError as error:
            if "restriction" in str(error):
                raise ModelError(f"in {self._title}, {error}") from None
            raise LimitError(
                f"the Markov chain of {self._title} has too many {error}. "
                "Try --backend monte-carlo for an estimate."
            ) from None


class OrderedLaw(Unrepaired, Varying):
    """That of a part with one output, which depends on the order of simultaneous failures."""

    def __init__(self, law: PartLaw, title: str) -> None:
        self._law = law
        self.reason = (
            f"In {title}, events fail or claim a spare at the same instant, and their order "
            "matters. The interval is from the best order to the worst."
        )

    @property
    def values_used(self) -> list[Value]:
        return self._law.values_used

    @property
    def made_from(self) -> Sequence[Law]:
        return [self._law]

    def ends(self, scenario: Scenario) -> tuple[Sequence[Any], Sequence[Any]]:
        found = [
            _extremes(explored, rates, float(time), scenario.budget)
            for explored, rates, times in self._law.cases(scenario)
            for time in times
        ]
        most_down, least_up, least_down, most_up = np.transpose(found)
        return (most_down, least_up), (least_down, most_up)


def _extremes(x: Explored, rates: Array, time: float, budget: Budget) -> Array:
    """The most Q and the least R, then the least Q and the most R.

    Within a slice of the time, the order is chosen knowing how many jumps are left. No real order
    can do better or worse, and the slices are made shorter until that knowledge is worth nothing.
    """
    states, sources, flows = len(x.labels), x.sources[:-1], rates[x.rates[:-1]]
    terms, choices = (
        np.flatnonzero(np.diff(numbers.astype(int), prepend=-1)) for numbers in (x.choices, x.moves)
    )
    events = np.add.reduceat(x.chances, terms)[choices][:-1]  # that each move stands for
    leaving = np.bincount(sources, flows * events, states)
    fastest = float(leaving.max()) or 1.0
    if fastest * time > _MOST_STEPS:
        raise LimitError("the time is too long for an interval over the orders of failures")
    signs = np.array([1.0, -1, -1, 1])  # so that each is the greatest

    def chosen(values: Array) -> Array:
        each = np.add.reduceat(values[x.targets] * x.chances[:, None], terms)
        best: Array = np.maximum.reduceat(each, choices)
        return best

    def after(values: Array, mean: float) -> Array:
        total, weight, jumps = values * math.exp(-mean), math.exp(-mean), 0
        while (
            jumps < mean
            or weight > 1e-18 * abs(total[total != 0]).min()
            or (jumps < states and weight)
        ):
            budget.spend(len(x.targets) / 10)
            moved = values * ((fastest - leaving) / fastest)[:, None]
            np.add.at(moved, sources, chosen(values)[:-1] * (flows / fastest)[:, None])
            jumps += 1
            values, weight = moved, weight * mean / jumps
            total = total + weight * values
        return total

    slices, before = max(1, math.ceil(fastest * time / 100)), np.full(4, np.nan)
    while True:
        values = signs * ((x.labels[:, None] > 0) == [True, False, True, False])
        for _ in range(slices):
            values = after(values, fastest * time / slices)
        found: Array = abs(chosen(values)[-1])
        if slices >= _MOST_SLICES or np.allclose(found, before, rtol=1e-9, atol=0):
            return found
        slices, before = 4 * slices, found
