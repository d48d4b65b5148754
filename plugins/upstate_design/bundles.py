"""Dynamic parts and phased missions in a design.

Their components are not independent, so each such part becomes one variable of the design. That
variable has an option for each combination of its components' options.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from upstate import Block, Component, LimitError, Module
from upstate.model.blocks import walk_all
from upstate.model.dynamics import InContext, acting_on, dynamic_gates, is_constraint, own_blocks
from upstate.model.options import Options
from upstate.plugin import Array, Integers, Op, Role
from upstate_toolkit.editing.edits import edited, written_components
from upstate_toolkit.evaluation.compiled import Question

_MOST_SOLVED, _MOST_EVALUATED = 20_000, 1_000_000  # ways: each solved anew, or only evaluated
_BATCH = 2**14


class Bundle(NamedTuple):
    """A block that shares nothing with the rest, and all the components that it depends on."""

    block: Block
    parts: tuple[Component, ...]


def options_of(part: Component) -> list[str]:
    """The names of a component's options, if none is chosen yet. It may be held up or down."""
    law = part.released().law
    return [option.name for option in law.options] if isinstance(law, Options) else []


def built(top: Block, parts: Iterable[Component], picks: Iterable[int]) -> Block:
    """The system with one option chosen for each of the `parts`. `picks` has their numbers."""
    pairs = ((part.name, options_of(part), pick) for part, pick in zip(parts, picks, strict=False))
    return edited(top, {name: {"chosen": own[pick]} for name, own, pick in pairs if own})


def bundles(top: Block, sample: Question) -> list[Bundle]:
    """The smallest independent blocks that contain the components of dynamic parts.

    `sample` is the system with some options chosen. It shows which components those are.
    """
    gates = dynamic_gates(top.walk())
    origins = sample.flat.record.origins.values()
    seeds = {
        n for each in origins if each.role in (Role.CHAIN, Role.PIECE) for n in each.components
    }
    in_missions = written_components(b for gate in gates if gate.arg.duration for b in gate.walk())
    seeds |= {name for name in in_missions if name in sample.flat.nodes}
    own = set(own_blocks(top))
    paid_for = _paid_for(top, gates, sample)
    seeds &= paid_for
    under_gates = {b for gate in gates if not is_constraint(gate) for b in walk_all(gate.inputs)}
    found: list[Bundle] = []
    for block in top.walk():  # the lower blocks first
        if not seeds or block not in own or block in under_gates or block.states > 2:
            continue
        inside = acting_on(block.walk(), gates)
        parts = written_components(each for each in top.walk() if each in inside)
        parts = {name: part for name, part in parts.items() if name in paid_for}
        if is_constraint(block) or seeds.isdisjoint(parts):
            continue
        outside = acting_on(_around(top, block), gates)
        if not any(isinstance(each, Component) for each in inside & outside):
            found = [each for each in found if each.block not in inside]
            found.append(Bundle(block, tuple(parts.values())))
            seeds -= parts.keys()
    return found


def counted_blocks(top: Block) -> set[Block]:
    """The blocks whose cost counts: not those that only a context or a constraint uses."""
    return set(own_blocks(top)).intersection(top.walk(lambda block: not is_constraint(block)))


def _paid_for(top: Block, gates: list[Module], sample: Question) -> set[str]:
    """The names of the system's components, and of the others whose failure acts on it."""
    counted, flat = counted_blocks(top), sample.flat
    acting = acting_on(counted, gates)
    used = {name for part in flat.components for name in flat.record.origin(part.name).components}
    return written_components(counted).keys() | (written_components(acting).keys() & used)


def _around(top: Block, block: Block) -> set[Block]:
    """The blocks of the system outside one `block`, without the constraints."""
    found, pending = set[Block](), [top]
    while pending:
        each = pending.pop()
        if each is not block and each not in found and not is_constraint(each):
            found.add(each)
            is_context = isinstance(getattr(each, "arg", None), InContext)
            pending += each.inputs[:1] if is_context else each.inputs
    return found


def ways_to_build(parts: Sequence[Component], most: int = _MOST_EVALUATED) -> Integers:
    """Every combination of the parts' options, as an array `[combination, part]` of numbers."""
    counts = [len(options_of(part)) or 1 for part in parts]
    if math.prod(counts) > most:
        names = ", ".join([part.name for part in parts if options_of(part)][:5])
        raise LimitError(
            f"a dynamic part or a mission can be built in more than {most} ways ({names}, ...). "
            "Fix some options with --choose or choose=."
        )
    ways = np.zeros((math.prod(counts), len(counts)), int)
    numbers = np.arange(len(ways))
    for place in reversed(range(len(counts))):
        numbers, ways[:, place] = np.divmod(numbers, counts[place])
    return ways


def chances(
    top: Block, bundle: Bundle, ask: Callable[[Block], Question], time: float | None
) -> Array:
    """The probabilities `[combination, down or up]` of a bundle's block, as a part of the `top`."""
    behaviour = dynamic_gates(top.walk())[0].arg
    alone = Module(Op.DYNAMIC, (bundle.block, top), InContext(1, behaviour))
    ways = ways_to_build(bundle.parts)
    levels = (np.minimum(level, ways[-1]) for level in range(ways.max(initial=0) + 1))
    samples = [ask(built(alone, bundle.parts, picks)) for picks in levels]
    if (owners := _owners(samples, bundle.parts)) is not None:
        return _evaluated(samples, ways[:, owners], time)
    found = []
    for picks in ways_to_build(bundle.parts, _MOST_SOLVED):
        question = ask(built(alone, bundle.parts, picks))
        found.append(question.compiled().probabilities(question.one_case(time), question.budget))
    return np.hstack(found).T


def _owners(samples: list[Question], parts: Sequence[Component]) -> list[int] | None:
    """For each variable, the position of the part whose option decides its probabilities.

    It is None if the options change the gates, or if a variable depends on several parts.
    """
    first = samples[0].flat
    if any((q.flat.structure, q.flat.nodes) != (first.structure, first.nodes) for q in samples):
        return None
    places = {part.name: place for place, part in enumerate(parts) if options_of(part)}
    origins = (first.record.origin(variable.name) for variable in first.components)
    deciding = [[places[name] for name in each.components if name in places] for each in origins]
    return None if any(len(own) > 1 for own in deciding) else [sum(own) for own in deciding]


def _evaluated(samples: list[Question], picks: Integers, time: float | None) -> Array:
    """Evaluate all combinations with one compiled structure.

    `picks[combination, variable]` is the sample from which a variable takes its probabilities.
    """
    table = np.array([question.one_case(time)[:, :, 0] for question in samples])
    compiled, variables = samples[0].expecting(len(picks)).compiled(), np.arange(picks.shape[1])
    batches = np.array_split(picks, 1 + len(picks) // _BATCH)
    cases = (table[some, variables].transpose(1, 2, 0) for some in batches)
    return np.hstack([compiled.probabilities(p, samples[0].budget) for p in cases]).T
