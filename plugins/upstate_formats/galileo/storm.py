"""Fault trees in JSON, as Storm writes them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from upstate import Block, Component, Model, ModelError
from upstate.plugin import Definitions, Missing, Source, located
from upstate_formats.documents import parse_json
from upstate_formats.galileo.events import data_of, number
from upstate_formats.galileo.gates import maker, named_gate

_ATTRIBUTES = {  # for each distribution: Galileo's name of each of its keys
    "exponential": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "probability": {"prob": "prob"},
    "const": {"failed": "prob"},
    "weibull": {"shape": "shape", "rate": "rate"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
}
_OF_ANY = ("id", "name", "type", "label", "relevant", "parent")  # the last groups them in a drawing
_OF_EVENTS = (*_OF_ANY, "distribution", "dorm", "transient", "repair")
_OF_GATES = (*_OF_ANY, "children", "voting", "probability", "inclusive")


def read(sources: Sequence[Source]) -> Model:
    source, *others = sources
    if others:
        raise ModelError("a tree in JSON is one file", others[0].path)
    document = parse_json(source)
    if not isinstance(document, dict) or not isinstance(document.get("nodes"), list):
        raise ModelError('expected a tree with "nodes" and a "toplevel"', source.path)
    if document.get("parameters"):
        raise ModelError("its parameters have no values. Write numbers instead.", source.path)
    nodes: dict[str, tuple[dict[str, Any], str]] = {}
    for position, entry in enumerate(document["nodes"]):
        place = f"{source.path}: nodes[{position}]"
        data = entry.get("data") if isinstance(entry, dict) else None
        if not isinstance(data, dict) or not {"id", "name", "type"} <= data.keys():
            raise ModelError('expected "data" with an id, a name and a type', place)
        if nodes.setdefault(str(data["id"]), (data, place))[1] != place:
            raise ModelError(f'the id "{data["id"]}" is used twice', place)

    def name_of(key: object) -> str:
        if str(key) not in nodes:
            raise ModelError(f'no node has the id "{key}"')
        return str(nodes[str(key)][0]["name"])

    definitions: Definitions[Block] = Definitions()
    for data, place in nodes.values():
        name, kind = str(data["name"]), str(data["type"])
        with located(place, f'"{name}"'):
            if kind in ("be", "be_exp"):
                definitions.add(name, "event", place, _event(name, data, place))
            elif kind != "compound":
                _check_keys(data, _OF_GATES)
                if not isinstance(children := data.get("children"), list):
                    raise ModelError('a gate needs a list of "children"')
                inputs = [*map(name_of, children)]
                build = partial(named_gate, name, maker(_word(kind, data), len(inputs)), inputs)
                definitions.define(name, "gate", place, build, dict.fromkeys(inputs, place))
    with located(source.path, '"toplevel"'):
        top = name_of(document.get("toplevel"))
    model = Model(definitions.resolve(), (), source.stem, sources=definitions.places)
    return model.with_top(top).with_context()


def _word(kind: str, data: dict[str, Any]) -> str:
    """Galileo's for a gate."""
    if kind == "vot":
        return f"vot{data.get('voting')}"
    if kind == "pdep" or (kind == "fdep" and "probability" in data):
        return f"pdep={data.get('probability', '?')}"
    return f"{kind}-excl" if data.get("inclusive") is False else kind


def _event(name: str, data: dict[str, Any], place: str) -> Component:
    if (keys := _ATTRIBUTES.get(str(data.get("distribution", "exponential")))) is None:
        raise ModelError(f'the distribution "{data["distribution"]}" is not known')
    _check_keys(data, (*_OF_EVENTS, *keys))
    if data.get("transient"):
        raise ModelError("transient failures are not supported")
    if missing := [key for key in keys if key not in data]:
        raise ModelError(f'it has no "{missing[0]}"')
    values = {word: data[key] for key, word in (keys | {"repair": "repair"}).items() if key in data}
    pairs = [(word, str(int(v) if isinstance(v, bool) else v)) for word, v in values.items()]
    law = data_of(pairs, place) or {"law": Missing(name, place)}
    return Component(name, dormancy=float(number(str(data.get("dorm", 1)))), **law)


def _check_keys(data: dict[str, Any], known: Sequence[str]) -> None:
    if unknown := [key for key in data if key not in known]:
        raise ModelError(f'the key "{unknown[0]}" is not known')
