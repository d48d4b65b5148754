"""Parameters, expressions and the built-in laws. Times are in hours."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any

from upstate import (
    TIME,
    Exponential,
    Law,
    PeriodicTest,
    Quantity,
    Repairable,
    UpstateWarning,
    Weibull,
)
from upstate.plugin import (
    OPERATIONS,
    Definitions,
    Scenario,
    distribution,
    law_from,
    located,
    plain_number,
    suggestion,
)
from upstate_formats.mef.names import (
    TRUE_NAME,
    Names,
    Scope,
    content,
    descendants,
    noted,
    only,
    truth,
    unsupported,
)
from upstate_formats.numbers import decimal
from upstate_formats.xml import Element

_Z95 = 1.6448536269514722
_IN_HOURS = {"hours": 1.0, "years": 8760.0, "hours-1": 1.0, "years-1": 1 / 8760, "fit": 1e-9}
_UNITS = (*_IN_HOURS, "bool", "int", "float", "demands")
_TIMED = ("rate", "repair_rate", "scale", "shift", "interval", "first")
# The law, and its fields in the order of the arguments, for each number of those.
_LAWS: dict[str, tuple[Callable[..., Law], dict[int, str]]] = {
    "exponential": (Exponential, {2: "rate time"}),
    "GLM": (Repairable, {4: "initial rate repair_rate time"}),
    "Weibull": (Weibull, {4: "scale shape shift time"}),
    "periodic-test": (
        PeriodicTest,
        {
            4: "rate interval first time",
            5: "rate repair_rate interval first time",
            11: "rate - repair_rate interval first =0 =0 - =1 =0 time",  # if the test is ideal
        },
    ),
}


class Expressions:
    """Turns elements into numbers and quantities, once the parameters are resolved."""

    def __init__(self) -> None:
        self._names = Names()
        self._declared: list[tuple[str, Element, Scope]] = []
        self._units: dict[str, str] = {}
        self._parameters: Mapping[str, Quantity] = {}
        self._warned: set[str] = set()

    def declare(self, element: Element, scope: Scope) -> None:
        true_name = next(iter(noted(element, TRUE_NAME)), None)
        key = self._names.declare(element["name"], scope, scope.is_private(element), true_name)
        self._declared.append((key, element, scope))
        self._units[key] = _unit(element)

    def resolve(self) -> None:
        definitions: Definitions[Quantity] = Definitions()
        for key, element, scope in self._declared:
            references = (each for each in descendants(element) if each.tag == "parameter")
            uses = {self._names.find(each["name"], scope): each for each in references}
            definitions.define(
                key, "parameter", element, partial(self._parameter, key, element, scope), uses
            )
        self._parameters = definitions.resolve()

    def law(self, element: Element, scope: Scope) -> Law:
        """That of an event whose probability is this expression."""
        if element.tag in _LAWS:
            return law_from({"law": self._built_in(element, scope)})
        value = self.value(element, scope)
        inner = value
        while isinstance(inner, Quantity) and inner.op == "parameter":
            inner = inner.args[0]
        if isinstance(inner, Quantity) and inner.op == "law":
            return law_from({"law": inner.args[0]})
        return law_from({"unreliability": value if isinstance(inner, Quantity) else inner})

    def value(
        self, element: Element, scope: Scope, tests: Callable[[Element], bool] | None = None
    ) -> Any:
        """A `Decimal` for a literal, so that no digit of it is lost, and otherwise a quantity."""
        tag, children = element.tag, content(element)
        if tag in ("float", "int"):
            if _IN_HOURS.get(_unit(element), 1) != 1:
                raise element.error("only a parameter can have a unit")
            with located(element):
                return decimal(element["value"])
        if tag in ("bool", "constant", "pi"):
            return Decimal(math.pi if tag == "pi" else truth(element))
        if tag in ("test-initiating-event", "test-functional-event") and tests:
            return Decimal(tests(element))
        if tag == "system-mission-time":
            return TIME / 8760.0 if _unit(element) == "years" else TIME
        if tag == "parameter":
            return self._reference(element, scope)
        if tag in _LAWS:
            law = self._built_in(element, scope)
            return Quantity("law", (law, *law.values_used))
        if tag in ("switch", "histogram"):
            children = [
                part for c in children for part in (content(c) if c.tag in ("case", "bin") else [c])
            ]
        with located(element):
            args = [_operand(self.value(child, scope, tests)) for child in children]
            return _operation(element, args)

    def _parameter(
        self, key: str, element: Element, scope: Scope, known: Mapping[str, Quantity]
    ) -> Quantity:
        self._parameters = known
        return Quantity(
            "parameter", (_operand(self.value(only(element, "expression"), scope)),), key
        )

    def _reference(self, element: Element, scope: Scope, converted: bool = False) -> Quantity:
        key = self._names.find(element["name"], scope)
        if key not in self._parameters:
            hint = suggestion(key, self._parameters)
            raise element.error(f'the parameter "{key}" is not defined.{hint}')
        unit = self._units[key]
        if _unit(element) not in ("", unit):
            raise element.error(
                f'"{key}" is used in {_unit(element)}, but defined in {unit or "no unit"}'
            )
        if _IN_HOURS.get(unit, 1) != 1 and key not in self._warned:
            self._warned.add(key)
            fate = "converted to hours" if converted else "used as it stands: nothing is converted"
            warnings.warn(
                f'{element}: "{key}" is in {unit}, and is {fate}', UpstateWarning, stacklevel=2
            )
        return self._parameters[key]

    def _built_in(self, element: Element, scope: Scope) -> Law:
        """Parameters with units are converted to hours, if the time has a unit too."""
        law, signatures = _LAWS[element.tag]
        children = content(element)
        if len(children) not in signatures:
            raise element.error(
                f"<{element.tag}> takes {' or '.join(map(str, signatures))} arguments"
            )

        def factor(child: Element) -> float | None:
            if child.tag == "system-mission-time":
                return _IN_HOURS.get(_unit(child), 1.0)
            key = self._names.find(child["name"], scope) if child.tag == "parameter" else ""
            return _IN_HOURS.get(self._units.get(key, ""))

        named = list(zip(signatures[len(children)].split(), children, strict=True))
        timed = [c for field, c in named if field in _TIMED and c.get("value") not in ("0", "0.0")]
        *others, clock = [*map(factor, timed), factor(children[-1])]
        if clock not in (None, 1) and None in others:  # those are taken to be in the time's unit
            if set(others) - {None, clock, 1 / (clock or 1)}:
                raise element.error("give a unit to each rate and time of this law, or to none")
            clock = None
        fields = {}
        for field, child in named:
            if clock and child.tag == "parameter" and (scale := factor(child) or 1) != 1:
                value = self._reference(child, scope, converted=True) * scale
            elif clock and child.tag == "system-mission-time":
                value = TIME
            else:
                value = self.value(child, scope)
            if field.startswith("=") and constant(value) != int(field[1:]):
                raise child.error(
                    "periodic tests that take time, miss failures or cause them are not supported"
                )
            fields[field] = value
        with located(element):
            return law(**{field: value for field, value in fields.items() if field.isidentifier()})


def constant(value: Any) -> float | None:
    """The number, if it is always the same."""
    fixed = not isinstance(value, Quantity) or all(q.op in OPERATIONS for q in value.nodes())
    return float(Scenario().value(_operand(value))) if fixed else None


def _operand(value: Any) -> Any:
    return value if isinstance(value, Quantity) else plain_number(value, "a value")


def _unit(element: Element) -> str:
    if (unit := element.get("unit").lower()) and unit not in _UNITS:
        raise element.error(f'the unit "{unit}" is not known. Known: {", ".join(_UNITS)}')
    return unit


def _operation(element: Element, args: list[Any]) -> Any:
    tag = element.tag
    if tag in ("switch", "histogram") and len(args) % 2 == 0:
        raise element.error(f"<{tag}> needs pairs, and one value more")
    if tag == "switch":
        while len(args) > 1:
            args[-3:] = [Quantity("ite", tuple(args[-3:]))]
        return args[0]
    if tag == "lognormal-deviate" and len(args) == 2:  # the mean and deviation of the logarithm
        mu, sigma = args
        args = [Quantity("exp", (mu + sigma * sigma / 2,)), Quantity("exp", (sigma * _Z95,)), 0.95]
    name = tag.removesuffix("-deviate")
    if tag == "histogram" or (
        tag.endswith("-deviate") and name in ("lognormal", "normal", "uniform", "beta", "gamma")
    ):
        if tag != "histogram" and len(args) != 2 + (name == "lognormal"):
            raise element.error(f"<{tag}> has the wrong number of arguments")
        return distribution(name, *args)
    if tag not in OPERATIONS:
        raise unsupported(element)
    if not OPERATIONS[tag][1] <= len(args) <= OPERATIONS[tag][2]:
        raise element.error(f"<{tag}> cannot take {len(args)} arguments")
    return Quantity(tag, tuple(args))
