"""The attributes of a basic event, as Storm and DFTCalc name them, and the law that they give."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Context, Decimal
from typing import Any

from upstate import ModelError
from upstate.errors import warn
from upstate_formats.numbers import decimal

_NEUTRAL = {"cov": 1, "res": 0, "repl": 1, "repair": 0, "phases": 1, "interval": 0}
_LAWS = (
    {"prob"},
    {"lambda"},
    {"lambda", "repair"},
    {"lambda", "phases"},
    {"shape", "rate"},
    {"mean", "stddev"},
)
_MAX_PHASES = 10**6


def data_of(attributes: Iterable[tuple[str, str]], place: object) -> dict[str, Any]:
    """The arguments of a `Component`. They are empty if the attributes give no law."""
    values = _effective(attributes)
    if values.keys() == {"lambda", "prob"}:
        if values["lambda"]:
            raise ModelError(
                "it has both prob and lambda, which tools combine in different ways. Give only one."
            )
        if values["prob"]:
            warn("it has prob and lambda=0, so only prob is used", place)
        del values["lambda"]
    if not values:
        return {}
    if values.keys() not in _LAWS:
        known = "; ".join(" and ".join(sorted(law)) for law in _LAWS)
        raise ModelError(f"{' with '.join(values)} is no law that is known. Known: {known}")
    if "prob" in values:
        return {"unreliability": values["prob"]}
    if "shape" in values:  # what Storm calls the rate of a Weibull law is its scale
        return {"weibull": {"shape": values["shape"], "scale": values["rate"]}}
    if "mean" in values:
        return {"lifetime": _lognormal(float(values["mean"]), float(values["stddev"]))}
    if "phases" in values and values["lambda"]:
        return {"lifetime": _erlang(values["phases"], float(values["lambda"]))}
    return {"rate": values["lambda"], "repair_rate": values.get("repair")}


def _effective(attributes: Iterable[tuple[str, str]]) -> dict[str, Decimal]:
    """The attributes that change the law. Dormancy is left out: it matters only for spares."""
    values: dict[str, Decimal] = {}
    for key, text in attributes:
        if key.lower() in values:
            raise ModelError(f"{key} is given twice")
        value = values[key.lower()] = number(text)
        known = key.lower() in set().union(*_LAWS, ["dorm"])
        if not known and value != _NEUTRAL.get(key.lower()):
            raise ModelError(f"{key}={text} would change the answer, and is not supported")
    return {k: v for k, v in values.items() if k != "dorm" and v != _NEUTRAL.get(k)}


def number(text: str) -> Decimal:
    """A decimal number, or a fraction of two."""
    above, slash, below = text.partition("/")
    if not slash:
        return decimal(text)
    if not decimal(below):
        raise ModelError(f'"{text}" divides by zero')
    return Context(prec=60).divide(decimal(above), decimal(below))


def _erlang(phases: Decimal, rate: float) -> Any:
    from scipy import stats

    if not (1 <= phases <= _MAX_PHASES and phases % 1 == 0 and 0 < rate < math.inf):
        raise ModelError("phases must be a whole number from 1, and lambda a positive rate")
    return stats.erlang(int(phases), scale=1 / rate)


def _lognormal(mean: float, deviation: float) -> Any:
    """A lognormal lifetime, from the mean and the standard deviation of its logarithm."""
    from scipy import stats

    if not (abs(mean) < math.log(1e300) and 0 < deviation < math.inf):
        raise ModelError("mean and stddev are those of the logarithm, and stddev must be positive")
    return stats.lognorm(deviation, scale=math.exp(mean))
