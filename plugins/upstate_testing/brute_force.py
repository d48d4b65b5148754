"""The truth about a small compiled system, from every combination of its states."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np

import upstate
from upstate.arrays import Array
from upstate.evaluation.cases import one_case
from upstate.representations.capabilities import Estimator
from upstate_toolkit.evaluation.compiled import Compiled
from upstate_toolkit.evaluation.confidence import interval

_FAR_OFF = 0.25  # the relative error that an `Estimator` is allowed


def truth(compiled: Compiled) -> Any:
    structure = compiled.flat.structure
    return np.broadcast_to(structure.evaluate(np.indices(structure.states)), structure.states)


def joint(compiled: Compiled, p: Array) -> tuple[Array, Array]:
    """The probability of each state of the system, and of each state vector."""
    structure = compiled.flat.structure
    rows = (row[:states] for row, states in zip(p, structure.states, strict=True))
    weights = reduce(np.multiply.outer, rows, np.ones(()))
    states = truth(compiled)
    return np.array(
        [(weights * (states == s)).sum() for s in range(structure.gates[-1].states)]
    ), weights


def check_probabilities(compiled: Compiled) -> None:
    p = one_case(compiled.flat, None)
    assert_close(compiled, compiled.probabilities(p)[:, 0], joint(compiled, p[:, :, 0])[0])


def assert_close(compiled: Compiled, found: Any, expected: Any, where: str = "") -> None:
    if compiled.method.exact:
        close = np.allclose(found, expected, rtol=1e-9, atol=0)
    elif isinstance(compiled.representations[0], Estimator):
        close = np.allclose(found, expected, rtol=_FAR_OFF, atol=0)
    else:
        samples = upstate.reliability(compiled).samples or 0
        ends = np.array([interval(round(share * samples), samples, 1 - 1e-9) for share in found])
        close = bool(((ends[:, 0] <= expected) & (expected <= ends[:, 1] + 1e-15)).all())
    assert close, f"found {found}, expected {expected}{where}"
