"""The probability of a rare state, by way of easier problems: sequential Monte Carlo.

The components' probabilities are tilted until the rare state of the system is common. A population
of samples in that state is then brought back, step by step, to the true probabilities: it is
weighted, resampled, and moved by a Markov chain that keeps the state. The product of the mean
weights is an unbiased estimate, since a pilot run has chosen the steps beforehand.
"""

from __future__ import annotations

import copy
import math
from typing import Any

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import Array, Gate, Integers, Op, Structure, Topology
from upstate_rare import _kernel
from upstate_rare.balance import Balance

_POWERS = (1.0, 0.7, 0.5, 0.35, 0.25, 0.15, 0.1, 0.05, 0.02, 0.01, 1e-3, 1e-4, 1e-6)  # to start at
_COMMON = 0.2  # the share of samples in a state from which it is not rare
_STEP = 0.35  # the deviation of the logarithm of the weights in one step
_MAX_STRIDE = 1.0  # in the logarithm of any probability, in one step
_RESAMPLE = 0.6  # below this effective share of the population
_FEW_ACCEPTED, _MANY_ACCEPTED = 0.4, 0.7  # shares of the moves at which the blocks are resized
_ENUMERATED = 20  # variables, up to which a state that is never met is looked for in every vector


class Tempering:
    """For one case `p[variable, state]`, finds the rarer `state` and estimates its probability."""

    def __init__(self, structure: Structure, p: Array, seed: int, budget: Budget) -> None:
        self._structure, self._p, self._seed = structure, p, seed
        self._balance: Balance | None = None
        self._arrays, self._networks = _for_kernel(structure)
        self._uncertain = (p > 0).all(axis=1)
        population = self._population(0)
        self.state = int(population.draw(np.ascontiguousarray(p), budget.spend).mean() < 0.5)
        # For each variable, the state that is made likelier. Where it may hurt or help, the rarer.
        helps, hurts = structure.influences()
        self._favoured = p.argmin(axis=1)
        self._favoured[[*helps - hurts]] = self.state
        self._favoured[[*hurts - helps]] = 1 - self.state
        self._both_ways = np.isin(np.arange(len(p)), [*helps & hurts])
        self._steps: list[tuple[float, int]] = []  # each power, and the blocks of the moves there
        start = self._start(population, budget)
        self.is_impossible = start is None
        if start is None:
            self._prove_impossible()
        else:
            self._steps.append((start, 1))
            self.run(0, budget)

    def balanced(self, budget: Budget) -> Tempering | None:
        """The same problem with the tilt of `Balance`, if that is needed and reaches the state."""
        if self._networks or len(self._steps) < 2:
            return None
        other = copy.copy(self)
        other._balance = Balance(self._structure, self._p, self.state, budget)
        start = other._start(other._population(0), budget)
        if start is None:
            return None
        other._steps = [(start, 1)]
        return other if other.run(0, budget) else None

    def run(self, number: int, budget: Budget) -> float:
        """One estimate. Run 0 is the pilot, which adds the steps as it goes."""
        population = self._population(number)
        rng = np.random.default_rng(self._entropy(number))
        (power, blocks), step = self._steps[0], 0
        p = self._tilted(power)
        weights = (population.draw(p, budget.spend) == self.state).astype(float)
        logarithm = 0.0
        while weights.any():
            logarithm += math.log(weights.mean())
            weights /= weights.mean()
            if power == 1:
                return math.exp(logarithm)
            if not step or 1 / (weights**2).mean() < _RESAMPLE:
                population.select(_resampled(weights, rng))
                weights = np.ones(_kernel.SIZE)
            accepted = population.move(p, blocks, budget.spend)
            step += 1
            if not number:
                self._steps.append(
                    (self._next(population, power), _adapted(blocks, accepted, len(p)))
                )
            power, blocks = self._steps[step]
            before, p = p, self._tilted(power)
            logs = population.sums(self._log_ratios(p, before))
            logarithm += logs.max()
            weights *= np.exp(logs - logs.max())
        if not number and not self._balance:
            raise LimitError(
                "the simulation reaches the rare state of the system too seldom for an estimate. "
                "Try an exact backend."
            )
        return 0.0

    def _entropy(self, number: int) -> list[int]:
        return [self._seed, number, 1] if self._balance else [self._seed, number]

    def _population(self, number: int) -> Any:
        seed = np.random.SeedSequence(self._entropy(number)).generate_state(1, np.uint64)
        variables = self._structure.variables
        return _kernel.Population(variables, self._arrays, self._networks, int(seed[0]))

    def _tilted(self, power: float) -> Array:
        """Raise the probabilities of the favoured states to a `power`.

        A variable that can both help and hurt the system tends to 1/2 instead.
        """
        if power == 1:
            return np.ascontiguousarray(self._p)
        if self._balance:
            return self._balance.tilted(power)
        rows, p = np.flatnonzero(self._uncertain), self._p.copy()
        favoured = self._favoured[rows]
        own, other = p[rows, favoured], p[rows, 1 - favoured]
        logs = np.where(own < 0.5, np.log(own), np.log1p(-np.minimum(other, 0.5)))
        logs = power * logs + (1 - power) * math.log(0.5) * self._both_ways[rows]
        p[rows, favoured], p[rows, 1 - favoured] = np.exp(logs), -np.expm1(logs)
        return p

    def _log_ratios(self, p: Array, before: Array) -> Array:
        ratios = np.zeros(p.shape)
        ratios[self._uncertain] = np.log(p[self._uncertain]) - np.log(before[self._uncertain])
        return ratios

    def _start(self, population: Any, budget: Budget) -> float | None:
        """The greatest power at which the rare state is common; or None if it is never met."""
        best_share, best_power = 0.0, 1.0
        for power in _POWERS:
            found = population.draw(self._tilted(power), budget.spend)
            share = float((found == self.state).mean())
            if share > best_share:
                best_share, best_power = share, power
            if best_share >= _COMMON:
                break
        return best_power if best_share else None

    def _prove_impossible(self) -> None:
        """Raise a `LimitError`, unless enumeration shows that the rare state cannot occur.

        Only the variables that can both help and hurt need to be tried in both states.
        """
        free = np.flatnonzero(self._both_ways & self._uncertain)
        if len(free) <= _ENUMERATED:
            fixed = np.where(self._uncertain, self._favoured, self._p.argmax(axis=1))
            states = list(fixed.astype(np.uint8))
            for variable, column in zip(free, np.indices([2] * len(free), np.uint8), strict=True):
                states[variable] = column
            if not (self._structure.evaluate(states) == self.state).any():
                return
        raise LimitError(
            "the simulation reaches the rare state of the system too seldom for an estimate. Try "
            "an exact backend."
        )

    def _next(self, population: Any, power: float) -> float:
        """The power at which the weights would have their usual spread."""
        nudge = 1e-4 * power
        slopes = self._log_ratios(self._tilted(min(1, power + nudge)), self._tilted(power)) / nudge
        spread = float(population.sums(slopes).std())
        stride = min(_STEP / max(spread, 1e-9), _MAX_STRIDE / max(abs(slopes).max(), 1e-9))
        return min(1.0, power + stride)


