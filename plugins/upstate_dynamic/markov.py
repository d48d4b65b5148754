"""Markov blocks: a component that is given by its states, and the rates between them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from upstate import TIME, Law, ModelError, Quantity
from upstate.model.quantities import Value, depends, plain_number
from upstate.plugin import DOWN, UP, Array, Scenario, suggestion
from upstate_dynamic.transient import Chain, over_time

_KEYS = ("rates", "start", "up", "down", "levels")
_MOST_UNITS = 1000


@attrs.frozen
class Markov(Law):
    """The law of a continuous-time Markov chain.

    `levels[s]` lists the states of the chain in which the component is in its state s. Each of the
    `rates` is a transition: (from, to, rate).
    """

    levels: tuple[tuple[str, ...], ...]
    rates: tuple[tuple[str, str, Value], ...]
    start: str

    def at(self, scenario: Scenario) -> Sequence[Any]:
        return list(self._solved(scenario)[:-1])

    def failure_frequency(self, scenario: Scenario) -> Any:
        return self._solved(scenario)[-1]

    @property
    def states(self) -> int:
        return len(self.levels)

    @property
    def values_used(self) -> list[Value]:
        return [TIME, *(rate for *_, rate in self.rates if isinstance(rate, Quantity))]

    @property
    def timed(self) -> bool:
        return True

    @property
    def recovers(self) -> bool:
        level = self._level_of
        return any(level[after] > level[before] and rate != 0 for before, after, rate in self.rates)

    def until_failure(self) -> Law | None:
        """The same chain, with the down states made absorbing."""
        kept = tuple(step for step in self.rates if step[0] not in self.levels[DOWN])
        return Markov(self.levels, kept, self.start) if self.states == 2 else None

    @property
    def _level_of(self) -> dict[str, int]:
        return {state: level for level, own in enumerate(self.levels) for state in own}

    def _solved(self, scenario: Scenario) -> Array:
        levels = self._level_of
        numbers = {state: number for number, state in enumerate(levels)}
        sources = np.array([numbers[before] for before, _, _ in self.rates], np.uint32)
        targets = np.array([numbers[after] for _, after, _ in self.rates], np.uint32)
        initial = np.array([float(state == self.start) for state in levels])
        labels, times = np.array([*levels.values()], np.uint32), np.atleast_1d(scenario.value(TIME))
        rates = [scenario.within(rate, "a rate") for *_, rate in self.rates]
        size = max(map(np.size, [0, *rates]))
        table = np.array([np.broadcast_to(rate, size) for rate in rates]).reshape(-1, size)
        cases = [times] if size == 1 else np.broadcast_to(times, size)[:, None]
        chains = (
            Chain(sources, targets, own.copy(), initial, labels, self.states) for own in table.T
        )
        return np.hstack(
            [over_time(c, np.array(t), scenario.budget) for c, t in zip(chains, cases, strict=True)]
        )


@attrs.frozen
class Standby(Markov):
    """The chain of a standby group, with the `items` of the table that gave it."""

    items: tuple[tuple[str, Value], ...]


def from_table(table: Any) -> Markov:
    """Make the law from the value of a component's key `markov`."""
    if not isinstance(table, Mapping):
        raise ModelError(f"markov is a table of {', '.join(_KEYS)}")
    if unknown := table.keys() - _KEYS:
        key = min(unknown, key=str)
        raise ModelError(f'markov has no key "{key}".{suggestion(key, _KEYS)}')
    if table.keys() not in ({"rates", "start", "up", "down"}, {"rates", "start", "levels"}):
        raise ModelError("markov needs rates, a start, and either up and down, or levels")
    listed = table.get("levels") or [table.get("down", ()), table.get("up", ())]
    levels = tuple((own,) if isinstance(own, str) else tuple(own) for own in listed)
    states = [state for own in levels for state in own]
    if len(set(states)) < len(states) or len(levels) < 2 or not all(levels):
        raise ModelError("each state of a chain is in one level, and each level needs a state")
    steps = []
    for step in table["rates"] if isinstance(table["rates"], Iterable) else [table["rates"]]:
        if not isinstance(step, list | tuple) or len(step) != 3 or step[0] == step[1]:
            raise ModelError(f"a transition is [from, to, rate] between two states, not {step}")
        before, after, rate = step
        steps.append((before, after, _rate(rate, "a rate")))
    for state in (table["start"], *(end for step in steps for end in step[:2])):
        if state not in states:
            raise ModelError(
                f'the state "{state}" is neither up nor down.{suggestion(state, states)}'
            )
    if len({step[:2] for step in steps}) < len(steps):
        raise ModelError("a transition is given twice")
    return Markov(levels, tuple(steps), table["start"])


