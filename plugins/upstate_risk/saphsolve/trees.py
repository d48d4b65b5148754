"""The fault trees of SAPHSOLVE files. Each file repeats those it needs, under its own flags."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from upstate import Block
from upstate.model.gates import fault_gate
from upstate.plugin import Op
from upstate_risk.saphsolve.document import JsonValue
from upstate_toolkit.files import Definitions

_INPUTS = ("gateinput", "eventinput", "compeventinput", "compgateinput")


class _SaphsolveGate(NamedTuple):
    """A gate, with the numbers of its inputs in the order of the keys in `_INPUTS`."""

    op: Op
    k: int | None
    gates: tuple[int, ...]
    events: tuple[int, ...]
    negated_events: tuple[int, ...]
    negated_gates: tuple[int, ...]
    place: JsonValue


class TreeLogic:
    """The gates of one tree as they are written, and the numbers of the events that they use."""

    def __init__(self, gates: JsonValue, top: JsonValue) -> None:
        self.written, self._top = (gates.data, top.data), top.whole()
        self._gates: dict[int, _SaphsolveGate] = {}
        for item in gates.items():
            number, gate = item.field("gateid").whole(), _gate(item)
            if self._gates.setdefault(number, gate) is not gate:
                raise item.error(f"gate {number} is defined twice")
        if self._top not in self._gates:
            raise top.error(f"the top gate {self._top} is not in the tree")
        self.events = {
            n: gate.place
            for gate in self._gates.values()
            for n in (*gate.events, *gate.negated_events)
        }
        self._built: dict[tuple[Block | None, ...], Block] = {}

    def block(self, events: Mapping[int, Block | None], share: Callable[..., Block]) -> Block:
        """The top gate, given the block of each event. The block of a <PASS> event is None."""
        if (key := tuple(events.values())) not in self._built:
            definitions: Definitions[Block] = Definitions()
            for number, gate in self._gates.items():
                uses = {str(each): gate.place for each in (*gate.gates, *gate.negated_gates)}
                build = partial(_block, gate, events, share)
                definitions.define(str(number), "gate", gate.place, build, uses)
            self._built[key] = definitions.resolve()[str(self._top)]
        return self._built[key]


class SharedGates:
    """Makes each gate once, so that trees and files share them."""

    def __init__(self) -> None:
        self._made: dict[object, Block] = {}
        self._logics: dict[int, list[TreeLogic]] = {}

    def gate(self, op: Op, inputs: tuple[Block, ...], k: int | None = None) -> Block:
        if (key := (op, inputs, k)) not in self._made:
            self._made[key] = fault_gate(op, inputs, k)
        return self._made[key]

    def logic(self, number: int, gates: JsonValue, top: JsonValue) -> TreeLogic:
        known = self._logics.setdefault(number, [])
        for logic in known:
            if logic.written == (gates.data, top.data):
                return logic
        known.append(TreeLogic(gates, top))
        return known[-1]


def _gate(item: JsonValue) -> _SaphsolveGate:
    item.only(["gateid", "gatetype", "numinputs", *_INPUTS])
    inputs = [tuple(n.whole() for n in item.field(key, []).items()) for key in _INPUTS]
    gates, events, negated_events, negated_gates = inputs
    count, kind = sum(map(len, inputs)), item.field("gatetype")
    if not count or item.field("numinputs", count).whole() != count:
        raise item.error(f"it lists {count} inputs, and needs as many as numinputs, at least one")
    if kind.of(str).lower() in ("and", "or"):
        return _SaphsolveGate(
            Op(kind.data.lower()), None, gates, events, negated_events, negated_gates, item
        )
    vote = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", kind.data)
    if not vote or not 1 <= int(vote[1]) <= int(vote[2]) == count:
        raise kind.error(f'expected "and", "or" or a vote such as "1/{count}", not "{kind.data}"')
    return _SaphsolveGate(
        Op.ATLEAST, int(vote[1]), gates, events, negated_events, negated_gates, item
    )


def _block(
    gate: _SaphsolveGate,
    events: Mapping[int, Block | None],
    share: Callable[..., Block],
    gates: Mapping[str, Block],
) -> Block:
    positive = [*(gates[str(n)] for n in gate.gates), *(events[n] for n in gate.events)]
    negative: list[Block | None] = [gates[str(n)] for n in gate.negated_gates]
    negative += [events[n] for n in gate.negated_events]
    inputs = [block for block in positive if block is not None]
    inputs += [share(Op.NOT, (block,)) for block in negative if block is not None]
    if len(inputs) < len(positive) + len(negative) and (gate.k or not inputs):
        raise gate.place.error("<PASS> cannot stand in a vote, or alone")
    return share(gate.op, tuple(inputs), gate.k)
