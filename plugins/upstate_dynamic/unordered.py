"""The static form of a dynamic tree, which gives its cut sets. It ignores the order of failures."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import product

from upstate import ALWAYS_DOWN, ALWAYS_UP, Block, Module, all_of, any_of
from upstate.plugin import Draft, Lowered, Need, Op
from upstate_dynamic.elements import Elements, is_monotone
from upstate_dynamic.kinds import ORDERED, RESTRICTIONS, Kind
from upstate_dynamic.parts import Division, Parts
from upstate_dynamic.static import StaticGates

_MOST_ASSIGNMENTS = 256  # of shared spares to gates; with more, the result is approximate
_NOTE = (
    "Order is left out: spare and priority gates are treated as AND gates here. A set may bring "
    "the system down in some orders only, and a spare counts as running from the start. So the "
    "probabilities may be much too high."
)
_ROUGH = (
    " A shared spare is taken as lost as soon as another gate needs one, so a set may be too small."
)


def without_order(draft: Draft) -> Lowered:
    """Build a static tree that is down if the failures, in some order, bring the system down."""
    elements = Elements(draft.top, draft.beside, draft.wanted)
    kinds = {element: elements.kinds[element] for element in sorted(elements.relevant)}
    others = (elements.gate(element) for element, kind in kinds.items() if kind is Kind.OTHER)
    if {*ORDERED}.isdisjoint(kinds.values()) or not all(map(is_monotone, others)):
        return Lowered(draft.top, draft.beside, preserves=Need.ALL)  # there is nothing to gain
    claimants = _claimants(elements)
    is_rough = math.prod(map(len, claimants.values())) > _MOST_ASSIGNMENTS
    division = Parts(elements, ()).divide(
        e for e, kind in kinds.items() if kind not in RESTRICTIONS
    )
    static = _Unordered(elements, division, claimants)
    assignments = (
        dict(zip(claimants, gates, strict=True)) for gates in product(*claimants.values())
    )
    tops = [static.top({})] if is_rough else [static.top(owners) for owners in assignments]
    note = _NOTE + _ROUGH if is_rough else _NOTE
    top = Module(Op.AND if tops[0].states == 2 else Op.MIN, tuple(tops), states=tops[0].states)
    return Lowered(top, (), static.origins, note=note, monotone=True)


def _claimants(elements: Elements) -> dict[int, list[int]]:
    """For each shared input, the spare gates that may claim it. A primary has only its own gate."""
    found: dict[int, list[int]] = {}
    for spare, gates in elements.spare_gates.items():
        if len(gates) > 1 and gates[0] in elements.relevant:
            found[spare] = [gate for gate in gates if elements.inputs[gate][0] == spare] or gates
    return found


class _Unordered(StaticGates):
    """A spare gate is down if each of its inputs has failed, or has gone to another gate."""

    def __init__(
        self, elements: Elements, division: Division, claimants: Mapping[int, list[int]]
    ) -> None:
        self._claimants, self._owners = claimants, dict[int, int]()
        contested = {gate for spare in claimants for gate in elements.spare_gates[spare]}
        inputs = dict(division.static)
        for gate in contested:  # a rival's input that has such a gate in it might lead back here
            theirs = (each for rival in contested - {gate} for each in elements.inputs[rival])
            plain = (each for each in theirs if contested.isdisjoint(elements.below([each])))
            inputs[gate] = tuple(dict.fromkeys([*inputs[gate], *plain]))
        super().__init__(elements, division._replace(static=inputs))

    def top(self, owners: Mapping[int, int]) -> Block:
        """Build the top, given the gate that gets each shared spare.

        If `owners` is empty, any competing gate may take a spare.
        """
        self._owners = dict(owners)
        self._made.clear()
        return self.block(self._elements.top)

    def _gate(self, element: int, inputs: list[Block]) -> Block:
        elements, kind = self._elements, self._elements.kinds[element]
        if kind is Kind.PRIORITY_AND:
            return any_of(*inputs)
        if kind is Kind.PRIORITY_OR:
            return all_of(inputs[0])
        if kind is Kind.SPARE:
            blocks = dict(zip(self._inputs[element], inputs, strict=True))
            return self._supplied(element, len(elements.inputs[element]), blocks, frozenset())
        return super()._gate(element, inputs)

    def _supplied(
        self, gate: int, count: int, blocks: Mapping[int, Block], asked: frozenset[tuple[int, int]]
    ) -> Block:
        """A block that is up if the spare `gate` can still use one of its first `count` inputs."""
        if (gate, count) in asked:  # two gates cannot each wait for the other to claim first
            return ALWAYS_UP
        elements, ways, asked = self._elements, [], asked | {(gate, count)}
        for spare in elements.inputs[gate][:count]:
            needs = [blocks.get(spare, ALWAYS_DOWN)]
            for rival in self._rivals(gate, spare):
                earlier = elements.inputs[rival].index(spare) if self._owners else 1
                is_primary = elements.inputs[rival][0] == spare
                needs.append(self._supplied(rival, 0 if is_primary else earlier, blocks, asked))
            ways.append(all_of(*needs))
        return any_of(*ways)

    def _rivals(self, gate: int, spare: int) -> list[int]:
        """The gates that may take a `spare` from `gate`. A gate above it would claim too late."""
        owners = self._claimants.get(spare, [])
        owners = [self._owners[spare]] if self._owners and owners else owners
        return [rival for rival in owners if gate not in self._elements.below([rival])]

    def _named_like(self, element: int, made: Module) -> Module:
        """Leave the gate without a name, since it differs between assignments of the spares."""
        return made