def describe(law: Law) -> dict[str, Any] | None:
    """The keys of the model file for a Markov law, or None for any other law."""
    if not isinstance(law, Markov):
        return None
    if isinstance(law, Standby):
        return {"standby": dict(law.items)}
    states = (
        {"up": law.levels[UP], "down": law.levels[DOWN]}
        if law.states == 2
        else {"levels": law.levels}
    )
    return {"markov": {"start": law.start, **states, "rates": law.rates}}


def standby(table: Any) -> Standby:
    """Make the chain of a standby group, in which `k` of `n` units run and the others wait.

    If a switch to a spare fails, the group is down until a repair ends. No unit fails while the
    group is down.
    """
    data = {"k": 1, "dormancy": 0.0, "switch_failure": 0.0, "crews": 1, "repair_rate": 0.0}
    known = [*data, "n", "rate", "mttr"]
    if not isinstance(table, Mapping) or not {"n", "rate"} <= table.keys():
        raise ModelError("standby needs n, the number of units, and their rate")
    if unknown := table.keys() - known:
        key = min(unknown, key=str)
        raise ModelError(f'standby has no key "{key}".{suggestion(key, known)}')
    if {"mttr", "repair_rate"} <= table.keys():
        raise ModelError("give mttr or repair_rate, not both")
    values = {key: _rate(value, key) for key, value in (data | {**table}).items()}
    n, k, crews = (_count(values[key], key) for key in ("n", "k", "crews"))
    if k > n or values.get("mttr") == 0:
        raise ModelError("k cannot be more than n, and mttr cannot be 0")
    rate, dormancy, stuck = values["rate"], values["dormancy"], values["switch_failure"]
    for key in ("dormancy", "switch_failure"):
        Scenario().within(values[key], key, 1)
    repair = 1 / values["mttr"] if "mttr" in values else values["repair_rate"]
    failed = [f"{count} failed" for count in range(n - k + 2)]
    steps, down = [], [failed[-1]]
    for count, state in enumerate(failed[:-1]):
        spares, repairing = n - k - count, min(count + 1, crews) * repair
        failing = k * rate * (1 - stuck) + spares * dormancy * rate if spares else k * rate
        steps += [(state, failed[count + 1], failing), (failed[count + 1], state, repairing)]
        if spares and stuck != 0:
            down.append(f"{count + 1} failed, and the switch")
            steps += [(state, down[-1], k * rate * stuck), (down[-1], state, repairing)]
    kept = tuple((before, after, rate) for before, after, rate in steps if rate != 0)
    items = tuple((key, values[key]) for key in known if key in table)
    return Standby((tuple(down), tuple(failed[:-1])), kept, failed[0], items)


def _rate(value: Any, what: str) -> Value:
    if depends(value, "time"):
        raise ModelError(f"{what} of a Markov block cannot change with time")
    checked = value if isinstance(value, Quantity) else plain_number(value, what)
    Scenario().within(checked, what)
    return checked


def _count(value: Value, what: str) -> int:
    if isinstance(value, Quantity) or value % 1 or not 1 <= value <= _MOST_UNITS:
        raise ModelError(f"{what} must be a whole number from 1 to {_MOST_UNITS}")
    return int(value)
