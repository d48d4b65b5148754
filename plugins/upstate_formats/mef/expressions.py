"""Parameters, expressions and the built-in laws. Times are in hours."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from itertools import pairwise
from typing import Any

from upstate import (
    TIME,
    Exponential,
    Law,
    ModelError,
    PeriodicTest,
    Quantity,
    Repairable,
    Weibull,
)
from upstate.errors import warn
from upstate.model.data import law_from
from upstate.model.quantities import OPERATIONS, distribution, plain_number
from upstate.plugin import Scenario, located, suggestion
from upstate_formats.mef.context import TESTS, Influence, PathContext, test_of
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
from upstate_toolkit.files import Definitions

_Z95 = 1.6448536269514722
_IN_HOURS = {"hours": 1.0, "years": 8760.0, "hours-1": 1.0, "years-1": 1 / 8760, "fit": 1e-9}
_UNITS = (*_IN_HOURS, "bool", "int", "float", "demands")
_SPANS = ("scale", "shift", "interval", "first", "test_duration", "time")
_TIMED = ("rate", "repair_rate", "test_rate", *_SPANS[:-1])
_IDEAL_TEST = {"test_failure": 0, "test_duration": 0, "test_detection": 1, "repair_failure": 0}
_TIMES, _PER_TIME = ("hours", "years"), ("hours-1", "years-1", "fit")
_MISSION_TIME = ("system-mission-time", "mission-time")  # the second is XFTA's
# The law, and its fields in the order of the arguments, for each number of those.
_LAWS: dict[str, tuple[Callable[..., Law], dict[int, str]]] = {
    "exponential": (Exponential, {2: "rate time"}),
    "glm": (Repairable, {4: "initial rate repair_rate time"}),
    "weibull": (Weibull, {4: "scale shape shift time"}),
    "periodic-test": (
        lambda **fields: _periodic_test(fields),
        {
            4: "rate interval first time",
            5: "rate repair_rate interval first time",
            11: "rate test_rate repair_rate interval first test_failure test_duration "
            "test_available test_detection repair_failure time",
        },
    ),
}


_OUTSIDE = PathContext()
_HISTOGRAMS = {
    "scram": "SCRAM reads it: each bin has its upper bound and a weight",
    "specification": "the specification has it: each bin has an upper bound and a value",
}


class Expressions:
    """Turns elements into numbers and quantities, once the parameters are resolved."""

    def __init__(self, histogram: str | None) -> None:
        if histogram is not None and histogram not in _HISTOGRAMS:
            raise ModelError(f"histogram must be {' or '.join(_HISTOGRAMS)}, not {histogram!r}")
        self.can_vary = False  # whether event trees set parameters, or anything tests them
        self._histogram = histogram
        self._names = Names()
        self._declared: list[tuple[str, Element, Scope]] = []
        self._definitions: dict[str, tuple[Element, Scope]] = {}
        self._units: dict[str, str] = {}
        self._parameters: Mapping[str, Quantity] = {}
        self._influences: dict[str, frozenset[Influence]] = {}
        self._variants: dict[object, Quantity] = {}
        self._warned: set[object] = set()

    def declare(self, element: Element, scope: Scope) -> None:
        true_name = next(iter(noted(element, TRUE_NAME)), None)
        key = self._names.declare(element["name"], scope, scope.is_private(element), true_name)
        self._declared.append((key, element, scope))
        self._definitions[key] = element, scope
        self._units[key] = _unit(element)

    def resolve(self) -> None:
        definitions: Definitions[Quantity] = Definitions()
        for key, element, scope in self._declared:
            references = (each for each in descendants(element) if each.tag == "parameter")
            uses = {self._names.find(each["name"], scope): each for each in references}
            definitions.define(key, "parameter", element, partial(self._resolved, key), uses)
        self._parameters = definitions.resolve()

    def key(self, reference: Element, scope: Scope) -> str:
        """The parameter that an element names."""
        key = self._names.find(reference["name"], scope)
        if key not in self._parameters:
            hint = suggestion(key, self._parameters)
            raise reference.error(f'the parameter "{key}" is not defined.{hint}')
        return key

    def influences(self, element: Element, scope: Scope) -> frozenset[Influence]:
        """The parameters and the tests that an expression depends on."""
        found: set[Influence] = set()
        for each in descendants(element):
            if each.tag in TESTS:
                found.add(test_of(each))
            elif each.tag == "parameter":
                key = self.key(each, scope)
                if key not in self._influences:
                    self._influences[key] = self.influences(*self._definitions[key]) | {key}
                found |= self._influences[key]
        return frozenset(found)

    def unit_of(self, value: object) -> str:
        """The unit of a value that is a parameter, or "" if it has none."""
        is_parameter = isinstance(value, Quantity) and value.op == "parameter"
        return self._units.get(getattr(value, "name", ""), "") if is_parameter else ""

    def law(self, element: Element, scope: Scope, context: PathContext = _OUTSIDE) -> Law:
        """The law of a basic event whose probability is this expression."""
        if element.tag.lower() in _LAWS:
            return law_from({"law": self._built_in(element, scope, context)})
        unit = self._units[self.key(element, scope)] if element.tag == "parameter" else ""
        if unit in ("hours", "hours-1"):
            self._warn_once(element, f'"{element["name"]}" is in {unit}, but used as a probability')
        value = self.value(element, scope, context)
        inner = value
        while isinstance(inner, Quantity) and inner.op == "parameter":
            inner = inner.args[0]
        if isinstance(inner, Quantity) and inner.op == "law":
            return law_from({"law": inner.args[0]})
        return law_from({"unreliability": value if isinstance(inner, Quantity) else inner})

    def value(self, element: Element, scope: Scope, context: PathContext = _OUTSIDE) -> Any:
        """A `Decimal` for a literal, so that no digit of it is lost, and otherwise a quantity."""
        tag, children = element.tag, content(element)
        if tag in _MISSION_TIME:
            return TIME / 8760.0 if _unit(element) == "years" else TIME
        if tag == "parameter":
            return self._reference(element, scope, context)
        if "unit" in element.attributes and _IN_HOURS.get(_unit(element), 1) != 1:
            raise element.error("only a parameter can have a unit")
        if tag in ("float", "int"):
            with located(element):
                return decimal(element["value"])
        if tag in ("bool", "constant", "true", "false", "pi"):
            return Decimal(math.pi if tag == "pi" else truth(element))
        if tag in TESTS:
            self.can_vary = True
            return Decimal(context.holds(test_of(element)))
        if tag.lower() in _LAWS:
            law = self._built_in(element, scope, context)
            return Quantity("law", (law, *law.values_used))
        if tag in ("switch", "histogram"):
            children = [
                part for c in children for part in (content(c) if c.tag in ("case", "bin") else [c])
            ]
            if len(children) % 2 == 0:
                raise element.error(f"<{tag}> needs pairs, and one value more")
        with located(element):
            args = [_operand(self.value(child, scope, context)) for child in children]
            return self._binned(element, args) if tag == "histogram" else _operation(element, args)

    def _binned(self, histogram: Element, args: list[Any]) -> Quantity:
        """A histogram. In the specification, a bin's probability is proportional to its width."""
        if self._histogram is None:
            self._warn_once(
                histogram,
                f"a histogram is read as {_HISTOGRAMS['scram']}. With --histogram specification "
                f"it is read as {_HISTOGRAMS['specification']}.",
            )
        if self._histogram != "specification":
            return distribution("histogram", *args)
        bounds = [args[0], *args[1::2]]
        bins = zip(args[2::2], pairwise(bounds), strict=True)
        return distribution("discrete", *(x for v, (low, high) in bins for x in (v, high - low)))

    def _resolved(self, key: str, known: Mapping[str, Quantity]) -> Quantity:
        self._parameters = known
        return self._parameter(key, _OUTSIDE)

    def _parameter(self, key: str, context: PathContext) -> Quantity:
        element, scope = self._definitions[key]
        value = self.value(only(element, "expression"), scope, context)
        return Quantity("parameter", (_operand(value),), key)

    def _reference(
        self, element: Element, scope: Scope, context: PathContext, converted: bool = False
    ) -> Quantity:
        key = self.key(element, scope)
        unit = self._units[key]
        if _unit(element) not in ("", unit):
            raise element.error(
                f'"{key}" is used in {_unit(element)}, but defined in {unit or "no unit"}'
            )
        if _IN_HOURS.get(unit, 1) != 1:
            fate = "converted to hours" if converted else "used as it stands: nothing is converted"
            self._warn_once(element, f'"{key}" is in {unit}, and is {fate}')
        if context is _OUTSIDE or not self.can_vary:
            return self._parameters[key]
        if not (effect := context.effect(self.influences(element, scope))):
            return self._parameters[key]
        if key in context.parameters:
            value: Quantity = context.parameters[key]
            return value
        if (key, effect) not in self._variants:
            self._variants[key, effect] = self._parameter(key, context)
        return self._variants[key, effect]

    def _built_in(self, element: Element, scope: Scope, context: PathContext) -> Law:
        """Parameters with units are converted to hours, if the time has a unit too."""
        law, signatures = _LAWS[element.tag.lower()]
        children = content(element)
        if element.tag == "exponential" and not children and [*element.attributes] == ["lambda"]:
            with located(element):  # as OpenPRA writes a rate over the mission time
                return law(rate=decimal(element["lambda"]), time=TIME)
        if len(children) not in signatures:
            raise element.error(
                f"<{element.tag}> takes {' or '.join(map(str, signatures))} arguments"
            )
        named = list(zip(signatures[len(children)].split(), children, strict=True))
        factors = {child: self._factor(field, child, scope) for field, child in named}
        timed = [c for field, c in named if field in _TIMED and c.get("value") not in ("0", "0.0")]
        others, clock = [factors[child] for child in timed], factors[children[-1]]
        # An argument without a unit is taken to be in the unit of the time.
        if clock not in (None, 1) and None in others:
            if set(others) - {None, clock, 1 / (clock or 1)}:
                raise element.error("give a unit to each rate and time of this law, or to none")
            clock = None
        fields = {}
        for field, child in named:
            scale = factors[child] or 1
            if clock and child.tag == "parameter" and scale != 1:
                value = self._reference(child, scope, context, converted=True) * scale
            elif clock and child.tag in _MISSION_TIME:
                value = TIME
            else:
                value = self.value(child, scope, context)
            fields[field] = value
        with located(element):
            return law(**fields)

    def _factor(self, field: str, argument: Element, scope: Scope) -> float | None:
        """The factor that converts an argument of a law to hours, or None if it has no unit."""
        if argument.tag in _MISSION_TIME:
            unit = _unit(argument) or "hours"
        elif argument.tag == "parameter":
            unit = self._units[self.key(argument, scope)]
        else:
            return None
        fitting = _PER_TIME if field.endswith("rate") else _TIMES if field in _SPANS else ()
        odd = (*_PER_TIME, *_TIMES) if field in _IDEAL_TEST else (*_PER_TIME, *_TIMES, "demands")
        if unit in odd and unit not in fitting:
            what = field.replace("_", " ")
            self._warn_once(argument, f"the {what} of a law is in {unit}, and is not converted")
            return None
        return _IN_HOURS.get(unit)

    def _warn_once(self, element: Element, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(message, element)


def constant(value: Any) -> float | None:
    """The value as a number, or None if it depends on time or is uncertain."""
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
    if tag == "switch":
        while len(args) > 1:
            args[-3:] = [Quantity("ite", tuple(args[-3:]))]
        return args[0]
    if tag == "lognormal-deviate" and len(args) == 2:  # the mean and deviation of the logarithm
        mu, sigma = args
        if 0 < (constant(mu) or 0) < 1:
            message = (
                "the arguments are taken as the mean and deviation of the logarithm, as in SCRAM"
            )
            hint = "For a mean and an error factor, add the confidence level as a third argument."
            warn(f"{message}. {hint}", element)
        args = [Quantity("exp", (mu + sigma * sigma / 2,)), Quantity("exp", (sigma * _Z95,)), 0.95]
    name = tag.removesuffix("-deviate")
    if tag.endswith("-deviate") and name in ("lognormal", "normal", "uniform", "beta", "gamma"):
        if len(args) != 2 + (name == "lognormal"):
            raise element.error(f"<{tag}> has the wrong number of arguments")
        return distribution(name, *args)
    if tag not in OPERATIONS:
        raise unsupported(element)
    if not OPERATIONS[tag].least <= len(args) <= OPERATIONS[tag].most:
        raise element.error(f"<{tag}> cannot take {len(args)} arguments")
    return Quantity(tag, tuple(args))


def _periodic_test(fields: dict[str, Any]) -> Law:
    if all(constant(fields.get(key, value)) == value for key, value in _IDEAL_TEST.items()):
        own = ("rate", "interval", "first", "repair_rate", "time")
        return PeriodicTest(**{key: fields[key] for key in own if key in fields})
    keys = {"interval": "test_interval", "first": "first_test", "time": "at_time"}
    return law_from({keys.get(key, key): value for key, value in fields.items()})
