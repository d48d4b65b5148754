"""Read SAPHSOLVE files. Each has (part of) an event tree, with its fault trees and its flags."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

import attrs

import upstate
from upstate import Block, Component, Model, Module
from upstate.model.gates import fault_gate
from upstate.model.model import unused_name
from upstate.model.plant import AccidentSequence, Initiator, Plant, Term
from upstate.plugin import Op, located
from upstate_risk.event_tree import FAILS, SUCCEEDS
from upstate_risk.saphsolve.document import JsonValue, parse
from upstate_risk.saphsolve.trees import SharedGates, TreeLogic
from upstate_toolkit.files import Definitions, Source

END_STATE = "core damage"
# An item of a sequence's logic is _TREE plus a fault tree's number, with this bit set on success.
_TREE, _SUCCESS = 0x40000, 1 << 31
_FLAGS = {"T": upstate.ALWAYS_DOWN, "F": upstate.ALWAYS_UP}
_SPECIAL = {"<TRUE>": upstate.ALWAYS_DOWN, "<FALSE>": upstate.ALWAYS_UP, "<PASS>": None}
_VALUED = tuple("1357CEGHJNOQRSVX")  # the calculation types that have given the event its value
_OF_FILE = ("header", "sysgatelist", "faulttreelist", "sequencelist", "eventlist")
_OF_EVENT = ("id", "corrgate", "name", "evworkspacepair", "value", "initf", "processf", "calctype")
_OF_SEQUENCE = ("seqid", "etid", "initid", "qmethod", "qpasses", "numlogic", "blocksize")


def read(sources: Sequence[Source]) -> Model:
    contents = _MergedFiles()
    for source in sources:
        _File(parse(source).only(_OF_FILE), contents).read()
    return contents.model(sources[0].stem if len(sources) == 1 else "plant")


class _MergedFiles:
    """The content of all files. Modules are named at the end, when all their variants are known."""

    def __init__(self) -> None:
        self.gates = SharedGates()
        self.components: dict[str, Component] = {}
        self.flags: dict[str, Block] = {}
        self.initiators: dict[str, Initiator] = {}
        self.sequences: dict[str, tuple[AccidentSequence, Block, JsonValue]] = {}
        self._trees: dict[str, dict[Block, tuple[Module, str]]] = defaultdict(dict)
        self._values: dict[str, tuple[float, JsonValue]] = {}

    def value(self, name: str, given: JsonValue) -> float:
        value, first = self._values.setdefault(name, (given.number(), given))
        if value != given.data:
            raise given.error(f'"{name}" has the value {given.data} here, and {value} at {first}')
        return value

    def tree(self, name: str, top: Block, event_tree: str) -> Module:
        return self._trees[name].setdefault(top, (fault_gate(Op.OR, (top,)), event_tree))[0]

    def model(self, title: str) -> Model:
        """Build the model. A fault tree that differs between files is named "tree@event tree"."""
        blocks: dict[str, Block] = {**self.components}
        names = {block: name for name, (_, block, _) in self.sequences.items()}
        for name, (_, _, place) in self.sequences.items():
            if name in blocks:
                raise place.error(f'"{name}" is the name of an event too')
        taken, variants = {*blocks, *self.sequences}, {}
        for name, own in self._trees.items():
            for module, event_tree in own.values():
                if len(own) == 1 and name not in taken:
                    names[module] = name
                else:
                    names[module] = unused_name(f"{name}@{event_tree}", taken)
                    variants[names[module]] = name
                taken.add(names[module])
        blocks |= _named(names)
        blocks |= {key: flag.named(key) for key, flag in self.flags.items() if key not in taken}
        if not self.sequences:
            used = {each for block in names for inner in block.walk() for each in inner.inputs}
            tops = tuple(name for block, name in names.items() if block not in used)
            return Model(blocks, tops, title, variants=variants)
        plant = Plant(self.initiators, tuple(each for each, _, _ in self.sequences.values()))
        return Model(blocks, tuple(self.sequences), title, plant=plant, variants=variants)


def _named(names: Mapping[Block, str]) -> dict[str, Block]:
    made: dict[Block, Block] = {}
    for block in Module(Op.AND, tuple(names)).walk():
        made[block] = block
        if isinstance(block, Module) and block.inputs:
            inputs = tuple([made[each] for each in block.inputs])
            made[block] = attrs.evolve(block, inputs=inputs, name=names.get(block))
    return {name: made[block] for block, name in names.items()}


class _File:
    def __init__(self, root: JsonValue, contents: _MergedFiles) -> None:
        self._root, self._contents = root, contents
        self._events = _numbered(root.field("eventlist"), "id")
        self._names = _numbered(root.field("sysgatelist"), "id")
        self._tree_of: dict[int, str] = {}  # the number of the tree for which an event stands
        self._blocks: dict[int, Block | None] = {}
        event_tree = root.field("header").field("eventtree", {})
        self._title = event_tree.field("name", "").of(str).strip() or "unnamed"
        self._sequences = list(root.field("sequencelist", []).items())
        self._initiators = {item.field("initid").whole() for item in self._sequences}

    def read(self) -> None:
        trees = self._trees()
        for item in self._sequences:
            self._add_sequence(item.only([*_OF_SEQUENCE, "logiclist"]), trees)

    def _trees(self) -> dict[str, Block]:
        """The block of each fault tree, by its number.

        A fault tree may use the event that stands for another tree. It then gets that tree's top
        gate.
        """
        logics: dict[str, tuple[JsonValue, TreeLogic | None]] = {}
        for item in self._root.field("faulttreelist").items():
            header, gates = item.only(["ftheader", "gatelist"]).field("ftheader"), None
            number = header.field("ftid").whole()
            if header.field("defflag", 0).data != 0:
                raise header.error("only the defflag 0 is known")
            if (listed := item.field("gatelist", [])).of(list):
                gates = self._contents.gates.logic(number, listed, header.field("gtid"))
                self._tree_of[header.field("evid").whole()] = str(number)
            if (header.field("numgates", len(listed.data)).whole() or 1) != (len(listed.data) or 1):
                raise header.error(f"numgates differs from the {len(listed.data)} gates listed")
            if logics.setdefault(str(number), (header, gates))[0] is not header:
                raise header.error(f"tree {number} is defined twice")
        definitions: Definitions[Block] = Definitions()
        for key, (header, gates) in logics.items():
            events = gates.events.items() if gates else ()
            uses = {self._tree_of[n]: place for n, place in events if n in self._tree_of}
            definitions.define(key, "tree", header, partial(self._tree, header, gates), uses)
        return definitions.resolve()

    def _tree(
        self, header: JsonValue, logic: TreeLogic | None, trees: Mapping[str, Block]
    ) -> Block:
        if logic is None:
            if (event := self._event(header.field("evid").whole(), header)) is None:
                raise header.error("a tree cannot be <PASS>")
            return event
        events = {
            n: trees[self._tree_of[n]] if n in self._tree_of else self._event(n, place)
            for n, place in logic.events.items()
        }
        top = logic.block(events, self._contents.gates.gate)
        return self._contents.tree(
            self._name(header.field("ftid").whole(), header), top, self._title
        )

    def _name(self, tree: int, place: JsonValue) -> str:
        if tree not in self._names:
            raise place.error(f"tree {tree} is not in the sysgatelist of {self._root.path}")
        return self._names[tree].field("name").name()

    def _listed(self, number: int, place: JsonValue) -> tuple[str, JsonValue]:
        if number not in self._events:
            raise place.error(f"event {number} is not in the eventlist of {self._root.path}")
        return self._events[number].only(_OF_EVENT).field("name").name(), self._events[number]

    def _event(self, number: int, place: JsonValue) -> Block | None:
        if number not in self._blocks:
            self._blocks[number] = self._new_event(number, place)
        return self._blocks[number]

    def _new_event(self, number: int, place: JsonValue) -> Block | None:
        (name, item), contents = self._listed(number, place), self._contents
        kind = item.field("calctype").of(str)
        if name in _SPECIAL:
            return _SPECIAL[name]
        if kind in _FLAGS:
            contents.flags.setdefault(name, _FLAGS[kind])
            return _FLAGS[kind]
        if number in self._initiators:
            raise place.error(f'the initiator "{name}" is an input too, which is not supported')
        if kind not in _VALUED:
            raise item.error(f'the calctype "{kind}" of "{name}" is not known')
        value = contents.value(name, item.field("value"))
        if name not in contents.components:
            with located(item):
                contents.components[name] = Component(name, unreliability=value)
        return contents.components[name]

    def _add_sequence(self, item: JsonValue, trees: Mapping[str, Block]) -> None:
        contents, name = self._contents, f"S{item.field('seqid').whole()}"
        if name in contents.sequences:
            _, _, first_place = contents.sequences[name]
            raise item.error(f"{name} is defined twice: here, and at {first_place}")
        initiator, event = self._listed(item.field("initid").whole(), item)
        contents.initiators[initiator] = Initiator(contents.value(initiator, event.field("value")))
        conditions, route = [], []
        for step in item.field("logiclist").items():
            succeeds, number = step.whole() & _SUCCESS, (step.whole() & ~_SUCCESS) - _TREE
            if (tree := trees.get(str(number))) is None:
                raise step.error(f"{step.data} names no fault tree of this file")
            conditions.append(contents.gates.gate(Op.NOT, (tree,)) if succeeds else tree)
            route.append((self._name(number, step), SUCCEEDS if succeeds else FAILS))
        if item.field("numlogic", len(route)).whole() != len(route):
            raise item.error(f"numlogic differs from the {len(route)} items listed")
        terms = (Term(initiator, name),)
        sequence = AccidentSequence(name, self._title, END_STATE, terms, (tuple(route),))
        block = fault_gate(Op.AND, tuple(conditions) or (upstate.ALWAYS_DOWN,))
        contents.sequences[name] = sequence, block, item


def _numbered(items: JsonValue, key: str) -> dict[int, JsonValue]:
    found: dict[int, JsonValue] = {}
    for item in items.items():
        number = item.field(key).whole()
        if found.setdefault(number, item) is not item:
            raise item.error(f"the {key} {number} is used twice")
    return found
