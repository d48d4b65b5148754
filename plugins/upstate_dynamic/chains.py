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
_FEW_ELEMENTS = 6  # a part with no more is not searched for symmetries
# Limits of `_extremes`: the slices into which it cuts the time, and the expected number of jumps.
_MOST_SLICES, _MOST_STEPS = 1024, 200_000


class ChainStates(NamedTuple):
    """The states and transitions of a part, as the kernel's `Explorer` finds them.

    A move is the failure of an event in some state. A move has several choices if the order of the
    simultaneous failures that follow it matters. Each choice has some random outcomes. The last
    move is no failure: it leads to the initial states.

    Args:
        labels: For each state, a bit for each output that is down.
        sources: For each move, the state that it leaves.
        rates: For each move, the index of its rate.
        moves: For each choice, its move.
        choices: For each outcome, its choice.
        targets: For each outcome, the state that it leads to.
        chances: For each outcome, its probability.
    """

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
    """The law of a part. In state i, the outputs that are down are the bits of `patterns[i]`."""

    def __init__(self, program: Program, title: str, budget: Budget) -> None:
        self._program, self._title = program, title
        self._symmetries = symmetries(program) if len(program.rows) > _FEW_ELEMENTS else []
        self._means = next(self._dependency_chances(Scenario(), 1))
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
        """Solve the chain once for each scenario, even if several equal parts share this law."""
        if self not in scenario.shared:
            cases = [self._over_time(*case, scenario.budget) for case in self.cases(scenario)]
            scenario.shared[self] = np.hstack(cases)
        found: Array = scenario.shared[self]
        return found

    def _over_time(self, space: ChainStates, rates: Array, times: Array, budget: Budget) -> Array:
        if space.has_choices:
            raise ModelError(f"the order of simultaneous failures matters in {self._title}")
        is_move = space.choices < len(space.sources) - 1
        moves = space.choices[is_move]
        chain = Chain(
            space.sources[moves],
            space.targets[is_move],
            rates[space.rates[moves]] * space.chances[is_move],
            np.bincount(space.targets[~is_move], space.chances[~is_move], len(space.labels)).astype(
                float
            ),
            np.searchsorted(-np.array(self.patterns), -space.labels.astype(int)).astype(np.uint32),
            len(self.patterns),
        )
        return over_time(chain, times, budget)

    def cases(self, scenario: Scenario) -> Iterator[tuple[ChainStates, Array, Array]]:
        """Yield the state space, its rates and the times: once, or for each sample of the data."""
        rates = [
            scenario.within(rate, "a rate") * scenario.within(share, "the dormancy", 1)
            for rate, share in self._program.rates
        ]
        times = np.atleast_1d(scenario.value(TIME))
        size = max(np.size(scenario.value(value)) for value in [0.0, *self.values_used[1:]])
        table = np.array([np.broadcast_to(rate, size) for rate in rates]).reshape(-1, size)
        for case, coins in enumerate(self._dependency_chances(scenario, size)):
            explored = (
                self.explored if coins == self._means else self._explore(coins, scenario.budget)
            )
            own = times if size == 1 else np.broadcast_to(times, size)[case : case + 1]
            yield explored, table[:, case], np.array(own)

    def _dependency_chances(self, scenario: Scenario, size: int) -> Iterator[list[float]]:
        """For each case, the probabilities that each dependency does not act, and that it acts."""
        table = np.zeros((len(self._program.coins), 2, size))
        for element, law in enumerate(self._program.coins):
            if law:
                table[element, 1], table[element, 0] = law.at(scenario)
        return (table[:, :, case].ravel().tolist() for case in range(size))

    def _explore(self, coins: list[float], budget: Budget) -> ChainStates:
        rows, inputs, outputs = self._program.rows, self._program.inputs, self._program.outputs
        try:
            return ChainStates(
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
    """The law of a part whose one output depends on the order of simultaneous failures.

    It gives an interval, from the best order to the worst.
    """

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


def _extremes(space: ChainStates, rates: Array, time: float, budget: Budget) -> Array:
    """Return the greatest Q, the least R, the least Q and the greatest R over all orders.

    Q is the probability of being down at `time`, and R that of being up. The choices make the chain
    a Markov decision process, which is solved backwards by uniformisation. Within one slice of the
    time, each choice may depend on the number of jumps that are left. No real order can do better
    or worse than that. The slices are made shorter until the result no longer changes.
    """
    states, sources, flows = len(space.labels), space.sources[:-1], rates[space.rates[:-1]]
    terms, choices = (
        np.flatnonzero(np.diff(numbers.astype(int), prepend=-1))
        for numbers in (space.choices, space.moves)
    )
    events = np.add.reduceat(space.chances, terms)[choices][:-1]  # merged into each move
    leaving = np.bincount(sources, flows * events, states)
    fastest = float(leaving.max()) or 1.0
    if fastest * time > _MOST_STEPS:
        raise LimitError(
            "the mission time is too long, for these rates, to find the best and the worst order "
            "of simultaneous failures"
        )
    signs = np.array([1.0, -1, -1, 1])  # a minimum is found as the maximum of its negative

    def chosen(values: Array) -> Array:
        each = np.add.reduceat(values[space.targets] * space.chances[:, None], terms)
        best: Array = np.maximum.reduceat(each, choices)
        return best

    def after(values: Array, mean: float) -> Array:
        total, weight, jumps = values * math.exp(-mean), math.exp(-mean), 0
        while (
            jumps < mean
            or weight > 1e-18 * abs(total[total != 0]).min()
            or (jumps < states and weight)
        ):
            budget.spend(len(space.targets) / 10)
            moved = values * ((fastest - leaving) / fastest)[:, None]
            np.add.at(moved, sources, chosen(values)[:-1] * (flows / fastest)[:, None])
            jumps += 1
            values, weight = moved, weight * mean / jumps
            total = total + weight * values
        return total

    slices, before = max(1, math.ceil(fastest * time / 100)), np.full(4, np.nan)
    while True:
        values = signs * ((space.labels[:, None] > 0) == [True, False, True, False])
        for _ in range(slices):
            values = after(values, fastest * time / slices)
        found: Array = abs(chosen(values)[-1])
        if slices >= _MOST_SLICES or np.allclose(found, before, rtol=1e-9, atol=0):
            return found
        slices, before = 4 * slices, found
