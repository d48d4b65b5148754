"""From a system with dynamic gates to a static one that is down with the same probability."""

from __future__ import annotations

from upstate import Budget, LimitError, UnsupportedError
from upstate.plugin import Draft, Lowered, Need
from upstate_dynamic.chains import OrderedLaw, PartLaw
from upstate_dynamic.elements import Elements
from upstate_dynamic.kinds import ORDERED, Kind
from upstate_dynamic.parts import Division, Parts
from upstate_dynamic.program import Program, program
from upstate_dynamic.static import StaticGates
from upstate_toolkit.compiling.engines import note_engine

_MOST_OUTPUTS = 10  # a part with more absorbs the gates above them


def without_dynamic_gates(draft: Draft) -> Lowered:
    """Turn each part in which order matters into a Markov chain, and the rest into gates."""
    elements = Elements(draft.top, draft.beside, draft.wanted)
    elements.warn_of_early_activation()
    ordered = [gate for gate in elements.of(*ORDERED) if gate in elements.relevant]
    waiting = [e for e in elements.of(Kind.EVENT) if e in elements.relevant and elements.waits(e)]
    parts = Parts(elements, [*ordered, *waiting])
    division, laws = _solved_parts(elements, parts, draft.budget)
    static, members = StaticGates(elements, division), parts.members()
    for leader, law in laws.items():
        title = _title(elements, division.outputs[leader])
        joint = OrderedLaw(law, title) if law.explored.has_choices else law
        static.add_part(title, members[leader], division.outputs[leader], joint, law.patterns)
    top, *wanted = map(static.block, elements.roots)
    feature = elements.feature(ordered[0]) if ordered else ""
    if feature and not static.monotone:
        feature += " and negation"
    return Lowered(
        top,
        wanted,
        static.origins,
        [name for name, element in elements.named.items() if element in static.entangled],
        Need(0) if laws else Need.ALL,
        feature,
        monotone=static.monotone,
    )


def _solved_parts(
    elements: Elements, parts: Parts, budget: Budget
) -> tuple[Division, dict[int, PartLaw]]:
    """Divide the system, and return the law of each part by its leader.

    A part grows while it has too many outputs. If the order of simultaneous failures matters in it,
    it grows until it has one output.
    """
    known = dict[Program, PartLaw]()
    while True:
        division, laws = parts.divide(elements.roots), {}
        members = parts.members()
        for leader, outputs in division.outputs.items():
            title = _title(elements, outputs)
            if len(outputs) > _MOST_OUTPUTS:
                if parts.grow(division, leader):
                    break
                raise LimitError(
                    f"more than {_MOST_OUTPUTS} gates of {title} are used outside it, which is "
                    "too many for one Markov chain. Try --backend monte-carlo."
                )
            own = program(elements, members[leader], outputs)
            if own not in known:
                known[own] = PartLaw(own, title, budget)
                note_engine(known[own])
            if known[own].explored.has_choices and len(outputs) > 1:
                if parts.grow(division, leader):
                    break
                raise UnsupportedError(
                    f"the order of simultaneous failures matters in {title}. An interval can be "
                    "given for one of its gates, but no joint probability of several."
                )
            laws[leader] = known[own]
        else:
            return division, laws


def _title(elements: Elements, outputs: list[int]) -> str:
    names = (elements.blocks[e].name for e in (*outputs, *sorted(elements.below(outputs))[::-1]))
    return f'the dynamic part of "{next(filter(None, names), "the system")}"'