def _adapted(blocks: int, accepted: float, variables: int) -> int:
    """The number of blocks for the next moves, given the share of moves that were `accepted`."""
    if accepted < _FEW_ACCEPTED:
        return min(variables, blocks + 1 + blocks // 4)
    return max(1, blocks - 1 - blocks // 8) if accepted > _MANY_ACCEPTED else blocks


def _resampled(weights: Array, rng: np.random.Generator) -> Integers:
    """Systematic resampling: return the parent of each sample of the next population."""
    ends = weights.cumsum()
    points = (np.arange(len(weights)) + rng.random()) * ends[-1] / len(weights)
    parents = np.searchsorted(ends, points, side="right")
    return np.asarray(np.minimum(parents, np.flatnonzero(weights)[-1]), np.uint32)


def _for_kernel(structure: Structure) -> tuple[tuple[Integers, ...], list[Integers]]:
    """The gates, in which a network has its number, and the networks."""
    networks: list[Integers] = []
    gates = []
    for gate in structure.gates:
        if gate.op is Op.NETWORK:
            networks.append(_flat(gate.arg))
            gate = Gate(gate.op, gate.inputs, len(networks) - 1)
        gates.append(gate)
    return Structure(structure.states, tuple(gates)).arrays(), networks


def _flat(topology: Topology) -> Integers:
    """Write a network as one array for the kernel.

    The array has the number of nodes, the source, whether all terminals are needed, the number of
    terminals, the terminals, and the arcs. An arc is its start, its end and its input. The arcs
    nearest to the source come first. A node that can fail is an arc too.
    """
    entry = {node: i for i, node in enumerate(topology.failing, topology.nodes)}
    distance = topology.distances()
    arcs = [
        (2 * distance[a] + 1, a, entry.get(b, b), link)
        for a, b, link in topology.arcs()
        if a in distance
    ]
    for need, (node, way_in) in enumerate(entry.items(), len(topology.links)):
        arcs.append((2 * distance.get(node, 0), way_in, node, need))
    source = entry.get(topology.source, topology.source)
    head = [topology.nodes + len(entry), source, topology.every, len(topology.terminals)]
    rest = [number for arc in sorted(arcs) for number in arc[1:]]
    return np.array([*head, *topology.terminals, *rest], np.uint32)
