"""Put the rows of a table of component data into a model."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import attrs

from upstate.errors import ModelError, UpstateWarning, located, suggestion
from upstate.files import Record
from upstate.model.blocks import Component
from upstate.model.data import OWN_KINDS, described, law_from, law_keys, law_kinds
from upstate.model.laws import Law, Share
from upstate.model.lifetimes import Exponential, Lifetime, PeriodicTest, Repairable
from upstate.model.model import Model
from upstate.model.options import Copies, Options
from upstate.model.quantities import TIME
from upstate.model.rewrite import with_components
from upstate.model.spellings import normalised

_SHOWN = 10
_SAME = {"mttf": "rate", "mttr": "repair_rate"}
_FIELDS = {"interval": "test_interval", "first": "first_test", "time": "at_time"}


def with_data(model: Model, records: Iterable[Record]) -> Model:
    """A row changes what it gives: with a new rate, a component is still repaired and tested."""
    rows: dict[str, list[Record]] = defaultdict(list)
    spellings = {normalised(name): name for name in model.blocks}
    for record in records:
        known = record.name in model.blocks
        name = record.name if known else spellings.get(normalised(record.name), record.name)
        rows[name].append(record)
    components = {n: block for n, block in model.blocks.items() if isinstance(block, Component)}
    changed, unmatched = {}, []
    for name, own in rows.items():
        if name in components:
            changed[name] = with_rows(components[name], own)
        elif name in model.blocks and any(
            isinstance(getattr(b, "law", 0), Share) for b in model.blocks[name].inputs
        ):
            message = (
                f'"{name}" is in a common-cause group, whose data must be changed in the model'
            )
            raise ModelError(message, own[0].place)
        else:
            unmatched.append(own[0])
    if unmatched and not changed:
        name, _, place = unmatched[0]
        raise ModelError(
            f'no row names a component, "{name}" included.{suggestion(name, components)}', place
        )
    for name, _, place in unmatched[:_SHOWN]:
        hint = " It is a module." if name in model.blocks else suggestion(name, components)
        _warn(f'{place}: "{name}" matches no component, and its row is not used.{hint}')
    if rest := unmatched[_SHOWN:]:
        _warn(f"nor do {len(rest)} more: {', '.join(record.name for record in rest)}")
    sources = {**model.sources, **{name: rows[name][0].place for name in changed}}
    return attrs.evolve(with_components(model, changed), sources=sources)


def with_rows(component: Component, rows: list[Record]) -> Component:
    """The component with the data that its rows give."""
    for row in rows:
        if "error" in row.data:
            raise row.data["error"]
    with located(rows[-1].place, f'"{component.name}"'):
        if any("option" in row.data for row in rows):
            entries = [
                {
                    "name": row.data.get("option", ""),
                    **_law_data(row.data),
                    **_only(row.data, ["cost"]),
                }
                for row in rows
            ]
            return component.changed(law=Options.of(entries), cost=0)
        if any(row.data != rows[0].data for row in rows):
            raise ModelError(f"its data differ from those at {rows[0].place}")
        changes = _only(rows[0].data, ["cost", "test_cost", "label"])
        if data := _law_data(rows[0].data):
            changes["law"] = _updated(component.law, data, rows[0])
            if changes["law"].states != component.states:
                raise ModelError(f"it has {component.states} states, which a row cannot give")
        if "cost" in changes and isinstance(changes.get("law", component.law), Options):
            raise ModelError('it has options, so a cost needs a column "option"')
        return component.changed(**changes)


def _updated(law: Law, data: dict[str, Any], row: Record) -> Law:
    """The law with new data. It keeps its share, its copies and its fixed time."""
    if isinstance(law, Share):
        return Share(_updated(law.law, data, row), law.fraction)
    if isinstance(law, Options):
        copies = [(option, option.law) for option in law.options if isinstance(option.law, Copies)]
        if copies:
            each = _updated(copies[0][1].law, data, row)
            return Options(tuple(o._replace(law=Copies(each, c.count)) for o, c in copies))
        _warn(f'{row.place}: this row names no option, so it replaces all those of "{row.name}"')
    others = {key for key, kind in law_kinds().items() if not kind.refines} - {"rate", "mttf"}
    if data.keys().isdisjoint(others):
        replaced = {_SAME.get(key, key) for key in data}
        for key, table in (described(law) or {}).items():
            if key in others - OWN_KINDS.keys():  # a plugin's law, which has more than a rate
                if unknown := sorted(data.keys() - law_kinds()[key].fields):
                    raise ModelError(f"it is given by {key}, which has no {unknown[0]}")
                kept = {k: v for k, v in table.items() if _SAME.get(k, k) not in replaced}
                return law_from({key: kept | data})
        if isinstance(law, Lifetime) and "rate" in replaced:
            _warn(f'"{row.name}" now has a constant rate, in the place of its whole lifetime')
        data = data | {key: value for key, value in _kept(law).items() if key not in replaced}
    if data.keys() & {"rate", "mttf", "weibull"} and getattr(law, "time", TIME) is not TIME:
        data = data | {"at_time": getattr(law, "time", None)}
    return law_from(data)


def _kept(law: Law) -> dict[str, Any]:
    """The data of a law with a constant rate, by their keys."""
    if (data := described(law)) and "rate" in data:  # a plugin has refined it
        return data
    if not isinstance(law, Exponential | Repairable | PeriodicTest):
        return {}
    fields = attrs.asdict(law, recurse=False)
    return {
        _FIELDS.get(field, field): value
        for field, value in fields.items()
        if value is not TIME and not (field == "initial" and isinstance(value, float) and not value)
    }


def _law_data(row: Any) -> dict[str, Any]:
    """A column that is worked out from another is dropped, if the two agree."""
    data = _only(row, law_keys())
    for kept, derived in (
        ("unreliability", "reliability"),
        ("rate", "mttf"),
        ("mttr", "repair_rate"),
    ):
        if {kept, derived} <= data.keys():
            a, b = data[kept], data.pop(derived)
            if abs(a + b - 1) > 1e-9 if kept == "unreliability" else abs(a * b - 1) > 1e-3:
                raise ModelError(f"its {kept} and its {derived} contradict each other")
    if {"shape", "scale"} & row.keys():
        data["weibull"] = _only(row, ["shape", "scale"])
    return data


def _only(data: Any, keys: Iterable[str]) -> dict[str, Any]:
    return {key: data[key] for key in keys if key in data}


def _warn(message: str) -> None:
    warnings.warn(message, UpstateWarning, stacklevel=2)
