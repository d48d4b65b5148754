"""The sections of the model file that give numbers: components, parameters, common causes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from typing import Any

import upstate
from upstate import Block, Component, ModelError, Quantity
from upstate.model.data import KEYS, law_from, law_keys, law_kinds
from upstate.model.laws import Missing
from upstate.model.quantities import OPERATIONS, distribution, plain_number
from upstate.plugin import located, suggestion
from upstate_toolkit.files import Definitions
from upstate_toolkit.files.entry import Entry

_NOTES = (
    "label",
    "test_cost",
    "state_names",
    "cost",
    "copies",
    "options",
    "measures",
    "dormancy",
    "chosen",
)
_LISTS = (*(name for name in OPERATIONS if name != "parameter"), "histogram", "discrete", "time")
_COUNTS = {"time": (0, 0), "histogram": (3, math.inf), "discrete": (2, math.inf)}
ARGUMENTS = {
    "lognormal": ("mean", "error_factor", "level"),
    "normal": ("mean", "deviation"),
    "uniform": ("low", "high"),
    "beta": ("alpha", "beta"),
    "gamma": ("shape", "scale"),
}


class DataSections:
    """Collects the sections with data from all files, and then defines the components."""

    SECTIONS = ("parameters", "components", "common_cause")

    def __init__(self) -> None:
        self.entries: dict[str, list[tuple[str, Entry]]] = {key: [] for key in self.SECTIONS}

    def define(self, definitions: Definitions[Block]) -> None:
        parameters = self._defined = self._parameters()
        made: dict[str, Block] = {}
        keys = _data_keys()
        known, of_laws = (*keys, *_NOTES), {*keys, "options"}
        for name, entry in self.entries["components"]:
            fields = entry.table(known)
            data = {key: _datum(key, value, parameters) for key, value in fields.items()}
            if of_laws.isdisjoint(data):
                data["law"] = Missing(name, entry)
            with located(entry):
                made[name] = Component(name, **data)
            definitions.define(name, "component", entry, partial(_look_up, made, name))
        for name, entry in self.entries["common_cause"]:
            fields = entry.table(["members", "model", "factors", "alike"])
            alike = fields.pop("alike").of(bool) if "alike" in fields else True
            if len(fields) < 3:
                raise entry.error("a group needs members, a model and factors")
            members = [_member(member, made) for member in fields["members"].items()]
            factors = [_quantity(factor, parameters) for factor in fields["factors"].items()]
            with located(entry, f'group "{name}"'):
                model = fields["model"].of(str)
                modules = upstate.common_cause(members, model, factors, name=name, alike=alike)
            made |= {str(module.name): module for module in modules}

    def value(self, entry: Entry) -> Any:
        """A number, a parameter or a distribution, once the components are defined."""
        found = _quantity(entry, self._defined)
        return found if isinstance(found, Quantity) else entry.number()

    def _parameters(self) -> dict[str, Quantity]:
        parameters: Definitions[Quantity] = Definitions()
        for name, entry in self.entries["parameters"]:
            parameters.define(
                name, "parameter", entry, partial(_parameter, name, entry), _uses(entry)
            )
        return parameters.resolve()


def _data_keys() -> list[str]:
    """The keys of all laws, except "law", whose value can only be given in Python."""
    return [key for key in law_keys() if key != "law"]


def _look_up(made: Mapping[str, Block], name: str, _: object) -> Block:
    return made[name]


def _member(member: Entry, made: Mapping[str, Block]) -> Component:
    if member.of(str) not in made:
        raise member.error(f'"{member.data}" is not a component.{suggestion(member.data, made)}')
    component = made[member.data]
    if not isinstance(component, Component):
        raise member.error(f'"{member.data}" is in two groups')
    return component


def _uses(value: Entry) -> dict[str, object]:
    if isinstance(value.data, dict):
        return {name: at for each in value.table().values() for name, at in _uses(each).items()}
    if isinstance(value.data, list):
        return {name: at for each in value.items() for name, at in _uses(each).items()}
    return {value.data: value} if isinstance(value.data, str) else {}


def _parameter(name: str, entry: Entry, parameters: Mapping[str, Quantity]) -> Quantity:
    value = _quantity(entry, parameters)
    return Quantity("parameter", (value if isinstance(value, Quantity) else entry.number(),), name)


def _datum(key: str, value: Entry, parameters: Mapping[str, Quantity]) -> Any:
    if key == "options":
        tables = (
            option.table(["name", "cost", "measures", *_data_keys()]) for option in value.items()
        )
        return [{k: _datum(k, v, parameters) for k, v in table.items()} for table in tables]
    if key in ("label", "name"):
        return value.of(str)
    if key == "chosen":
        return value.data if type(value.data) is int else value.of(str)
    if key == "lifetime":
        kinds = value.table().items()
        return {kind: {k: v.number() for k, v in own.table().items()} for kind, own in kinds}
    if key == "measures":
        return {name: each.number() for name, each in value.table().items()}
    if key == "state_names":
        return [each.of(str) for each in value.items()]
    if key not in (*KEYS, *_NOTES) and (kind := law_kinds().get(key)) and kind.parse:
        return kind.parse(value, partial(_quantity, parameters=parameters))
    if key == "degradation" or (isinstance(value.data, list) and key not in (*KEYS, *_NOTES)):
        return [_quantity(each, parameters) for each in value.items()]
    if (kind := law_kinds().get(key)) and kind.fields:
        fields = value.table(kind.fields)
        return {name: _quantity(each, parameters) for name, each in fields.items()}
    return _quantity(value, parameters)


def _quantity(value: Entry, parameters: Mapping[str, Quantity]) -> Any:
    """A number, a parameter or a distribution. The model checks any other value later."""
    if isinstance(value.data, str):
        if value.data not in parameters:
            hint = suggestion(value.data, parameters) or " A number goes without quotes."
            raise value.error(f'there is no parameter "{value.data}".{hint}')
        return parameters[value.data]
    if not isinstance(value.data, dict):
        return value.data
    kinds = value.table([*ARGUMENTS, *_LISTS, "unreliability_of"])
    if len(kinds) != 1:
        raise value.error(f"expected one distribution ({', '.join(ARGUMENTS)}) or one operation")
    [(kind, arguments)] = kinds.items()
    if kind == "unreliability_of":
        data = {
            key: _datum(key, each, parameters)
            for key, each in arguments.table(_data_keys()).items()
        }
        with located(arguments):
            law = law_from(data)
        return Quantity("law", (law, *law.values_used))
    if kind in _LISTS:
        return _operation(kind, arguments, parameters)
    given = {"level": Decimal("0.95")} | {
        name: _quantity(each, parameters) for name, each in arguments.table(ARGUMENTS[kind]).items()
    }
    with located(arguments):
        if missing := [name for name in ARGUMENTS[kind] if name not in given]:
            raise ModelError(f"{kind} needs {' and '.join(missing)}")
        return distribution(kind, *(given[name] for name in ARGUMENTS[kind]))  # type: ignore[arg-type]


def _operation(kind: str, arguments: Entry, parameters: Mapping[str, Quantity]) -> Quantity:
    with located(arguments):
        args = [_quantity(each, parameters) for each in arguments.items()]
        args = [
            arg if isinstance(arg, Quantity) else plain_number(arg, "an argument") for arg in args
        ]
        least, most = _COUNTS.get(kind) or OPERATIONS[kind][1:]
        in_pairs = kind in ("histogram", "discrete")
        if not least <= len(args) <= most or (in_pairs and (len(args) - least) % 2):
            raise ModelError(f"{kind} cannot take {len(args)} arguments")
        if in_pairs:
            return distribution(kind, *args)
    return upstate.TIME if kind == "time" else Quantity(kind, tuple(args))
