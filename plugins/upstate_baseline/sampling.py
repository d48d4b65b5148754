"""Monte Carlo simulation, with 64 samples in each machine word."""

from __future__ import annotations

import math
from functools import partial, reduce
from typing import Any

import numpy as np

from upstate import Budget
from upstate.plugin import DOWN, UP, Array, Gate, Integers, Op, Representation, Structure, Topology
from upstate_baseline import _kernel
from upstate_toolkit.runtime.tasks import distribute
from upstate_toolkit.structures.encoding import Encoding

_WORDS = 2**20  # over all nodes, in one run
_ONES = ~np.uint64(0)


class MonteCarlo(Representation):
    """Samples of a structure. Each run has its own seed, so any worker gives the same result."""

    kind = "samples"

    def __init__(
        self, structure: Structure, samples: int, seed: int, confidence: float, budget: Budget
    ) -> None:
        self._encoding, self._levels = None, [structure.root]
        if "multi-state" in structure.features:
            self._encoding = Encoding(structure, budget)
            self._levels, builder = self._encoding.levels[-1], self._encoding.builder
            structure = Structure(builder.states, tuple(builder.gates))
        self._structure, self._samples, self._seed = structure, samples, seed
        self.confidence = confidence
        self._networks = {n: _ArcList(g.arg) for n, g in structure.numbered() if g.op is Op.NETWORK}

    @property
    def size(self) -> int:
        return self._samples

    def probabilities(self, p: Array, budget: Budget) -> Array:
        return self.counts(p, budget) / self._samples

    def counts(self, p: Array, budget: Budget) -> Integers:
        length = 512 * min(256, max(1, _WORDS // 8 // (self._structure.root + 1)))
        runs = [
            (start, min(length, self._samples - start)) for start in range(0, self._samples, length)
        ]
        p = self._encoding.probabilities(p) if self._encoding else p
        reached = np.zeros((len(self._levels) + 2, p.shape[2]), np.int64)  # each state or a better
        reached[0] = self._samples
        for case in range(p.shape[2]):
            reached[1:-1, case] = np.sum(
                distribute(partial(self._run, p[:, :, case]), runs, budget), 0
            )
        return -np.diff(reached, axis=0)

    def _run(self, p: Array, run: tuple[int, int], budget: Budget) -> list[int]:
        start, samples = run
        words = 8 * math.ceil(samples / 512)
        bits = np.random.PCG64([self._seed, start])
        rare = _draw(p[:, :2].min(axis=1), words, bits, budget)
        values = list(np.where((p[:, UP] < p[:, DOWN])[:, None], rare, ~rare))
        for node, gate in self._structure.numbered():
            budget.spend()
            inputs = [values[each] for each in gate.inputs]
            if node in self._networks:
                values.append(self._networks[node].connected(inputs, words, budget))
            else:
                values.append(_apply(gate, inputs, words))
        return [int(np.unpackbits(values[n].view(np.uint8))[:samples].sum()) for n in self._levels]


class _ArcList:
    """A network as arcs, sorted by distance from the source.

    A node that can fail is split in two, with an arc between the halves that needs the node.
    """

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self._entry = {node: i for i, node in enumerate(topology.failing, topology.nodes)}
        distance = topology.distances()
        arcs = [(a, self._entry.get(b, b), link) for a, b, link in topology.arcs() if a in distance]
        ranks = [2 * distance[a] + 1 for a, _, _ in arcs]
        for row, (node, entry) in enumerate(self._entry.items(), len(topology.links)):
            arcs.append((entry, node, row))
            ranks.append(2 * distance.get(node, 0))
        self._arcs = np.array(arcs, np.uint32).reshape(-1, 3)[np.argsort(ranks, kind="stable")]

    def connected(self, inputs: list[Any], words: int, budget: Budget) -> Any:
        topology = self._topology
        reached = np.zeros((topology.nodes + len(self._entry), words), np.uint64)
        reached[self._entry.get(topology.source, topology.source)] = _ONES
        _kernel.spread(
            self._arcs, np.array(inputs, np.uint64).reshape(-1, words), reached, budget.spend
        )
        combine = np.bitwise_and if topology.every else np.bitwise_or
        return combine.reduce(reached[list(topology.terminals)])


def _draw(chances: Array, words: int, bits: np.random.PCG64, budget: Budget) -> Any:
    """Return `words` of random bits for each of the `chances`, each bit set with that chance.

    A random binary fraction is compared with the chance, digit by digit, until every sample is
    decided.
    """
    below = np.zeros((len(chances), words), np.uint64)
    undecided = np.full_like(below, _ONES)
    while undecided.any():
        budget.spend()
        chances, digits = np.modf(2 * chances)
        smaller_or_larger = undecided & bits.random_raw(below.shape)
        below |= smaller_or_larger & np.where(digits, _ONES, 0).astype(np.uint64)[:, None]
        undecided ^= smaller_or_larger
    return below


def _apply(gate: Gate, inputs: list[Any], words: int) -> Any:
    never = np.zeros(words, np.uint64)
    match gate.op:
        case Op.AND:
            return reduce(np.bitwise_and, inputs, ~never)
        case Op.OR:
            return reduce(np.bitwise_or, inputs, never)
        case Op.XOR:
            return reduce(np.bitwise_xor, inputs, never)
        case Op.NOT:
            return ~inputs[0]
    enough = np.array([~never, *[never] * gate.arg])
    for word in inputs:
        enough[1:] |= enough[:-1] & word
    return enough[-1]
