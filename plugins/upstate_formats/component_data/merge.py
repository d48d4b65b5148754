"""Put the rows of a table of component data into a model."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import attrs

from upstate.errors import ModelError, located, suggestion, warn
from upstate.model.data import law_keys
from upstate.model.model import Model
from upstate.model.spellings import normalised
from upstate_toolkit.editing.edits import editable, edited
from upstate_toolkit.files import Record

_SHOWN = 10


def with_data(model: Model, records: Iterable[Record]) -> Model:
    """The model with the data of the rows. Data that a row does not give stay as they are.

    For example, a component that gets a new rate keeps its repair time and its tests.
    """
    rows: dict[str, list[Record]] = defaultdict(list)
    components = editable(model)
    spellings = {normalised(name): name for name in (*model.blocks, *components)}
    for record in records:
        known = record.name in model.blocks
        name = record.name if known else spellings.get(normalised(record.name), record.name)
        rows[name].append(record)
    edits = {name: _keys(name, own) for name, own in rows.items() if name in components}
    unmatched = [own[0] for name, own in rows.items() if name not in components]
    for name, _, place in unmatched:
        if name in model.blocks and any(e.name == f"[{name}]" for e in model.blocks[name].inputs):
            message = (
                f'the common-cause group of "{name}" is written out as separate events: give data '
                f'for "[{name}]"'
            )
            raise ModelError(f"{message} and the other causes", place)
    if unmatched and not edits:
        name, _, place = unmatched[0]
        raise ModelError(
            f'no row names a component, "{name}" included.{suggestion(name, components)}', place
        )
    for name, _, place in unmatched[:_SHOWN]:
        hint = " It is a module." if name in model.blocks else suggestion(name, components)
        warn(f'"{name}" matches no component, and its row is not used.{hint}', place)
    if rest := unmatched[_SHOWN:]:
        warn(f"{len(rest)} more rows match no component: {', '.join(row.name for row in rest)}")
    places = {name: rows[name][0].place for name in edits}
    return attrs.evolve(edited(model, edits, places), sources={**model.sources, **places})


def _keys(name: str, rows: list[Record]) -> dict[str, Any]:
    """The keys of the model file that the rows of one component give."""
    for row in rows:
        if "error" in row.data:
            raise row.data["error"]
    with located(rows[-1].place, f'"{name}"'):
        if any("option" in row.data for row in rows):
            return {"options": [_option(row.data) for row in rows]}
        if any(row.data != rows[0].data for row in rows):
            raise ModelError(f"its data differ from those at {rows[0].place}")
        return _only(rows[0].data, ["cost", "test_cost", "label"]) | _law_data(rows[0].data)


def _option(row: Any) -> dict[str, Any]:
    data = _law_data(row)
    if weibull := {key: data.pop(key) for key in ("shape", "scale") if key in data}:
        data["weibull"] = weibull
    return {"name": row.get("option", ""), **data, **_only(row, ["cost"])}


def _law_data(row: Any) -> dict[str, Any]:
    """The failure data of a row. Of two columns such as rate and mttf, only one is kept.

    The two must agree.
    """
    data = _only(row, [*law_keys(), "shape", "scale"])
    for kept, derived in (
        ("unreliability", "reliability"),
        ("rate", "mttf"),
        ("mttr", "repair_rate"),
    ):
        if {kept, derived} <= data.keys():
            a, b = data[kept], data.pop(derived)
            contradict = abs(a + b - 1) > 1e-9 if kept == "unreliability" else abs(a * b - 1) > 1e-3
            if contradict:
                raise ModelError(f"its {kept} and its {derived} contradict each other")
    return data


def _only(data: Any, keys: Iterable[str]) -> dict[str, Any]:
    return {key: data[key] for key in keys if key in data}
