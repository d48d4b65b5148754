"""Components and quantities as the keys and values of the model file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from upstate import Component, Law, Quantity, UnsupportedError
from upstate.model.data import law_from, law_keys, law_kinds
from upstate.model.laws import Fixed, Missing
from upstate.plugin import DOWN
from upstate_formats.faults import cannot
from upstate_formats.toml.components import ARGUMENTS
from upstate_formats.toml.text import assignments

_NOT_OF_ITS_LAW = ("label", "test_cost", "state_names")


def written_data(part: Component) -> dict[str, Any]:
    """A component's keys as the user wrote them. A Python object is replaced by plain keys."""
    data = _spelt_out(part.written, part.name)
    if "options" in data:
        data["options"] = [_spelt_out(option, part.name) for option in data["options"]]
    return data


def law_data(part: Component) -> dict[str, Any]:
    """The standard keys of a component's law. For example, an mttf is given as a rate."""
    data: dict[str, Any] = QuantityWriter({}).value(_keys_of(part.law, part.name))
    return data


def law_text(part: Component) -> str:
    """A component's data for a person, in the words of the model file."""
    try:
        data = {k: v for k, v in written_data(part).items() if k not in _NOT_OF_ITS_LAW}
        data = QuantityWriter({}).value(data)
    except UnsupportedError:
        return repr(part.law)
    if type(part.law) is Fixed and "reliability" in data:
        down = float(f"{part.law.values[DOWN]:.15g}")
        data = {"unreliability": down, **data, "reliability": None}
    if part.held is not None and part.states == 2:
        data["held"] = ("down", "up")[part.held]
    return ", ".join(assignments(data)) or "none"


def quantities_in(value: Any) -> Iterator[Quantity]:
    """The quantities in nested lists and mappings, once for each time that they occur."""
    if isinstance(value, Quantity):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from quantities_in(each)


def _spelt_out(written: Mapping[str, Any], name: str) -> dict[str, Any]:
    keys, kinds = set(law_keys()), law_kinds()
    of_law = {key: value for key, value in written.items() if key in keys}
    has_syntax = any(key in kinds and kinds[key].parse for key in of_law)
    if not has_syntax and _is_plain(of_law):
        return dict(written)
    others = {key: value for key, value in written.items() if key not in keys}
    return _keys_of(law_from(of_law), name) | others


def _is_plain(value: Any) -> bool:
    if isinstance(value, Mapping | list | tuple):
        return all(map(_is_plain, value.values() if isinstance(value, Mapping) else value))
    return value is None or isinstance(value, Real | Decimal | Quantity)


def _keys_of(law: Law, name: str) -> dict[str, Any]:
    if isinstance(law, Missing):
        return {}
    if (data := law.as_data()) is None:
        raise cannot("TOML", f'the law of "{name}": {type(law).__name__}')
    return _spelt_out(data, name) if "law" in data else data


class QuantityWriter:
    """Turns quantities into values of the model file. One that is in `names` becomes its name."""

    def __init__(self, names: dict[Quantity, str]) -> None:
        self.names = names

    def value(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: self.value(each) for key, each in value.items()}
        if isinstance(value, tuple | list):
            return [self.value(each) for each in value]
        if isinstance(value, Quantity):
            return self.names.get(value) or self.spelled_out(value)
        if isinstance(value, Real) and not isinstance(value, bool):
            return int(value) if isinstance(value, Integral) else float(value)
        return value

    def spelled_out(self, quantity: Quantity) -> Any:
        op, args = quantity.op, quantity.args
        if op == "parameter":
            return self.value(args[0])
        if op == "law":
            return {"unreliability_of": self.value(_keys_of(args[0], "a parameter"))}
        return {
            op: self.value(dict(zip(ARGUMENTS[op], args, strict=True)) if op in ARGUMENTS else args)
        }
