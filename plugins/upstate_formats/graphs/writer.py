"""Write a network as GraphML."""

from __future__ import annotations

import json
from decimal import Decimal
from typing import Any
from xml.etree import ElementTree

from upstate import Block, Component, Model, Module
from upstate.errors import warn
from upstate.model.model import unused_name
from upstate.plugin import Op
from upstate.results.tables import printable
from upstate_formats.faults import cannot, warn_of_holds
from upstate_formats.toml.laws import law_data

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"


def write(model: Model) -> str:
    network = model.block
    while isinstance(network, Module) and network.op is Op.AND and len(network.inputs) == 1:
        network = network.inputs[0]
    if not (isinstance(network, Module) and network.op is Op.NETWORK):
        raise cannot("GraphML", f'"{model.tops[0]}", which is not a network')
    topology, needs = network.arg, network.inputs
    if len({need.name for need in needs}) < len(needs):
        raise cannot("GraphML", "modules on links, or a component that several links share")
    warn_of_holds(needs, "GraphML")
    labels: dict[str, None] = {}
    for label in topology.labels:
        labels[unused_name(str(label), labels)] = None
    for name in (*labels, *(need.name or "" for need in needs)):
        if not name.isprintable():
            raise cannot("GraphML", f"the control character in {name!r}")
    nodes, keys = list(labels), dict[tuple[str, str], str]()

    def add(parent: ElementTree.Element, tag: str, data: dict[str, Any], **own: str) -> Any:
        element = ElementTree.SubElement(parent, tag, own)
        for name, value in data.items():
            keys[tag, name] = "string" if isinstance(value, str) else "double"
            ElementTree.SubElement(element, "data", key=f"{tag}.{name}").text = str(value)
        return element

    root = ElementTree.Element("graphml", xmlns=_NAMESPACE)
    ends = [nodes[node] for node in topology.terminals]
    stated = {
        "source": nodes[topology.source],
        "terminals": json.dumps(ends, ensure_ascii=False),
        "require": "all" if topology.every else "any",
    }
    arcs = all(link.directed for link in topology.links)
    graph = add(root, "graph", stated, edgedefault="directed" if arcs else "undirected")
    failing = dict(zip(topology.failing, needs[len(topology.links) :], strict=True))
    if renamed := [need.name for node, need in failing.items() if need.name != nodes[node]]:
        warn(f'in GraphML the component of a node, such as "{renamed[0]}", takes its name')
    for number, name in enumerate(nodes):
        add(graph, "node", _data(failing[number]) if number in failing else {}, id=name)
    for (start, end, directed), need in zip(topology.links, needs, strict=False):
        odd = {"directed": "true"} if directed and not arcs else {}
        data = {"name": need.name, **_data(need)}
        add(graph, "edge", data, source=nodes[start], target=nodes[end], **odd)
    for (tag, name), kind in reversed(keys.items()):
        declared = {"id": f"{tag}.{name}", "for": tag, "attr.name": name, "attr.type": kind}
        root.insert(0, ElementTree.Element("key", declared))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode", xml_declaration=True) + "\n"


def _data(need: Block) -> dict[str, Any]:
    if not isinstance(need, Component):
        raise cannot("GraphML", f'the module "{need.name or "on a link"}"')
    data = {key: value for key, value in law_data(need).items() if value is not None}
    data |= {key: value for key, value in data.pop("weibull", {}).items() if value is not None}
    numbers = all(isinstance(value, float | int | Decimal) for value in data.values())
    if not numbers or "shift" in data or need.cost or need.test_cost or need.measures:
        raise cannot("GraphML", f'the data of "{need.name}"')
    return data | ({"label": printable(need.label)} if need.label else {})
