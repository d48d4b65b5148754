"""The oracle: one Markov chain over all that can happen to a system. It uses nothing of Upstate.

An event, such as a part's own failure or a shared cause, has occurred when all its units are down.
A unit counts its failed stages, or is immune if only a share of the failures counts.
"""

import math
from dataclasses import replace
from functools import cached_property
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from matrix.features import PHASES, TEST_INTERVAL, TIME, Part

IMMUNE = -1
_DYNAMIC = ("spare", "priority_and")


class Unit(NamedTuple):
    event: str
    data: Part
    stages: int
    later_rate: float  # in the second phase
    waits_with: str | None  # the part whose dormancy it has


class State(NamedTuple):
    units: tuple
    strikes: bool
    phase: int = 0
    struck: frozenset = frozenset()
    using: tuple = ()  # each spare gate, with its input in use or None
    marks: frozenset = frozenset()  # priority gates that can no longer fail, and lost missions


def as_built(part):
    """Its data once the option is chosen and the new data are given."""
    if part.option:
        part = Part(0.125, cost=16, dormancy=part.dormancy, new=part.new)
    if part.new:
        key = "rate" if part.rate else "unreliability"
        part = replace(part, **{key: part.new}, interval=None, draws=None)
    return part


def _units(system):
    parts = {name: as_built(part) for name, part in system.parts.items()}
    later = {name: system.phase_rates.get(name, part.rate or 0) for name, part in parts.items()}
    members, beta = system.group or ((), 0)

    def units(event, name, factor, waits_with, later_rate):
        data = replace(parts[name], share=(parts[name].share or 1) * factor)
        stages = 1 if data.kind == "plain" else 2
        return [Unit(event, data, stages, later_rate, waits_with)] * (data.copies or 1)

    for name in parts:
        yield from units(name, name, 1 - beta * (name in members), name, later[name])
    if members:

        def loss(name):
            rate = parts[name].rate
            if rate is None:
                return 1 - (1 - parts[name].unreliability) * math.exp(-later[name])
            return rate * PHASES[0] + later[name] * (TIME - PHASES[0])

        yield from units("shared", worst := max(members, key=loss), beta, None, later[worst])


class Rules:
    """What follows from the failures. `step` is -1 to take simultaneous things the other way."""

    def __init__(self, system, step=1, ordered=True):
        self.system, self.step, self.ordered = system, step, ordered
        self.units = [*_units(system)]
        self.holds = system.holds | (system.flags or {})
        self.spares = {name: g[1] for name, g in system.gates.items() if g[0] == "spare"}
        self.has_mission = "flight" in system.gates

    def events(self, state):
        """The state of each: 0 is down."""
        found = {}
        for unit, lost in zip(self.units, state.units, strict=True):
            left = unit.stages - max(lost, 0)
            left = left if unit.data.kind == "degradation" else min(left, 1)
            found[unit.event] = max(found.get(unit.event, 0), left)
        return found

    def seen(self, state):
        """The state in which its users see each part and gate."""
        events, using, found = self.events(state), dict(state.using), {}
        members = self.system.group[0] if self.system.group else ()
        for name in self.system.parts:
            is_lost = name in state.struck or (name in members and not events["shared"])
            found[name] = self.holds.get(name, 0 if is_lost else events[name])
        for name, (kind, inputs, value) in self.system.gates.items():
            up = [found[each] for each in inputs]
            match kind:
                case "atleast" | "threshold":
                    works = sum(up) >= value
                case "not":
                    works = not up[0]
                case "triangle":
                    works = (up[0] and up[1]) or up[2]
                case "spare":
                    works = using[name] is not None
                case "priority_and":
                    works = any(up) or name in state.marks
                case "mission":
                    works = up[state.phase] and name not in state.marks
            found[name] = self.holds.get(name, int(bool(works)))
        return found

    def settled(self, state):
        """Once the spares are claimed, the order is noted, and the dependents have followed."""
        seen = self.seen(state)
        for name, used in state.using[:: self.step]:
            if used and not seen[used]:
                using = dict(state.using)
                free = (i for i in self.spares[name] if seen[i] and i not in using.values())
                using[name] = next(free, None)
                return self.settled(state._replace(using=tuple(using.items())))
        for name, (kind, inputs, _) in self.system.gates.items():
            is_early = kind == "priority_and" and self.ordered and seen[inputs[0]] > seen[inputs[1]]
            is_lost = kind == "mission" and not seen[inputs[state.phase]]
            if (is_early or is_lost) and name not in state.marks:
                return self.settled(state._replace(marks=state.marks | {name}))
        if state.strikes and not seen[self.system.dependency[0]]:
            for name in self.system.dependency[1][:: self.step]:
                if name not in state.struck:
                    return self.settled(state._replace(struck=state.struck | {name}))
        return state

    def begun(self, units, strikes):
        using = tuple((name, inputs[0]) for name, inputs in self.spares.items())
        state = self.settled(State(tuple(min(lost, 0) for lost in units), strikes, using=using))
        for i, lost in [*enumerate(units)][:: self.step]:  # after the holds, and one by one
            state = self.changed(state, {i: lost}) if lost > 0 else state
        return state

    def changed(self, state, values):
        units = tuple(values.get(i, lost) for i, lost in enumerate(state.units))
        return self.settled(state._replace(units=units))

    def next_phase(self, state):
        return self.settled(state._replace(phase=1)) if self.has_mission else state

    def tested(self, state):
        pairs = enumerate(zip(self.units, state.units, strict=True))
        return self.changed(
            state, {i: 0 for i, (u, lost) in pairs if u.data.is_tested and lost > 0}
        )

    def starts(self):
        def ways(unit):
            share, down = unit.data.share, unit.data.unreliability or 0
            return [(IMMUNE, 1 - share), (0, share * (1 - down)), (1, share * down)]

        chance = self.system.dependency[2] if self.system.dependency else 0
        for *units, strikes in product(
            *map(ways, self.units), [(True, chance), (False, 1 - chance)]
        ):
            if p := math.prod(p for _, p in [*units, strikes]):
                yield self.begun([lost for lost, _ in units], strikes[0]), p

    def moves(self, state, repairs_only=False):
        used = {each for _, each in state.using}
        waiting = {inputs[1] for inputs in self.spares.values()} - used
        waiting |= {self.system.gates[each][1][0] for each in waiting if each in self.system.gates}
        for i, (unit, lost) in enumerate(zip(self.units, state.units, strict=True)):
            rate = unit.later_rate if state.phase else unit.data.rate or 0
            rate *= (unit.data.dormancy or 0) if unit.waits_with in waiting else 1
            if 0 <= lost < unit.stages and rate and not repairs_only:
                yield self.changed(state, {i: lost + 1}), rate
            if lost > 0 and unit.data.mttr:
                yield self.changed(state, {i: 0}), 1 / unit.data.mttr


