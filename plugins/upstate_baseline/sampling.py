"""Monte Carlo simulation, with 64 samples in each machine word."""

from __future__ import annotations

from functools import partial, reduce
from typing import Any

import numpy as np

from upstate import Budget
from upstate.plugin import (
    DOWN,
    UP,
    Array,
    Gate,
    Integers,
    Op,
    Representation,
    Structure,
    in_threads,
)

_WORDS = 2**20  # over all nodes, in one run
_ONES = ~np.uint64(0)


class Simulation(Representation):
    """Samples come in runs, each seeded by its number, so it matters not where they are done."""

    kind = "samples"

    def __init__(self, structure: Structure, samples: int, seed: int, confidence: float) -> None:
        self._structure, self._samples, self._seed = structure, samples, seed
        self.confidence = confidence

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
        counts = np.zeros((2, p.shape[2]), np.int64)
        for case in range(p.shape[2]):
            counts[UP, case] = sum(in_threads(partial(self._run, p[:, :, case]), runs, budget))
        counts[DOWN] = self._samples - counts[UP]
        return counts

    def _run(self, p: Array, run: tuple[int, int], budget: Budget) -> int:
        start, samples = run
        words = 8 * -(-samples // 512)
        bits = np.random.PCG64([self._seed, start])
        rare = _draw(p.min(axis=1), words, bits, budget)
        values = list(np.where((p[:, UP] < p[:, DOWN])[:, None], rare, ~rare))
        for gate in self._structure.gates:
            budget.spend()
            values.append(_apply(gate, [values[node] for node in gate.inputs], words))
        return int(np.unpackbits(values[-1].view(np.uint8))[:samples].sum())


def _draw(chances: Array, words: int, bits: np.random.PCG64, budget: Budget) -> Any:
    """Words whose bits are set with each chance: a random binary fraction is compared with it,
    digit by digit, for as long as any sample is undecided."""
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
