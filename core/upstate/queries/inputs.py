"""The probabilities of the components, as the array `p[component, state, case]`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.errors import ModelError
from upstate.model.laws import Fixed
from upstate.structure.flatten import Flat


def state_probabilities(
    flat: Flat,
    reliabilities: Mapping[str, Any] | None = None,
    unreliabilities: Mapping[str, Any] | None = None,
) -> tuple[Array, tuple[int, ...]]:
    """The array, and the shape of its cases as the caller gave them: `()` for a single one."""
    given: dict[int, Array] = {}
    for state, values in ((UP, reliabilities), (DOWN, unreliabilities)):
        for name, value in (values or {}).items():
            variable = flat.node(name)
            if variable >= len(flat.components) or variable in given:
                raise ModelError(f'"{name}" must be a component, and be given only once')
            given[variable] = _pair(name, value, state)
    try:
        shape = np.broadcast_shapes(*(pair.shape[:-1] for pair in given.values()))
    except ValueError:
        raise ModelError("the arrays of probabilities have different lengths") from None
    p = np.zeros((len(flat.components), *shape, 2))
    rows = np.array([component.law.values for component in flat.components])
    p[...] = rows.reshape(len(p), *[1] * len(shape), 2)
    for variable, pair in given.items():
        p[variable] = pair
    return p.reshape(len(p), int(np.prod(shape)), 2).transpose(0, 2, 1), shape


def certain(flat: Flat, p: Array) -> dict[int, int]:
    """The binary variables that are in one state in every case, with that state."""
    binary = np.array(flat.structure.states) == 2
    return {
        int(variable): state
        for state in (DOWN, UP)
        for variable in np.flatnonzero(binary & ~p[:, 1 - state].any(axis=1))
    }


def _pair(name: str, value: Any, state: int) -> Array:
    try:
        if np.ndim(value) == 0:
            law = Fixed.from_reliability(value) if state == UP else Fixed.from_unreliability(value)
            return np.array(law.values)
        values = np.asarray(value, float)
    except (TypeError, ValueError) as error:
        raise ModelError(f'component "{name}": {error}') from None
    if not ((values >= 0) & (values <= 1)).all():
        raise ModelError(f'component "{name}": probabilities must be numbers from 0 to 1')
    return np.stack([1 - values, values] if state == UP else [values, 1 - values], axis=-1)
