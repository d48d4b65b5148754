"""Read CAFTA's input for FTREX: the gates, the tops to process, and the values of the events."""

from __future__ import annotations

import re
import string
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import upstate
from upstate import Block, Component, Model, ModelError
from upstate.errors import warn
from upstate.model.gates import fault_gate
from upstate.model.laws import Missing
from upstate.model.model import unused_name
from upstate.model.plant import AccidentSequence, Initiator, Plant, Term
from upstate.plugin import Op, located, suggestion
from upstate_toolkit.editing.variants import Flagging
from upstate_toolkit.files import Definitions, Place, Source

_VALUE = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([ED][+-]?[0-9]{1,4})?", re.IGNORECASE)
_OPERATOR = re.compile(r"[+*]|[0-9]{1,6}")
_CAPITALS = str.maketrans(string.ascii_lowercase, string.ascii_uppercase)
_KEYWORDS = ("ENDTREE", "PROCESS", "IMPORT", "LIMIT", "MAXSIZE")
_CERTAIN = -1
_OF_INITIATOR = "--set with down or up; it is an initiator, whose frequency `risk` uses"


class _CaftaGate(NamedTuple):
    name: str
    operator: str
    inputs: list[tuple[str, Place]]
    place: Place


class _Event(NamedTuple):
    name: str
    value: Decimal
    initiates: bool
    place: Place


def read(sources: Sequence[Source]) -> Model:
    project = _Project()
    for source in sources:
        project.add(source)
    return project.model(sources[0].stem)


