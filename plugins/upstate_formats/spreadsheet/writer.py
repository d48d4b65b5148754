"""Write a fault tree as a table: a row for each gate, and then for each event."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

from upstate import Component, Model
from upstate.errors import warn
from upstate.model.laws import Fixed
from upstate.plugin import DOWN, Op, Table
from upstate_formats.faults import FaultTree, cannot
from upstate_formats.results import workbook
from upstate_formats.toml.laws import law_data

_DATA = (
    "unreliability",
    "reliability",
    "rate",
    "repair_rate",
    "test_interval",
    "first_test",
    "test_coverage",
    "shape",
    "scale",
)


def write_csv(model: Model) -> str:
    return "\ufeff" + _table(model).csv()


def write_tsv(model: Model) -> str:
    return "\ufeff" + _table(model).csv("\t")


def write_xlsx(model: Model) -> bytes:
    return workbook([_table(model)])


def _table(model: Model) -> Table:
    used = {block.name: block for top in model.tops for block in model[top].walk() if block.name}
    tree = FaultTree(Model(used, model.tops, performance=model.performance), "a table")
    for name in (*tree.gates, *tree.events):
        if name != name.strip() or not name.isprintable() or name.startswith("# "):
            raise cannot("a table", f"the name {name!r}")
    if model.mission_time is not None and any(event.law.timed for event in tree.events.values()):
        warn(f"a table has no mission time: give --time {model.mission_time:g} with this file")
    if model.plant:
        warn("a table has no event trees: the initiators and their frequencies are left out")
    if inner := {each for gate in tree.gates.values() for each in gate.inputs} & {*model.tops}:
        warn(f'"{min(inner)}" is an input of another top, and will need --top')

    in_one_cell = not any(re.search(r"[,;]", name) for name in (*tree.gates, *tree.events))
    data = {name: _data(event) for name, event in tree.events.items()}
    keys = [key for key in _DATA if any(key in own for own in data.values())]
    width = 1 if in_one_cell else max(len(gate.inputs) for gate in tree.gates.values())
    rows: list[list[Any]] = []
    for name, op, inputs, k, _, label, _ in reversed(tree.gates.values()):
        kind = f"{k}of{len(inputs)}" if op is Op.ATLEAST else str(op)
        cells = [", ".join(inputs)] if in_one_cell else inputs + [""] * (width - len(inputs))
        rows.append(
            [
                name,
                kind if inputs else str(op is Op.AND).lower(),
                label,
                *[None] * len(keys),
                *cells,
            ]
        )
    for name, event in tree.events.items():
        rows.append([name, "basic", event.label, *map(data[name].get, keys), *[None] * width])
    titles = ["inputs"] if in_one_cell else [f"input {i}" for i in range(1, width + 1)]
    return Table(["name", "type", "label", *keys, *titles], rows)


def _data(event: Component) -> dict[str, float]:
    if isinstance(event.law, Fixed) and event.law.values[DOWN] <= 0.5:
        return {"unreliability": event.law.values[DOWN]}
    data = {key: value for key, value in law_data(event).items() if value is not None}
    data |= {key: value for key, value in data.pop("weibull", {}).items() if value is not None}
    if not all(key in _DATA and isinstance(v, float | int | Decimal) for key, v in data.items()):
        raise cannot("a table", f'the law of "{event.name}"')
    return {key: float(value) for key, value in data.items()}
