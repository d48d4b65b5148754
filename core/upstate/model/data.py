"""From a component's data, named as in the model file, to its law."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from upstate.arrays import DOWN, UP
from upstate.errors import ModelError
from upstate.model.laws import Computed, Fixed, Interval, Law, Share
from upstate.model.quantities import Quantity, Scenario, Value, number
from upstate.model.vocabulary import key_hint

KINDS = (
    "reliability",
    "unreliability",
    "rate",
    "mttf",
    "weibull",
    "states",
    "degradation",
    "lifetime",
    "law",
)
KEYS = (*KINDS, "mttr", "repair_rate", "test_interval", "first_test", "initial", "at_time", "share")


def law_keys() -> tuple[str, ...]:
    return KEYS


def law_kinds() -> tuple[str, ...]:
    return KINDS


def law_from(data: Mapping[str, Any]) -> Law:
    """The law that these keys describe. A law that needs no time is checked at once."""
    data = {key: value for key, value in data.items() if value is not None}
    if unknown := [key for key in data if key not in KEYS]:
        raise ModelError(f'unknown key "{unknown[0]}".{key_hint(unknown[0], KEYS)}')
    kinds = [key for key in data if key in KINDS]
    if len(kinds) != 1:
        found = f", not {' and '.join(kinds)}" if kinds else ""
        raise ModelError(f"give one of {', '.join(KINDS[:-1])}{found}")
    kind, value = kinds[0], data.pop(kinds[0])
    share, time = data.pop("share", None), data.pop("at_time", None)
    if kind in ("rate", "mttf"):
        law = _constant_rate(value if kind == "rate" else _inverse(value, "mttf"), data)
    elif data:
        raise ModelError(f"{next(iter(data))} goes with a rate or an mttf, not with {kind}")
    else:
        law = _law(kind, value)
    if time is not None:
        if not hasattr(law, "time"):
            raise ModelError(f"at_time goes with a lifetime, not with {kind}")
        law = attrs.evolve(law, time=time)  # type: ignore[misc]
    if share is not None:
        if law.states != 2:
            raise ModelError("only a binary component can have a share")
        law = Share(law, number(share, "share"))
        Scenario(np.ones(1)).within(law.fraction, "share", 1)
    if law.values_used and not law.timed:
        with np.errstate(all="ignore"):
            law.at(Scenario())
    return law


def _law(kind: str, value: Any) -> Law:
    if kind in ("reliability", "unreliability"):
        return _probability(kind, value)
    from upstate.model.lifetimes import Lifetime, Weibull
    from upstate.model.states import Degradation, states_law

    if isinstance(value, Law):
        return value
    if kind == "states":
        return states_law(value)
    if kind == "degradation" and isinstance(value, list | tuple):
        return Degradation(value)
    if kind == "lifetime":
        return Lifetime(value)
    if kind != "weibull" or not isinstance(value, Mapping):
        raise ModelError(f"{kind} cannot be {value!r}")
    if not {"shape", "scale"} <= value.keys() <= {"shape", "scale", "shift"}:
        raise ModelError("weibull takes a shape, a scale and perhaps a shift")
    return Weibull(**value)


def _probability(kind: str, value: Any) -> Law:
    fixed = Fixed.from_reliability if kind == "reliability" else Fixed.from_unreliability
    if isinstance(value, Quantity):
        return Computed(value, UP if kind == "reliability" else DOWN)
    if not isinstance(value, list | tuple):
        return fixed(value)
    ends = [fixed(end) for end in value]
    if len(ends) != 2 or value[0] > value[1]:
        raise ModelError(f"an interval of {kind} is [low, high]")
    return Interval(*(ends if kind == "reliability" else ends[::-1]))


def _constant_rate(rate: Value, data: Mapping[str, Any]) -> Law:
    from upstate.model.lifetimes import Exponential, PeriodicTest, Repairable

    if {"mttr", "repair_rate"} <= data.keys():
        raise ModelError("give mttr or repair_rate, not both")
    repair = _inverse(data["mttr"], "mttr") if "mttr" in data else data.get("repair_rate")
    if "initial" in data:
        if data.keys() & {"test_interval", "first_test"}:
            raise ModelError("initial does not go with periodic tests")
        return Repairable(rate, 0.0 if repair is None else repair, data["initial"])
    if "test_interval" in data:
        return PeriodicTest(rate, data["test_interval"], data.get("first_test"), repair)
    if "first_test" in data:
        raise ModelError("first_test needs a test_interval")
    return Exponential(rate) if repair is None else Repairable(rate, repair)


def _inverse(value: object, what: str) -> Value:
    checked = number(value, what)
    if not isinstance(checked, Quantity) and checked <= 0:
        raise ModelError(f"{what} must be positive, not {value}")
    return 1 / checked
