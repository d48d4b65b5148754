"""The section `plant` of the model file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from upstate import Block, Model
from upstate.model.plant import AccidentSequence, Initiator, Term
from upstate.plugin import located, suggestion
from upstate_risk.event_tree import (
    Branch,
    EventTree,
    initiator,
    with_event_trees,
    with_groups,
    with_unit,
)
from upstate_toolkit.files.entry import Entry

_PARTS = ("initiators", "event_trees", "sequences", "groups", "units")


def extend(model: Model, entries: list[tuple[str, Entry]], number: Callable[[Entry], Any]) -> Model:
    parts: dict[str, dict[str, Entry]] = {part: {} for part in _PARTS}
    for part, table in entries:
        if part not in parts:
            raise table.error(f"expected one of {', '.join(_PARTS)}.{suggestion(part, _PARTS)}")
        for name, entry in table.table().items():
            if parts[part].setdefault(name, entry) is not entry:
                raise entry.error(f"it is defined twice: here, and at {parts[part][name]}")
    reader = _PlantReader(model, number)
    initiators = {name: reader.initiator(name, e) for name, e in parts["initiators"].items()}
    trees = {name: reader.tree(entry) for name, entry in parts["event_trees"].items()}
    listed = [reader.sequence(name, e, initiators) for name, e in parts["sequences"].items()]
    groups = {n: [each.of(str) for each in entry.items()] for n, entry in parts["groups"].items()}
    with located(entries[0][1] if entries else None):
        model = with_groups(with_event_trees(model, initiators, trees, listed), groups)
    for name, entry in parts["units"].items():
        if name != "frequency":
            raise entry.error('only the "frequency" has a unit here')
        with located(entry):
            model = with_unit(model, entry.of(str))
    return model


def describe(model: Model) -> dict[str, Mapping[str, Any]]:
    """The tables of [plant]. Transfers and flags are applied, so a sequence is a list of terms."""
    if not (plant := model.plant):
        return {}
    kept = {each.name for each in plant.sequences}
    sequences = {
        each.name: {
            "event_tree": each.event_tree,
            "end_state": each.end_state,
            "terms": [term._asdict() for term in each.terms],
            "routes": [[{event: state} for event, state in route] for route in each.routes],
        }
        for each in plant.sequences
    }
    return {
        "initiators": {name: each._asdict() for name, each in plant.initiators.items()},
        "sequences": sequences,
        "groups": {name: [n for n in own if n in kept] for name, own in plant.groups.items()},
        "units": {"frequency": plant.unit} if plant.unit else {},
    }


class _PlantReader:
    def __init__(self, model: Model, number: Callable[[Entry], Any]) -> None:
        self._blocks, self._number = model.blocks, number

    def initiator(self, name: str, entry: Entry) -> Initiator:
        fields = entry.table(["frequency", "event"])
        if len(fields) > 1:
            raise entry.error("give a frequency or an event, not both")
        if "frequency" in fields:
            with located(entry):
                return initiator(name, self._number(fields["frequency"]))
        return Initiator(event=self._named(fields["event"]) if fields else None)

    def tree(self, entry: Entry) -> EventTree:
        fields = _with(entry, ["sequences"], ["initiator", "flags"])
        flags = fields["flags"].table() if "flags" in fields else {}
        return EventTree(
            {name: self._branch(each) for name, each in fields["sequences"].table().items()},
            _text(fields, "initiator"),
            {self._block(name, state): _state(state) for name, state in flags.items()},
        )

    def sequence(
        self, name: str, entry: Entry, initiators: Mapping[str, Initiator]
    ) -> AccidentSequence:
        fields, terms = _with(entry, ["event_tree", "end_state", "terms"], ["routes"]), []
        for item in fields["terms"].items():
            term = _with(item, ["initiator", "when"], ["factor"])
            if (start := term["initiator"].of(str)) not in initiators:
                raise item.error(f'there is no initiator "{start}".{suggestion(start, initiators)}')
            factor = self._number(term["factor"]) if "factor" in term else 1.0
            terms.append(Term(start, self._named(term["when"]), factor))
        routes = tuple(
            tuple((n, s.of(str)) for step in route.items() for n, s in step.table().items())
            for route in (fields["routes"].items() if "routes" in fields else ())
        )
        tree, end_state = fields["event_tree"].of(str), fields["end_state"].of(str)
        return AccidentSequence(name, tree, end_state, tuple(terms), routes)

    def _branch(self, entry: Entry) -> Branch:
        fields, path = _with(entry, ["path"], ["end_state", "transfer"]), dict[Any, Any]()
        if len(fields) != 2:
            raise entry.error("it needs either an end_state or a transfer")
        for name, value in fields["path"].table().items():
            if name in self._blocks or value.data in ("down", "up"):
                path[self._block(name, value)] = _state(value)
            else:
                path[name] = self._number(value)
        return Branch(path, _text(fields, "end_state"), _text(fields, "transfer"))

    def _named(self, entry: Entry) -> str:
        return str(self._block(entry.of(str), entry).name)

    def _block(self, name: str, place: Entry) -> Block:
        if name not in self._blocks:
            raise place.error(f'"{name}" is not defined.{suggestion(name, self._blocks)}')
        return self._blocks[name]


def _with(entry: Entry, needed: list[str], optional: list[str]) -> dict[str, Entry]:
    fields = entry.table([*needed, *optional])
    if missing := [key for key in needed if key not in fields]:
        raise entry.error(f"it needs {' and '.join(missing)}")
    return fields


def _text(fields: Mapping[str, Entry], key: str) -> str | None:
    return fields[key].of(str) if key in fields else None


def _state(entry: Entry) -> str:
    if entry.data not in ("down", "up"):
        raise entry.error(f'expected "down" or "up", not {entry.data}')
    return str(entry.data)
