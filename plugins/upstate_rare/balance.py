"""A tilt under which the ways to fail keep their shares.

Raising every probability to a power favours a family of many unlikely cut sets over a few likelier
ones, by so much that a population can lose the few for good. Here the system's probability is
raised to the power instead, and each gate passes the change on to its inputs, in proportion.

The gates' probabilities are reckoned as if their inputs were independent. They only steer the
samples: the estimate is unbiased however wrong they are.

Odds are those of down against up, as logarithms. A shift is a change in them, for each of `_KNOTS`.
"""

from __future__ import annotations

import numpy as np

from upstate import Budget
from upstate.plugin import Array, Gate, Op, Structure

_KNOTS = np.array([1e-6, 1e-4, 1e-3, *np.geomspace(0.005, 1, 29)])  # powers; others lie between
_TRIED = np.array([0, *np.geomspace(1e-3, 1, 40)])  # shifts of a vote's inputs, over the greatest
_CERTAIN = 690.0  # odds whose probabilities are still normal floats
_LEAST = np.exp(-_CERTAIN)


class Balance:
    """The tilts of `p[variable, state]` towards a `state` of a structure without networks."""

    def __init__(self, structure: Structure, p: Array, state: int, budget: Budget) -> None:
        self._p, self._uncertain = p, (p > 0).all(axis=1)
        odds = np.empty(structure.root + 1)
        odds[: len(p)] = _odds(p[:, 0], p[:, 1])
        for node, gate in structure.numbered():
            budget.spend(len(gate.inputs))
            odds[node] = _of_gate(gate, odds[[*gate.inputs]])
        # Shifts add up in a shared node, since it may serve all its gates at once.
        shifts = np.zeros((len(odds), len(_KNOTS)))
        shifts[-1] = -np.inf if state else np.inf
        for node, gate in reversed([*structure.numbered()]):
            budget.spend(len(gate.inputs))
            inputs, shift = [*gate.inputs], _limited(shifts[node], odds[node])
            if inputs and shift.any():
                np.add.at(shifts, inputs, _passed_on(gate, odds[inputs, None], odds[node], shift))
        own = odds[: len(p), None]
        self._odds = (own + _limited(shifts[: len(p)], own))[self._uncertain].T.copy()

    def tilted(self, power: float) -> Array:
        """Probabilities under which the state has about that `power` of its true probability."""
        above = max(1, int(np.searchsorted(_KNOTS, power)))
        part = (power - _KNOTS[above - 1]) / (_KNOTS[above] - _KNOTS[above - 1])
        odds = (1 - part) * self._odds[above - 1] + part * self._odds[above]
        p = self._p.copy()
        p[self._uncertain, 0], p[self._uncertain, 1] = _chance(odds), _chance(-odds)
        return p


def _odds(down: Array, up: Array) -> Array:
    return np.asarray(np.log(np.maximum(down, _LEAST)) - np.log(np.maximum(up, _LEAST)))


def _chance(odds: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-np.clip(odds, -_CERTAIN, _CERTAIN))))


def _hazard(odds: Array) -> Array:
    """Minus the logarithm of the chance to be up. It adds up over the inputs of an AND."""
    return np.asarray(np.logaddexp(0, odds))


def _from_hazard(hazard: Array) -> Array:
    return _odds(-np.expm1(-hazard), np.exp(-hazard))


def _limited(shift: Array, odds: Array) -> Array:
    """Let neither state of a node become likelier than the power of its own probability."""
    most = -_from_hazard(_KNOTS * _hazard(-odds)) - odds
    least = _from_hazard(_KNOTS * _hazard(odds)) - odds
    return np.asarray(np.clip(shift, least, most))


def _of_gate(gate: Gate, inputs: Array) -> Array:
    """The odds of a gate, from those of its inputs."""
    if gate.op is Op.NOT:
        return np.asarray(-inputs[0])
    if gate.op is Op.ATLEAST:
        return np.asarray(_of_vote(gate.arg, inputs[:, None])[0])
    if gate.op is Op.XOR:
        even, odd = np.ones(()), np.zeros(())
        for down, up in zip(_chance(inputs), _chance(-inputs), strict=True):
            even, odd = even * down + odd * up, even * up + odd * down
        return _odds(even, odd)
    sign = 1 if gate.op is Op.AND else -1
    return sign * _from_hazard(_hazard(sign * inputs).sum())


def _of_vote(k: int, inputs: Array) -> Array:
    """The odds of a gate that needs `k` inputs up, for each column of `inputs`."""
    if len(inputs) + 1 < 2 * k <= 2 * len(inputs):
        return -_of_vote(len(inputs) + 1 - k, -inputs)
    counts = np.zeros((k + 1, inputs.shape[1]))  # of inputs that are up; the last is "k or more"
    counts[0] = 1
    for down, up in zip(_chance(inputs), _chance(-inputs), strict=True):
        raised = counts[:-1] * up
        counts[:-1] *= down
        counts[1:] += raised
    return _odds(counts[:-1].sum(axis=0), counts[-1])


def _passed_on(gate: Gate, inputs: Array, own: Array, shift: Array) -> Array:
    """The shifts of the `inputs` that give a gate with the odds `own` its `shift`."""
    if gate.op is Op.NOT:
        return -shift
    if gate.op is Op.XOR:  # its rarer state is helped by the rarer state of any input
        inwards = np.maximum(-np.sign(own) * shift, 0)
        return np.asarray(-np.sign(inputs) * np.minimum(inwards, abs(inputs)))
    if gate.op is Op.ATLEAST:
        tried = np.append(-_TRIED[:0:-1], _TRIED) * (abs(inputs).max() + 20)
        return np.asarray(np.interp(own + shift, _of_vote(gate.arg, inputs + tried), tried))
    sign = 1 if gate.op is Op.AND else -1
    parts = _hazard(sign * inputs)
    return sign * _from_hazard(parts / parts.sum() * _hazard(sign * (own + shift))) - inputs