class Histories(Rules):
    def __init__(self, system, step=1):
        super().__init__(system, step)
        self.number, self.states = {}, []
        starts = [(self._found(state), p) for state, p in self.starts()]
        moves, self._jumps = [], ([], [])
        for i, state in enumerate(self.states):  # which grows meanwhile
            moves += [(self._found(after), i, rate) for after, rate in self.moves(state)]
            self._jumps[0].append(self._found(self.next_phase(state)))
            self._jumps[1].append(self._found(self.tested(state)))
        self._rates = self._matrix(moves)
        self._start = np.bincount(*zip(*starts, strict=True), minlength=len(self.states))
        self._seen = [self.seen(state) for state in self.states]

    def _found(self, state):
        if state not in self.number:
            self.number[state] = len(self.states)
            self.states.append(state)
        return self.number[state]

    def _matrix(self, moves):
        rows, columns, rates = zip((0, 0, 0.0), *moves, strict=True)
        return csr_array((rates, (rows, columns)), shape=(len(self.states),) * 2)

    def down(self, name="top"):
        return np.array([not seen[name] for seen in self._seen])

    def course(self, end, interval=TEST_INTERVAL):
        """The distribution at the `end`, and its integral until then."""
        jumps = [(PHASES[0], 0)]
        if any(unit.data.is_tested for unit in self.units):
            jumps += [(k * interval, 1) for k in range(1, int(end / interval) + 1)]
        now, p, total = 0, self._start, 0
        for time, kind in [*sorted(jump for jump in jumps if jump[0] < end), (end, None)]:
            p, area = _after(self._rates, p, time - now)
            now, total = time, total + area
            p = p if kind is None else np.bincount(self._jumps[kind], p, len(p))
        return p, total

    @cached_property
    def p(self):
        return self.course(TIME)[0]

    def q(self, time=TIME):
        return (self.p if time == TIME else self.course(time)[0]) @ self.down()

    def mean_q(self, start, end, interval=TEST_INTERVAL):
        area = self.course(end, interval)[1] - self.course(start, interval)[1]
        return area @ self.down() / (end - start)

    def frequency(self):
        return (self._rates @ (self.p * ~self.down())) @ self.down()

    def restored(self, duration):
        """With repairs alone, from where the system is down. What is tested takes no time."""
        states = enumerate(self.states)
        moves = [(self.number[to], i, r) for i, s in states for to, r in self.moves(s, True)]
        found = np.bincount(self._jumps[1], self.p * self.down() / self.q(), len(self.p))
        return _after(self._matrix(moves), found, duration)[0] @ ~self.down()


