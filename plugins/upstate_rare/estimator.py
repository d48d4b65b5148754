"""Independent runs of a population, until their mean is precise enough."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from upstate import Budget, LimitError
from upstate.plugin import Array, Estimate, Representation, Structure
from upstate_rare import _kernel
from upstate_rare.tempering import Tempering
from upstate_toolkit.runtime.tasks import distribute

_FIRST_RUNS, _MAX_RUNS = 24, 4096
_EFFORT = 40e6  # units of work, beyond which no more runs are added
_Z95 = 1.96


class RareEvent(Representation):
    """Estimates by independent runs. Each has its own seed, so any worker gives the same result."""

    kind = "weighted samples"

    def __init__(
        self, structure: Structure, precision: float, seed: int, confidence: float
    ) -> None:
        self._structure, self._precision, self._seed = structure, precision, seed
        self.confidence = confidence

    @property
    def size(self) -> int:
        return self._structure.arcs

    def probabilities(self, p: Array, budget: Budget) -> Array:
        return self.estimate(p, budget).states

    def estimate(self, p: Array, budget: Budget) -> Estimate:
        states, errors, runs = np.empty((2, p.shape[2])), np.empty(p.shape[2]), []
        for case in range(p.shape[2]):
            state, found = self._runs(p[:, :2, case], budget)
            rare, scale = min(found.mean(), 1), found.max() or 1
            states[state, case], states[1 - state, case] = rare, 1 - rare
            errors[case] = scale * (found / scale).std(ddof=1) / math.sqrt(len(found))
            runs.append(len(found))
        fewest = min(runs, default=_FIRST_RUNS)
        return Estimate(states, errors, fewest, fewest * _kernel.SIZE)

    def _runs(self, p: Array, budget: Budget) -> tuple[int, Array]:
        """The rarer state, and an estimate of its probability from each run."""
        spent: list[float] = []
        tempering = Tempering(self._structure, p, self._seed, budget.share(meter=spent.append))
        if tempering.is_impossible:
            return tempering.state, np.zeros(_FIRST_RUNS)
        affordable = min(_MAX_RUNS, _EFFORT / (1 + sum(spent)))
        found, wanted = np.empty(0), _FIRST_RUNS
        while len(found) < wanted:
            budget.report(f"sampling: runs {len(found) + 1} to {wanted}")
            numbers = range(1 + len(found), 1 + wanted)
            found = np.append(found, distribute(partial(Tempering.run, tempering), numbers, budget))
            if not found.any():
                raise LimitError(
                    "no run of the simulation reached the rare state of the system. It may be "
                    "impossible, or less likely than 1e-308."
                )
            needed = (_Z95 * (found / found.mean()).std(ddof=1) / self._precision) ** 2
            if needed > wanted:
                wanted = max(wanted, int(min(1.2 * needed, 4 * wanted, affordable)))
        return tempering.state, found
