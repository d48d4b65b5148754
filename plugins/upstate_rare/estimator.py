"""Independent runs under two tilts, until the estimate is precise enough.

Runs that all miss a way to fail agree with each other, and are all too low. So the two tilts, which
miss different ways, are not averaged. The estimate is that of the tilt whose interval has the
higher lower end, and its interval is widened to reach the upper end of the other's. It then holds
if either tilt meets all that matters.
"""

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
_EFFORT = 40e6  # units of work for one tilt, beyond which no more runs are added
_Z95 = 1.96
_Z975 = 2.24  # for the better of two tilts, since either may be chosen for being too high


class _Runs:
    """The estimates under one tilt. `work` is what one run costs."""

    def __init__(self, tempering: Tempering, work: float) -> None:
        self._tempering, self.found = tempering, np.empty(0)
        self.affordable = int(min(_MAX_RUNS, _EFFORT / (1 + work)))

    def extend(self, wanted: int, budget: Budget) -> None:
        budget.report(f"sampling: runs {len(self.found) + 1} to {wanted}")
        numbers = range(1 + len(self.found), 1 + wanted)
        more = distribute(partial(Tempering.run, self._tempering), numbers, budget)
        self.found = np.append(self.found, more)

    @property
    def mean(self) -> float:
        return float(self.found.mean())

    @property
    def margin(self) -> float:
        """The half-width of the 95% interval for the logarithm of the mean."""
        return _Z95 * float((self.found / self.mean).std(ddof=1)) / math.sqrt(len(self.found))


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
        states, errors = np.empty((2, p.shape[2])), np.empty(p.shape[2])
        runs, totals = [], []
        for case in range(p.shape[2]):
            state, tilts = self._tilts(p[:, :2, case], budget)
            mean, margin, count = self._refined(tilts, budget) if tilts else (0, 0, _FIRST_RUNS)
            rare = min(mean, 1)
            states[state, case], states[1 - state, case] = rare, 1 - rare
            errors[case] = mean * margin / _Z95
            runs.append(count)
            totals.append(sum(len(tilt.found) for tilt in tilts) or count)
        samples = min(totals, default=_FIRST_RUNS) * _kernel.SIZE
        return Estimate(states, errors, min(runs, default=_FIRST_RUNS), samples)

    def _tilts(self, p: Array, budget: Budget) -> tuple[int, list[_Runs]]:
        """The rarer state, and the first runs of each tilt that meets it, if it is possible."""
        spent: list[float] = []
        metered = budget.share(meter=spent.append)
        plain = Tempering(self._structure, p, self._seed, metered)
        if plain.is_impossible:
            return plain.state, []
        tilts = [_Runs(plain, sum(spent))]
        spent.clear()
        if balanced := plain.balanced(metered):
            tilts.append(_Runs(balanced, sum(spent)))
        for tilt in tilts:
            tilt.extend(_FIRST_RUNS, budget)
        if met := [tilt for tilt in tilts if tilt.mean]:
            return plain.state, met
        raise LimitError(
            "no run of the simulation reached the rare state of the system. It may be "
            "impossible, or less likely than 1e-308."
        )

    def _refined(self, tilts: list[_Runs], budget: Budget) -> tuple[float, float, int]:
        """The estimate, its margin, and the number of runs from which that margin comes."""
        while True:
            # Not by logarithms, with which a few huge runs would raise a tilt's lower end.
            best = max(tilts, key=lambda tilt: tilt.mean * (1 - tilt.margin))
            reach = {t: math.log(t.mean) - math.log(best.mean) + t.margin for t in tilts}
            if len(tilts) > 1:
                reach[best] *= _Z975 / _Z95
            widest = max(tilts, key=reach.__getitem__)
            count = len(widest.found)
            if reach[widest] <= self._precision or count >= widest.affordable:
                return best.mean, reach[widest], count
            growth = min(1.2 * max(widest.margin / self._precision, 1) ** 2, 4)
            widest.extend(min(int(growth * count), widest.affordable), budget)