def _after(rates, p, duration):
    """The distribution after a `duration`, and its integral: by uniformisation, in short steps."""
    leaving = rates.sum(axis=0)
    speed = leaving.max() + 1
    steps = math.ceil(speed * duration / 200) or 1
    mean, area, staying = speed * duration / steps, 0, 1 - leaving / speed
    weights = np.cumprod([math.exp(-mean), *(mean / k for k in range(1, int(mean * 1.6) + 40))])
    beyond = np.cumsum(weights[::-1])[::-1] - weights
    for _ in range(steps):
        terms = [p]
        for _ in weights[1:]:
            terms.append(staying * terms[-1] + rates @ terms[-1] / speed)
        p, area = weights @ terms, area + beyond @ terms / speed
    return p, area


class StaticForm(Rules):
    """The truth table over the events, with order left out. In a mission, each has two pieces."""

    def __init__(self, system):
        super().__init__(system, ordered=False)
        pieced = system.below("flight", self.holds) if self.has_mission else set()
        pieced |= {"shared"} if system.group and pieced & {*system.group[0]} else set()
        self.sizes = {u.event: 2 + (u.data.kind == "degradation") for u in self.units}
        phases = {event: (0, 1) if event in pieced else (None,) for event in self.sizes}
        self.variables = [(event, phase) for event in self.sizes for phase in phases[event]]
        if system.dependency and system.dependency[2] < 1:
            self.variables.append(("strike", None))
        ranges = [range(self.sizes.get(event, 2)) for event, _ in self.variables]
        self.up = {vector: self._works(vector) for vector in product(*ranges)}

    def _works(self, vector):
        states = dict(zip(self.variables, vector, strict=True))
        strikes = bool(self.system.dependency) and not states.pop(("strike", None), 0)
        failed = [(*key, state) for key, state in states.items() if state < self.sizes[key[0]] - 1]
        orders = permutations(failed) if len(self.spares) > 1 else [failed]
        return all(self._survives(order, strikes) for order in orders)

    def _survives(self, order, strikes):
        state = self.begun([0] * len(self.units), strikes)
        for now in (0, 1):
            for event, phase, level in order:
                if (phase or 0) == now:
                    units = enumerate(self.units)
                    lost = {i: unit.stages - level for i, unit in units if unit.event == event}
                    state = self.changed(state, lost)
            state = self.next_phase(state)
        return self.seen(state)["top"]

    @cached_property
    def chances(self):
        """That each variable is down. A spare counts as running from the start."""
        gates = {
            n: ("atleast", g[1], 1) if g[0] in _DYNAMIC else g for n, g in self.system.gates.items()
        }
        chain = Histories(replace(self.system, gates=gates))

        def by(time, event):
            return chain.course(time)[0] @ [not chain.events(s)[event] for s in chain.states]

        def chance(event, phase):
            if event == "strike":
                return self.system.dependency[2]
            early, late = by(PHASES[0], event), by(TIME, event)
            return {None: late, 0: early, 1: (late - early) / (1 - early)}[phase]

        return [chance(*variable) for variable in self.variables]

    def least(self, works):
        """The minimal cut vectors; or, for `works`, the minimal path vectors."""
        sign = 1 if works else -1
        found = []
        for vector in sorted(
            (v for v, up in self.up.items() if up == works), key=lambda v: sign * sum(v)
        ):
            if not any(
                all(sign * a <= sign * b for a, b in zip(old, vector, strict=True)) for old in found
            ):
                found.append(vector)
        return found

    def primes(self):
        """The prime implicants of the failure, with None for what they leave open."""
        cubes, found = {vector for vector, up in self.up.items() if not up}, []
        while cubes:
            wider = {
                (cube, (*cube[:i], None, *cube[i + 1 :]))
                for cube in cubes
                for i, state in enumerate(cube)
                if state is not None and (*cube[:i], 1 - state, *cube[i + 1 :]) in cubes
            }
            found += cubes - {cube for cube, _ in wider}
            cubes = {cube for _, cube in wider}
        return found

    def is_monotone(self):
        steps = ((v, (*v[:i], s - 1, *v[i + 1 :])) for v in self.up for i, s in enumerate(v) if s)
        return all(self.up[better] >= self.up[worse] for better, worse in steps)
