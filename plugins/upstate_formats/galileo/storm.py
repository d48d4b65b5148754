"""Fault trees in JSON, as Storm and its editor write them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any, NamedTuple

from upstate import Block, Component, Model, ModelError
from upstate.errors import warn
from upstate.model.laws import Missing
from upstate.model.model import unused_name
from upstate.plugin import located
from upstate_formats.documents import parse_json
from upstate_formats.galileo.events import data_of, number
from upstate_formats.galileo.gates import SPARES, maker, named_gate
from upstate_toolkit.files import Definitions, Source

_ATTRIBUTES = {  # for each distribution: Galileo's name of each of its keys
    "exponential": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "probability": {"prob": "prob"},
    "const": {"failed": "prob"},
    "weibull": {"shape": "shape", "rate": "rate"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
}
_OF_DRAWINGS = (
    *("label", "infoLabel", "parent", "expanded-collapsed"),
    *(f"{what}-before-collapse" for what in ("position", "size")),
    *(f"{what}-before-fisheye" for what in ("x", "y", "width", "height")),
)
# A gate is "repairable" if an event below it is.
_OF_ANY = ("id", "name", "type", "relevant", "repairable", *_OF_DRAWINGS)
_OF_EVENTS = (*_OF_ANY, "distribution", "dorm", "transient", "repair")
_OF_GATES = (*_OF_ANY, "children", "voting", "probability", "prob", "inclusive")
_EVENTS = {"be": "exponential", "be_exp": "exponential", "be_const": "const", "bot": "const"}
_BLANK = (None, "")  # a field of the editor that was left empty
_NO_TOP = ("-1", "None")


class _JsonNode(NamedTuple):
    data: dict[str, Any]
    place: str


def read(sources: Sequence[Source]) -> Model:
    source, *others = sources
    if others:
        raise ModelError("a tree in JSON is one file", others[0].path)
    document = parse_json(source)
    if not isinstance(document, dict) or not isinstance(document.get("nodes"), list):
        raise ModelError('expected a tree with "nodes" and a "toplevel"', source.path)
    parameters = document.get("parameters") or ()
    if not isinstance(parameters, dict | list | tuple):
        raise ModelError('"parameters" must list names', source.path)
    nodes = _nodes(document["nodes"], source.path)
    names = _names(nodes, source.path)
    has_spares = any(str(node.data["type"]) in SPARES for node in nodes.values())

    def name_of(key: object) -> str:
        if str(key) not in names:
            raise ModelError(f'no gate or event has the id "{key}"')
        return names[str(key)]

    definitions: Definitions[Block] = Definitions()
    for key, (data, place) in nodes.items():
        name, kind = names[key], str(data["type"])
        with located(place, f'"{name}"'):
            _check_no_parameter(data, parameters)
            if kind in _EVENTS:
                definitions.add(name, "event", place, _event(name, data, place, has_spares))
                continue
            _check_keys(data, _OF_GATES)
            children = data.get("children")
            if not isinstance(children, list):
                raise ModelError('a gate needs a list of "children"')
            inputs = [*map(name_of, children)]
            build = partial(named_gate, name, maker(_word(kind, data), len(inputs)), inputs)
            definitions.define(name, "gate", place, build, dict.fromkeys(inputs, place))
    with located(source.path, '"toplevel"'):
        top = str(document.get("toplevel"))
        stated = None if top in _NO_TOP and top not in names else name_of(top)
    tops = () if stated else tuple(definitions.unused(["gate"]))
    model = Model(definitions.resolve(), tops, source.stem, sources=definitions.places)
    return (model.with_top(stated) if stated else model).with_context()


def _nodes(entries: list[Any], path: str) -> dict[str, _JsonNode]:
    """The gates and events by id, without "compound" nodes, which only frame a drawing."""
    nodes: dict[str, _JsonNode] = {}
    for position, entry in enumerate(entries):
        place = f"{path}: nodes[{position}]"
        data = entry.get("data") if isinstance(entry, dict) else None
        if not isinstance(data, dict) or not {"id", "name", "type"} <= data.keys():
            raise ModelError('expected "data" with an id, a name and a type', place)
        if nodes.setdefault(str(data["id"]), _JsonNode(data, place)).place != place:
            raise ModelError(f'the id "{data["id"]}" is used twice', place)
    return {key: node for key, node in nodes.items() if node.data["type"] != "compound"}


def _names(nodes: dict[str, _JsonNode], path: str) -> dict[str, str]:
    """A unique name for each id. Nodes that share a name get their id added to it."""
    names = {key: str(node.data["name"]) for key, node in nodes.items()}
    uses = Counter(names.values())
    taken: dict[str, Any] = dict.fromkeys(uses)
    for key, name in names.items():
        if uses[name] > 1:
            names[key] = unused_name(f"{name}_{key}", taken)
            taken[names[key]] = None
    if shared := [f'"{name}"' for name, count in uses.items() if count > 1]:
        warn(
            f"several nodes are named {', '.join(shared)}. They are different gates or "
            "events, and each has its id added to its name.",
            path,
        )
    return names


def _word(kind: str, data: dict[str, Any]) -> str:
    """The type of a gate as Galileo writes it, such as "vot2" or "pand-excl"."""
    if kind == "vot":
        return f"vot{data.get('voting')}"
    chances = {str(data[key]) for key in ("probability", "prob") if key in data}
    if kind == "pdep" or (kind == "fdep" and chances):
        if len(chances) != 1:
            raise ModelError('it needs one "probability"')
        return f"pdep={chances.pop()}"
    return kind if _flag(data, "inclusive", True) else f"{kind}-excl"


def _event(name: str, data: dict[str, Any], place: str, has_spares: bool) -> Component:
    distribution = str(data.get("distribution", _EVENTS[data["type"]]))
    if (keys := _ATTRIBUTES.get(distribution)) is None:
        raise ModelError(f'the distribution "{distribution}" is not known')
    _check_keys(data, (*_OF_EVENTS, *keys))
    if _flag(data, "transient", False):
        raise ModelError("transient failures are not supported")
    if _EVENTS[data["type"]] == "const":  # the editor's constant never fails
        data = {"failed": False} | data
    if missing := [key for key in keys if key not in data]:
        raise ModelError(f'it has no "{missing[0]}"')
    if has_spares and data.get("dorm", 1) in _BLANK:
        raise ModelError('its "dorm" is empty, and the tree has spares')
    given = {key: value for key, value in data.items() if value not in _BLANK}
    repaired = bool(number(str(given.get("repair", 0))))
    if _flag(given, "repairable", repaired) != repaired:
        raise ModelError(f'"repairable" disagrees with its repair rate of {given.get("repair", 0)}')
    values = {word: given[k] for k, word in (keys | {"repair": "repair"}).items() if k in given}
    pairs = [(word, str(int(v) if isinstance(v, bool) else v)) for word, v in values.items()]
    law = data_of(pairs, place) if keys.keys() <= given.keys() else {"law": Missing(name, place)}
    return Component(name, dormancy=float(number(str(given.get("dorm", 1)))), **law)


def _flag(data: dict[str, Any], key: str, default: bool) -> bool:
    value = data.get(key, default)
    if not isinstance(value, bool):
        raise ModelError(f'"{key}" must be true or false, not "{value}"')
    return value


def _check_no_parameter(data: dict[str, Any], parameters: Collection[object]) -> None:
    texts = (v for key, v in data.items() if key not in (*_OF_ANY, "distribution"))
    for text in (each for each in texts if isinstance(each, str)):
        if used := [word for word in re.findall(r"\b[^\W\d]\w*", text) if word in parameters]:
            raise ModelError(f'the parameter "{used[0]}" has no value. Write a number instead.')


def _check_keys(data: dict[str, Any], known: Sequence[str]) -> None:
    if unknown := [key for key in data if key not in known]:
        raise ModelError(f'the key "{unknown[0]}" is not known')
