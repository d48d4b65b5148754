"""Write Open-PSA MEF, in the subset that SCRAM reads too."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree as ET

from upstate import (
    Exponential,
    Law,
    Model,
    PeriodicTest,
    Quantity,
    Repairable,
    Weibull,
)
from upstate.errors import warn
from upstate.model.data import described
from upstate.model.laws import Computed, Fixed, Missing
from upstate.model.model import unused_name
from upstate.model.plant import AccidentSequence, Plant, Term
from upstate.model.quantities import DISTRIBUTIONS
from upstate.model.wrappers import Copies, Share, Worst
from upstate.plugin import DOWN, Op
from upstate_formats.faults import FaultGate, FaultTree, cannot, unreliability
from upstate_formats.mef import names
from upstate_formats.mef.reader import DEFAULT_MISSION_TIME
from upstate_formats.quantities import parameters
from upstate_toolkit.laws import InSeries

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_OF_A_TEST = (
    "rate",
    "test_rate",
    "repair_rate",
    "test_interval",
    "first_test",
    "test_failure",
    "test_duration",
    "test_available",
    "test_detection",
    "repair_failure",
)


def write(model: Model) -> str:
    tree = FaultTree(model, "MEF")
    writer = _MefWriter(tree, model)
    root = ET.Element("opsa-mef")
    notes = [(names.TOPS, top) for top in model.tops]
    if model.mission_time not in (None, DEFAULT_MISSION_TIME):
        notes.append((names.MISSION_TIME, repr(float(model.mission_time or 0))))
    if model.mission_time != DEFAULT_MISSION_TIME and any(
        e.law.timed for e in tree.events.values()
    ):
        warn("MEF cannot store the mission time: other tools will use their own, often 8760")
    data = writer.data()
    event_trees = writer.event_trees(model.plant, data) if model.plant else []
    if any(element.find(".//histogram") is not None for element in (*data, *event_trees)):
        notes.append((names.HISTOGRAM, "scram"))
    _note(root, notes)
    root.extend(event_trees)
    trees = ET.SubElement(root, "define-fault-tree", name=_identifier(model.name or "model"))
    trees.extend(writer.gate(gate) for gate in reversed(tree.gates.values()))
    ET.SubElement(root, "model-data").extend(data)
    ET.indent(root)
    text = ET.tostring(root, encoding="unicode", xml_declaration=False)
    if bad := _NOT_XML.search(text):
        raise cannot("XML", f"the character {bad[0]!r} in a name or a label")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


class _MefWriter:
    def __init__(self, tree: FaultTree, model: Model) -> None:
        self._tree, self._variants = tree, model.variants
        values = [value for event in tree.events.values() for value in event.law.values_used]
        values += model.plant.values_used if model.plant else []
        self._parameters = parameters(values, every_draw=True)
        self._events = _identifiers([*tree.events, *tree.gates])
        self._parameter_ids = _identifiers(list(self._parameters.values()))

    def gate(self, gate: FaultGate) -> ET.Element:
        tag = "define-gate" if gate.inputs else "define-house-event"
        element = self._event(tag, gate.name, gate.label, gate.made, gate.held)
        parent = element
        if not gate.inputs:
            ET.SubElement(element, "constant", value=str(gate.op is Op.AND).lower())
        elif len(gate.inputs) > 1 or gate.op is Op.NOT:
            parent = ET.SubElement(
                element, gate.op.value, {"min": str(gate.k)} if gate.op is Op.ATLEAST else {}
            )
        parent.extend(map(self._reference, gate.inputs))
        return element

    def event_trees(self, plant: Plant, data: list[ET.Element]) -> list[ET.Element]:
        """An event tree for each initiator, with a path for each term.

        The frequencies are added to `data` as parameters. SCRAM reads neither the frequency of an
        initiator nor consequences, so attributes hold those.
        """
        if plant.unit:
            warn(f'MEF cannot store the unit of the frequencies: give risk --unit "{plant.unit}"')
        elements, taken = [], {*self._parameter_ids.values()}
        terms = [(each, term) for each in plant.sequences for term in each.terms]
        identifiers = _identifiers(list(dict.fromkeys(term.initiator for _, term in terms)))
        for name, identifier in identifiers.items():
            frequency, event = plant.initiators[name]
            notes = [(names.EVENT, self._events[event])] if event else []
            if frequency is not None:
                parameter = unused_name(f"{identifier}-frequency", taken)
                taken.add(parameter)
                data.append(self._call("define-parameter", frequency))
                data[-1].set("name", parameter)
                notes.append((names.FREQUENCY, parameter))
            elements.append(_definition("define-initiating-event", identifier, name, notes=notes))
            elements[-1].set("event-tree", identifier)
            own = {n: pair for n, pair in enumerate(terms, 1) if pair[1].initiator == name}
            elements.append(self._event_tree(identifier, own, plant))
        return elements

    def _event_tree(
        self, name: str, terms: dict[int, tuple[AccidentSequence, Term]], plant: Plant
    ) -> ET.Element:
        tree = ET.Element("define-event-tree", name=name)
        ET.SubElement(tree, "define-functional-event", name="outcome")
        fork = ET.Element("fork", {"functional-event": "outcome"})
        for number, (sequence, term) in terms.items():
            identifier = f"{_identifier(sequence.name)}-{number}"
            notes = [(names.EVENT_TREE, sequence.event_tree), (names.END_STATE, sequence.end_state)]
            notes += [(names.GROUP, g) for g, own in plant.groups.items() if sequence.name in own]
            tree.append(_definition("define-sequence", identifier, sequence.name, notes=notes))
            path = ET.SubElement(fork, "path", state=identifier)
            ET.SubElement(path, "collect-formula").append(self._reference(term.when))
            if isinstance(term.factor, Quantity) or term.factor != 1:
                path.append(self._call("collect-expression", term.factor))
            ET.SubElement(path, "sequence", name=identifier)
        ET.SubElement(tree, "initial-state").append(fork)
        return tree

    def _event(
        self, tag: str, name: str, label: str, made: bool = False, held: int | None = None
    ) -> ET.Element:
        notes = [(names.ANONYMOUS, "true")] if made else []
        notes += [] if made or held is None else [(names.HELD, ("down", "up")[held])]
        notes += [(names.VARIANT_OF, self._variants[name])] if name in self._variants else []
        return _definition(tag, self._events[name], name, label, notes)

    def _reference(self, name: str) -> ET.Element:
        gate = self._tree.gates.get(name)
        kind = "basic-event" if gate is None else "gate" if gate.inputs else "house-event"
        return ET.Element(kind, name=self._events[name])

    def data(self) -> list[ET.Element]:
        elements = []
        for name, event in self._tree.events.items():
            elements.append(self._event("define-basic-event", name, event.label))
            if not isinstance(event.law, Missing):
                elements[-1].append(self._law(event.law, name))
        for quantity, name in self._parameters.items():
            elements.append(_definition("define-parameter", self._parameter_ids[name], name))
            elements[-1].append(self._spelled_out(quantity))
        return elements

    def _law(self, law: Law, name: str) -> ET.Element:
        match law:
            case Fixed():
                return ET.Element("float", value=unreliability(law))
            case Computed():
                return (
                    self._value(law.value)
                    if law.state == DOWN
                    else self._call("sub", 1.0, law.value)
                )
            case Share():
                return self._call("mul", law.fraction, self._law(law.law, name))
            case Copies():
                return self._call("pow", self._law(law.law, name), float(law.count))
            case Worst():
                return self._call("max", *(self._law(each, name) for each in law.laws))
            case Exponential():
                return self._call("exponential", law.rate, law.time)
            case Weibull():
                return self._call("Weibull", law.scale, law.shape, law.shift, law.time)
            case Repairable():
                return self._call("GLM", law.initial, law.rate, law.repair_rate, law.time)
            case InSeries(modes=[only]):
                return self._law(only, name)
            case InSeries():
                ups = (self._call("sub", 1.0, self._law(mode, name)) for mode in law.modes)
                return self._call("sub", 1.0, self._call("mul", *ups))
            case PeriodicTest() if (data := described(law)) and law.repair_rate is not None:
                return self._call("periodic-test", *(data[key] for key in _OF_A_TEST), law.time)
            case PeriodicTest() if type(law) is PeriodicTest:
                repair = [] if law.repair_rate is None else [law.repair_rate]
                first = law.interval if law.first is None else law.first
                return self._call("periodic-test", law.rate, *repair, law.interval, first, law.time)
        raise cannot("MEF", f'the {type(law).__name__.lower()} of "{name}"')

    def _value(self, value: Any) -> ET.Element:
        if isinstance(value, ET.Element):
            return value
        if not isinstance(value, Quantity):
            return ET.Element("float", value=repr(float(value)))
        if value in self._parameters:
            return ET.Element("parameter", name=self._parameter_ids[self._parameters[value]])
        return self._spelled_out(value)

    def _spelled_out(self, quantity: Quantity) -> ET.Element:
        op, args = quantity.op, quantity.args
        if op == "parameter" or (op in ("add", "mul", "min", "max") and len(args) == 1):
            return self._value(args[0])
        if op == "law":
            return self._law(args[0], "an expression")
        if op == "discrete":
            raise cannot("MEF", "a discrete distribution in a form that all tools read alike")
        if op == "histogram":
            return self._call(
                op, args[0], *(self._call("bin", *args[i : i + 2]) for i in range(1, len(args), 2))
            )
        if op == "time":
            return self._call("system-mission-time")
        return self._call(f"{op}-deviate" if op in DISTRIBUTIONS else op, *args)

    def _call(self, tag: str, *args: Any) -> ET.Element:
        element = ET.Element(tag)
        element.extend(map(self._value, args))
        return element


def _definition(
    tag: str, identifier: str, name: str, label: str = "", notes: Sequence[tuple[str, str]] = ()
) -> ET.Element:
    element = ET.Element(tag, name=identifier)
    if label.strip():
        ET.SubElement(element, "label").text = " ".join(label.split())
    _note(element, [*notes, *([(names.TRUE_NAME, name)] if name != identifier else [])])
    return element


def _note(element: ET.Element, notes: list[tuple[str, str]]) -> None:
    """Add attributes to an element. A repeated name gets a number, since SCRAM refuses repeats."""
    if notes:
        attributes, uses = ET.SubElement(element, "attributes"), Counter[str]()
        for key, value in notes:
            uses[key] += 1
            name = key if uses[key] == 1 else f"{key}-{uses[key]}"
            ET.SubElement(attributes, "attribute", name=name, value=value)


def _identifier(name: str) -> str:
    if re.fullmatch(r"[A-Za-z_]\w*(-\w+)*", name, re.ASCII):
        return name
    return re.sub(r"^(?=\d)", "_", re.sub(r"\W", "_", name, flags=re.ASCII))


def _identifiers(wanted: list[str]) -> dict[str, str]:
    """A valid MEF identifier for each name. The original name goes into an attribute."""
    found = {name: name for name in wanted if _identifier(name) == name}
    taken = set(found)
    for name in wanted:
        if name not in found:
            found[name] = unused_name(_identifier(name), taken)
            taken.add(found[name])
    return found
