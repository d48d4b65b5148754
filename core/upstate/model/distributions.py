"""Lifetimes by the name of their distribution, as the model file gives them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from upstate.errors import ModelError
from upstate.model.lifetimes import Lifetime
from upstate.model.quantities import plain_number

PARAMETERS = {
    "normal": ("mean", "deviation"),
    "lognormal": ("log_mean", "log_deviation"),
    "gamma": ("shape", "scale"),
    "erlang": ("stages", "rate"),
}
_LARGEST_LOG = 690


def lifetime(value: Any) -> Lifetime:
    """The law for a frozen scipy distribution, or a table like `{"gamma": {"shape": ...}}`."""
    if not isinstance(value, Mapping):
        return Lifetime(value)
    if len(value) != 1 or (kind := next(iter(value))) not in PARAMETERS:
        raise ModelError(f"a lifetime is one of {', '.join(PARAMETERS)}")
    names = PARAMETERS[kind]
    if not isinstance(value[kind], Mapping) or value[kind].keys() != {*names}:
        raise ModelError(f"a {kind} lifetime has {' and '.join(names)}")
    first, second = (plain_number(value[kind][name], name) for name in names)
    if second <= 0 or (abs(first) > _LARGEST_LOG if kind == "lognormal" else first <= 0):
        raise ModelError(
            f"a {kind} lifetime cannot have {names[0]} {first:g} and {names[1]} {second:g}"
        )
    if kind == "erlang" and first % 1:
        raise ModelError("stages must be a whole number")
    from scipy import stats

    if kind == "normal":
        return Lifetime(stats.norm(first, second))
    if kind == "lognormal":
        return Lifetime(stats.lognorm(second, scale=math.exp(first)))
    if kind == "gamma":
        return Lifetime(stats.gamma(first, scale=second))
    return Lifetime(stats.erlang(int(first), scale=1 / second))


def described(law: object) -> dict[str, Any] | None:
    """The keys of the model file for a `law` that `lifetime` can make from a table, or None."""
    if not isinstance(law, Lifetime):
        return None
    frozen, values = law.distribution, None
    if (name := frozen.dist.name) == "norm":
        name, values = "normal", (float(frozen.mean()), float(frozen.std()))
    elif len(frozen.args) == 1 and frozen.kwds.keys() == {"scale"}:
        shape, scale = float(frozen.args[0]), float(frozen.kwds["scale"])
        name = "lognormal" if name == "lognorm" else name
        by_name = {
            "lognormal": (math.log(scale), shape),
            "gamma": (shape, scale),
            "erlang": (shape, 1 / scale),
        }
        values = by_name.get(name)
    return (
        {"lifetime": {name: dict(zip(PARAMETERS[name], values, strict=True))}} if values else None
    )