class _Project:
    """The content of the files. Names are compared in capitals, and shown as they were defined."""

    def __init__(self) -> None:
        self._gates: dict[str, _CaftaGate] = {}
        self._events: dict[str, _Event] = {}
        self._processed: dict[str, tuple[str, Place]] = {}
        self._spellings: dict[str, str] = {}

    def add(self, source: Source) -> None:
        section, gate = "TREE", None
        for number, line in enumerate(source.text().split("\n"), 1):
            words, place = line.partition(";")[0].split(), Place(source.path, number)
            if not words or line.startswith("*"):
                continue
            keyword = _key(words[0])
            if keyword in _KEYWORDS and not (keyword == "MAXSIZE" and section == "TREE" and gate):
                if section == "TREE" and gate and keyword != "ENDTREE":
                    raise ModelError(f"the gates need an ENDTREE before {keyword}", place)
                section, words = keyword, words[1:]
                if keyword in ("LIMIT", "MAXSIZE") and len(words) == 1:  # nothing is truncated
                    words = words[1:] if _VALUE.fullmatch(words[0]) else words
            if section == "TREE":
                gate = self._add_to_gate(words, gate, place)
            elif section == "PROCESS":
                self._processed |= {_key(name): (name, place) for name in words}
            elif words and section == "IMPORT":
                self._import(words, place)
            elif words:
                raise ModelError(f'"{words[0]}" is not expected after {section}', place)
        if section == "TREE":
            raise ModelError("the file has no ENDTREE, and may have been cut short", source.path)

    def model(self, title: str) -> Model:
        definitions = self._definitions()
        blocks = definitions.resolve()
        for name, place in self._processed.values():
            if self._spelt(name) not in blocks:
                raise ModelError(f'"{name}" is not defined.{suggestion(name, blocks)}', place)
        processed = [self._spelt(name) for name in self._processed] or definitions.unused(["gate"])
        starts = {e.name: Initiator(float(e.value)) for e in self._events.values() if e.initiates}
        flagging, tops, sequences = Flagging(blocks), [], []
        none: dict[Block, Block] = {blocks[name]: upstate.ALWAYS_UP for name in starts}
        # For each initiator: what the blocks become when that one alone has occurred.
        made = {name: none | {blocks[name]: upstate.ALWAYS_DOWN} for name in starts}
        for name in processed:
            terms = []
            for start in (str(b.name) for b in blocks[name].walk() if b.name in starts):
                made[start] = flagging.under(made[start], [blocks[name]])
                when = unused_name(f"{name}|{start}", blocks)
                blocks[when] = made[start][blocks[name]].named(when)
                terms.append(Term(start, when))
            tops += [term.when for term in terms] or [name]
            sequences += [AccidentSequence(name, title, name, tuple(terms))] if terms else []
        plant = Plant(starts, tuple(sequences)) if sequences else None
        if sequences:
            self._warn_of_left_out([name for name in processed if name in tops])
        return Model(blocks, tuple(tops), title, plant=plant, variants=flagging.variants)

    def _warn_of_left_out(self, names: list[str]) -> None:
        """Warn of the processed gates that have no initiator, when other gates have one."""
        if names:
            key = _key(names[0])
            place = self._processed[key][1] if self._processed else self._gates[key].place
            listed = ", ".join(f'"{name}"' for name in names)
            warn(
                f"`risk` leaves out {listed}: a gate with no initiator under it has a "
                "probability, and no frequency. Under IMPORT, I marks an initiator.",
                place,
            )

    def _add_to_gate(self, words: list[str], gate: _CaftaGate | None, place: Place) -> _CaftaGate:
        if len(words) > 1 and _OPERATOR.fullmatch(words[1]):
            gate, words = _CaftaGate(words[0], words[1], [], place), words[2:]
            if (first := self._gates.setdefault(_key(gate.name), gate)) is not gate:
                raise ModelError(
                    f'"{gate.name}" is defined twice: here, and at {first.place}', place
                )
        if gate is None:
            raise ModelError("expected a gate: a name, then +, * or a number, then inputs", place)
        for word in words:
            if word in ("+", "*", "-"):
                raise ModelError(f'"{word}" cannot stand among the inputs of "{gate.name}"', place)
            gate.inputs.append((word, place))
        return gate

    def _import(self, words: list[str], place: Place) -> None:
        flags = [_key(word) for word in words[2:]]
        if len(words) < 2 or not _VALUE.fullmatch(words[0]) or flags not in ([], ["I"]):
            raise ModelError("expected a value, a name, and perhaps I for an initiator", place)
        event = _Event(words[1], Decimal(_key(words[0]).replace("D", "E")), bool(flags), place)
        if event.initiates and not 0 <= event.value < 1e300:
            raise ModelError(f"a frequency cannot be {words[0]}", place)
        first = self._events.setdefault(_key(event.name), event)
        if (first.value, first.initiates) != (event.value, event.initiates):
            raise ModelError(f'"{event.name}" is imported otherwise at {first.place}', place)

    def _definitions(self) -> Definitions[Block]:
        definitions: Definitions[Block] = Definitions()
        self._spellings = {key: each.name for key, each in (self._events | self._gates).items()}
        for name, value, initiates, place in self._events.values():
            with located(place):
                if initiates:
                    event = Component(name, law=Missing(name, place, _OF_INITIATOR))
                else:
                    event = Component(name, unreliability=1 if value == _CERTAIN else value)
            definitions.add(self._spelt(name), "event", place, event)
        used = {
            _key(n.removeprefix("-")): (n, at) for g in self._gates.values() for n, at in g.inputs
        }
        lacking = [use for key, use in used.items() if key not in self._spellings]
        for word, place in lacking:
            name = self._spellings[_key(word.removeprefix("-"))] = word.removeprefix("-")
            definitions.add(name, "event", place, Component(name, law=Missing(name, place)))
        if lacking:
            word, place = lacking[0]
            more = f", nor are {len(lacking) - 1} more" if len(lacking) > 1 else ""
            warn(
                f'"{word}" is neither a gate nor imported{more}. Such an event has no data.', place
            )
        for gate in self._gates.values():
            uses = {self._spelt(word.removeprefix("-")): place for word, place in gate.inputs}
            definitions.define(gate.name, "gate", gate.place, partial(self._block, gate), uses)
        return definitions

    def _block(self, gate: _CaftaGate, blocks: Mapping[str, Block]) -> Block:
        if not gate.inputs or not gate.operator.strip("0"):
            raise ModelError("it has no inputs, or needs none of them")
        inputs = []
        for word, _ in gate.inputs:
            block = blocks[self._spelt(word.removeprefix("-"))]
            inputs.append(fault_gate(Op.NOT, (block,)) if word.startswith("-") else block)
        op = {"+": Op.OR, "*": Op.AND}.get(gate.operator, Op.ATLEAST)
        k = int(gate.operator) if op is Op.ATLEAST else None
        return fault_gate(op, tuple(inputs), k).named(gate.name)

    def _spelt(self, name: str) -> str:
        return self._spellings.get(_key(name), name)


def _key(name: str) -> str:
    return name.translate(_CAPITALS)
