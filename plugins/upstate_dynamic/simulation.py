"""Discrete-event simulation of dynamic gates, for many histories at once.

It shares only the numbering of the elements with the Markov chains, so it is a check on them.
Simultaneous failures come in a random order.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from upstate import Block, Budget, Law, UnsupportedError
from upstate.model.dynamics import Sampling
from upstate.plugin import DOWN, Array, Gate, Integers, Scenario, located
from upstate_dynamic.elements import Elements
from upstate_dynamic.kinds import CONSTRAINTS, RESTRICTIONS, Kind
from upstate_dynamic.program import exponential_stages
from upstate_toolkit.dynamics import before_histories
from upstate_toolkit.runtime.tasks import distribute

_ENTRIES = 2**21  # elements times histories, in one run
_AFFORDABLE = 3 * 10**7  # histories times the square of the elements
_DYNAMIC = (Kind.PRIORITY_AND, Kind.PRIORITY_OR, Kind.SPARE, *CONSTRAINTS)
_HALVINGS = 60  # steps of the bisection that inverts a lifetime's distribution


def simulate(top: Block, times: Array, how: Sampling, budget: Budget) -> Integers:
    """Count the histories in which `top` is in each state, as `[state, time]`."""
    elements = Elements(before_histories(top, budget))
    elements.warn_of_early_activation()
    if not elements.relevant.isdisjoint(elements.flags):
        raise UnsupportedError(
            "a simulation needs the same event-tree flags in all parts of the system"
        )
    length = max(64, min(2**15, _ENTRIES // len(elements.kinds)))
    samples = how.samples or min(100_000, max(2000, _AFFORDABLE // len(elements.kinds) ** 2))
    runs = [(start, min(length, samples - start)) for start in range(0, samples, length)]
    counts = [
        np.sum(distribute(partial(_run, elements, time, how.seed), runs, budget), axis=0)
        for time in times.tolist()
    ]
    return np.transpose(counts)


def _run(
    elements: Elements, time: float, seed: int, run: tuple[int, int], budget: Budget
) -> Integers:
    start, size = run
    rng = np.random.default_rng([seed, start])
    simulation = _Histories(elements, time, rng)
    failed = simulation.run(size, budget)
    states: dict[int, Any] = {}
    for element in sorted(elements.below([elements.top])):
        kind, inputs = elements.kinds[element], elements.inputs[element]
        if element in simulation.rows:
            states[element] = (~failed[simulation.rows[element]]).astype(np.int32)
        elif kind is Kind.EVENT:
            with located(None, f"component {elements.title(element)}"):
                chances = elements.event(element).law.at(Scenario(np.array([time])))
            states[element] = np.searchsorted(np.cumsum(chances)[:-1], rng.random(size), "right")
        elif kind is Kind.IN_CONTEXT:
            states[element] = states[inputs[0]]
        else:
            gate = elements.gate(element)
            states[element] = Gate(gate.op, inputs, gate.arg).apply([states[e] for e in inputs])
    top = np.broadcast_to(states[elements.top], size)
    return np.bincount(top, minlength=elements.blocks[elements.top].states)


class _GateStates(NamedTuple):
    """Arrays `[element, history]`.

    `stopped` marks a priority gate that can no longer fail. `using` is the position of the input
    that a spare gate uses.
    """

    failed: Any
    stopped: Any
    using: Any

    def at(self, histories: Any) -> _GateStates:
        return _GateStates(*(table[:, histories] for table in self))


class _Histories:
    """Simulates the dynamic gates and all the elements below them."""

    def __init__(self, elements: Elements, time: float, rng: np.random.Generator) -> None:
        waiting = (event for event in elements.of(Kind.EVENT) if elements.waits(event))
        seeds = elements.relevant.intersection([*elements.of(*_DYNAMIC), *waiting])
        members = sorted(elements.below(seeds))
        self._elements, self._time, self._rng = elements, time, rng
        self.rows = {element: row for row, element in enumerate(members)}
        self._inputs = {e: [self.rows[each] for each in elements.inputs[e]] for e in members}
        self._events = [e for e in members if elements.kinds[e] is Kind.EVENT]
        self._spares = [e for e in members if elements.kinds[e] is Kind.SPARE]
        self._restricted = elements.below(e for e in members if elements.kinds[e] in RESTRICTIONS)
        for element in members:
            if elements.kinds[element] is Kind.OTHER:
                raise UnsupportedError(f"{elements.title(element)} cannot be under a dynamic gate")

    def run(self, size: int, budget: Budget) -> Any:
        """Simulate `size` histories. Return what is down at the end, `[element, history]`."""
        elements, rng, shape = self._elements, self._rng, (len(self.rows), size)
        rows = np.array([self.rows[event] for event in self._events], int)
        gates = _GateStates(np.zeros(shape, bool), np.zeros(shape, bool), np.zeros(shape, np.int16))
        self._propagate(gates)
        final = gates.failed.copy()
        if not self._events:
            return final
        lives, last_stages = np.stack([self._lifetimes(event, size) for event in self._events], 1)
        dormancies = np.array(
            [[float(Scenario().value(elements.dormancy(e)))] for e in self._events]
        )
        dependencies = [e for e in self.rows if elements.kinds[e] is Kind.DEPENDENCY]
        chances = np.array([elements.gate(each).arg.value for each in dependencies])
        strikes = rng.random((len(dependencies), size)) < chances[:, None]
        modules = {module: row for row, module in enumerate(elements.activators, 1)}
        active = np.zeros((1 + len(modules), size), bool)
        active[0] = True
        own_modules = [modules.get(elements.modules[event], 0) for event in self._events]
        left, histories = np.full(size, self._time), np.arange(size)

        while len(histories):
            budget.spend(gates.failed.size / 100)
            self._activate(gates, active, modules)
            due = np.zeros_like(gates.failed)
            due[rows] = lives < 0
            for dependency, coin in zip(dependencies, strikes, strict=True):
                trigger, *dependents = self._inputs[dependency]
                due[dependents] |= gates.failed[trigger] & coin
            can_fail = ~gates.failed[rows] & self._allowed(gates)
            speeds = np.where(active[own_modules], 1, dormancies)
            with np.errstate(divide="ignore", invalid="ignore"):
                waits = np.where(can_fail & (speeds > 0) & (lives >= 0), lives / speeds, np.inf)
            at_once = due[rows] & can_fail
            waits[at_once] = -1 - rng.random(int(at_once.sum()))
            first, wait = waits.argmin(axis=0), np.maximum(waits.min(axis=0), 0)

            goes_on = wait <= left
            final[:, histories[~goes_on]] = gates.failed[:, ~goes_on]
            gates, histories, first, wait = (
                gates.at(goes_on),
                histories[goes_on],
                first[goes_on],
                wait[goes_on],
            )
            lives, last_stages, speeds, can_fail, strikes, active = (
                table[:, goes_on]
                for table in (lives, last_stages, speeds, can_fail, strikes, active)
            )
            # An event that may not fail does not age, but for the earlier stages of an Erlang law.
            floor = np.minimum(lives, np.where(can_fail, 0, last_stages))
            lives, left = np.maximum(lives - speeds * wait, floor), left[goes_on] - wait
            gates.failed[rows[first], np.arange(len(first))] = True
            self._propagate(gates, rows[first])
        return final

    def _lifetimes(self, event: int, size: int) -> Array:
        """Draw an event's lifetime in each history, and the length of its last Erlang stage.

        A negative lifetime means that the event is down from the start.
        """
        law: Law = self._elements.event(event).law
        if law.recovers:
            raise UnsupportedError(
                f"{self._elements.title(event)} can recover, and dynamic gates cannot model repair"
            )
        if found := exponential_stages(law):
            stages, rate = found
            last = self._rng.exponential(size=size)
            whole = last + self._rng.gamma(stages - 1, size=size)
            with np.errstate(divide="ignore"):
                return np.array([whole, last] / Scenario().value(rate))
        levels = self._rng.random(size)

        def has_failed(times: Array) -> Any:
            with (
                located(None, f"component {self._elements.title(event)}"),
                np.errstate(all="ignore"),
            ):
                return np.broadcast_to(law.at(Scenario(times))[DOWN], times.shape) > levels

        low, high = np.zeros(size), np.full(size, self._time)
        at_once, in_time = has_failed(low), has_failed(high)
        for _ in range(_HALVINGS if law.timed else 0):
            middle = (low + high) / 2
            below = has_failed(middle)
            low, high = np.where(below, low, middle), np.where(below, middle, high)
        lives = np.where(at_once, -1, np.where(in_time, high, np.inf))
        return np.array([lives, lives])

    def _allowed(self, gates: _GateStates) -> Any:
        """Whether each event can fail next without breaking a restriction, `[event, history]`."""
        allowed = np.ones((len(self._events), gates.failed.shape[1]), bool)
        for row, event in enumerate(self._events):
            if event in self._restricted:
                trial = _GateStates(*(table.copy() for table in gates))
                trial.failed[self.rows[event]] = True
                allowed[row] = self._propagate(trial, np.array(self.rows[event]))
        return allowed

    def _propagate(self, gates: _GateStates, event: Any = -1) -> Any:
        """Update the gates after `event` fails. Return where the restrictions still hold."""
        elements, (failed, stopped, _) = self._elements, gates
        is_new = (np.arange(len(failed))[:, None] == event) & failed
        is_legal = np.ones(failed.shape[1], bool)
        for element, row in self.rows.items():
            kind, inputs = elements.kinds[element], self._inputs[element]
            if kind in (Kind.EVENT, Kind.DEPENDENCY):
                continue
            down, before = failed[inputs], failed[row].copy()
            if kind in (Kind.VOTE, Kind.IN_CONTEXT):
                failed[row] = down.sum(axis=0) >= elements.fails_with(element)
            elif kind is Kind.SPARE:
                self._claim(gates, element)
            elif kind is Kind.MUTUAL_EXCLUSION:
                is_legal &= down.sum(axis=0) < 2
            elif kind is Kind.SEQUENCE:
                is_event = np.array(
                    [elements.kinds[e] is Kind.EVENT for e in elements.inputs[element]]
                )
                too_late = is_new[inputs][:-1] & is_event[1:, None]
                is_legal &= (down[:-1] & ~too_late >= down[1:]).all(axis=0)
            else:
                is_and = kind is Kind.PRIORITY_AND
                stopped[row] |= ((down[:-1] if is_and else down[0]) < down[1:]).any(axis=0)
                if elements.gate(element).arg.value:
                    stopped[row] |= is_new[inputs].sum(axis=0) > 1
                failed[row] |= (down.all(axis=0) if is_and else down[0]) & ~stopped[row]
            is_new[row] = failed[row] > before
        return is_legal

    def _claim(self, gates: _GateStates, gate: int) -> None:
        """Let a spare gate whose unit has failed claim the next free spare, or else fail."""
        row, inputs = self.rows[gate], self._inputs[gate]
        seeks = np.zeros(gates.failed.shape[1], bool)
        for place, spare in enumerate(inputs):
            is_free = ~gates.failed[spare]
            for rival in self._spares:
                theirs = self._inputs[rival]
                if rival != gate and spare in theirs:
                    is_free &= gates.using[self.rows[rival]] != theirs.index(spare)
            gates.using[row, seeks & is_free] = place
            seeks = seeks & ~is_free | (gates.using[row] == place) & gates.failed[spare]
        gates.failed[row] |= seeks

    def _activate(self, gates: _GateStates, active: Any, modules: dict[int, int]) -> None:
        """Activate the modules that active spare gates use, until no more change."""
        elements = self._elements
        while True:
            before = active.sum()
            for gate in reversed(self._spares):
                row = self.rows[gate]
                wakes = active[modules.get(elements.modules[gate], 0)] & ~gates.failed[row]
                for place, each in enumerate(elements.inputs[gate]):
                    is_used = gates.using[row] == place
                    active[modules.get(elements.modules[each], 0)] |= wakes & is_used
            if active.sum() == before:
                return
