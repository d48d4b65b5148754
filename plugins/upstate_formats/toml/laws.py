"""Laws and quantities as the keys and values of the model file."""

from __future__ import annotations

from decimal import Decimal
from itertools import repeat
from typing import Any

from upstate import (
    TIME,
    Component,
    Exponential,
    Law,
    PeriodicTest,
    Quantity,
    Repairable,
    UnsupportedError,
    Weibull,
)
from upstate.plugin import (
    DOWN,
    UP,
    Computed,
    Copies,
    Degradation,
    Fixed,
    Interval,
    Missing,
    Options,
    Share,
    described,
)
from upstate_formats.faults import cannot, unreliability
from upstate_formats.toml.components import ARGUMENTS
from upstate_formats.toml.text import assignments


def law_data(part: Component) -> dict[str, Any]:
    """The keys and values that give a component's law."""
    return Numbers({})._law(part.law, part.name)


def law_text(part: Component) -> str:
    """A component's law for a person, in the words of the model file."""
    try:
        data = law_data(part) | {"dormancy": Numbers({}).value(part.dormancy)}
    except UnsupportedError:
        return repr(part.law)
    if isinstance(part.law, Fixed) and "reliability" in data:
        data = {
            "unreliability": float(f"{part.law.values[DOWN]:.15g}"),
            **data,
            "reliability": None,
        }
    return ", ".join(assignments(data)) or "none"


class Numbers:
    def __init__(self, names: dict[Quantity, str]) -> None:
        self.names = names

    def component(self, part: Component) -> dict[str, Any]:
        extras = {
            "cost": part.cost,
            "measures": dict(part.measures),
            "test_cost": part.test_cost,
            "state_names": part.state_names,
            "label": part.label,
        }
        given = {key: value for key, value in extras.items() if value}
        return self._law(part.law, part.name) | given | {"dormancy": self.value(part.dormancy)}

    def _law(self, law: Law, name: str) -> dict[str, Any]:
        data: dict[str, Any]
        match law:
            case Missing():
                return {}
            case Fixed(values=(down, up)) if down > 1e-3 and law == Fixed.from_reliability(up):
                return {"reliability": up}
            case Fixed(values=(down, _)) if law == Fixed.from_unreliability(down):
                return {"unreliability": down}
            case Fixed():
                return {"states": law.values}
            case Interval(worst=worst, best=best):
                if all(end == Fixed.from_reliability(end.values[UP]) for end in (worst, best)):
                    return {"reliability": [worst.values[UP], best.values[UP]]}
                return {"unreliability": [Decimal(unreliability(end)) for end in (best, worst)]}
            case Options(options=[(_, _, Copies() as fewest), *_]):
                most, cost = int(law.options[-1].name), law.options[-1].cost
                each = float(f"{cost / (most or 1):.15g}")
                return self._law(fewest.law, name) | {"cost": each, "copies": [fewest.count, most]}
            case Options():
                return {
                    "options": [
                        {"name": o.name, "cost": o.cost, "measures": dict(measures) or None}
                        | self._law(o.law, name)
                        for o, measures in zip(
                            law.options, law.measures or repeat(()), strict=False
                        )
                    ]
                }
            case Share(law=inner) if not isinstance(inner, Share):
                return self._law(inner, name) | {"share": self.value(law.fraction)}
            case Computed():
                data = {"unreliability" if law.state == DOWN else "reliability": law.value}
            case Degradation():
                data = {"degradation": law.rates}
            case Exponential():
                data = {"rate": law.rate}
            case Weibull():
                data = {
                    "weibull": {"shape": law.shape, "scale": law.scale, "shift": law.shift or None}
                }
            case Repairable():
                data = {
                    "rate": law.rate,
                    "repair_rate": law.repair_rate,
                    "initial": law.initial or None,
                }
            case PeriodicTest() if type(law) is PeriodicTest:
                data = {
                    "rate": law.rate,
                    "repair_rate": law.repair_rate,
                    "test_interval": law.interval,
                    "first_test": law.first,
                }
            case _:
                if (found := described(law)) is None:
                    raise cannot("TOML", f'the law of "{name}": {type(law).__name__}')
                data = found
        if (time := getattr(law, "time", TIME)) is not TIME:
            data["at_time"] = time
        written: dict[str, Any] = self.value(data)
        return written

    def value(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self.value(each) for key, each in value.items()}
        if isinstance(value, tuple | list):
            return [self.value(each) for each in value]
        return (
            self.names.get(value) or self.spelled_out(value)
            if isinstance(value, Quantity)
            else value
        )

    def spelled_out(self, quantity: Quantity) -> Any:
        op, args = quantity.op, quantity.args
        if op == "parameter":
            return self.value(args[0])
        if op == "law":
            return {"unreliability_of": self._law(args[0], "a parameter")}
        return {
            op: self.value(dict(zip(ARGUMENTS[op], args, strict=True)) if op in ARGUMENTS else args)
        }
