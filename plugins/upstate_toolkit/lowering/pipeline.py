"""Run the steps of the lowering in their order, and keep the record."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import attrs

from upstate.hooks.registry import registry
from upstate.lowering.needs import Need
from upstate.lowering.record import Lowering, Origin, Role
from upstate.lowering.step import Draft, Lowered, LoweringStep
from upstate.model.blocks import Block, walk_all
from upstate.model.dynamics import (
    acting_on,
    dynamic_gates,
    is_constraint,
    is_in_context,
    own_blocks,
)
from upstate.model.spellings import spelt_as_in
from upstate.runtime.budget import Budget
from upstate_toolkit.lowering.own_steps import OWN_STEPS


def lowering_steps() -> list[LoweringStep]:
    """The steps of the core and of all plugins, in the order in which they run."""
    steps = {step.name: step for step in OWN_STEPS} | registry().provided("lowerings")
    return sorted(steps.values(), key=lambda step: step.position)


def lower(
    top: Block,
    needs: Need,
    wanted: Collection[str],
    budget: Budget,
    steps: Iterable[LoweringStep] | None = None,
) -> tuple[Draft, Lowering]:
    """Run the steps on `top`. Returns the static system, and the record of what was done.

    Args:
        needs: What the query needs. An optional step runs only if it preserves all of this.
        wanted: The names of blocks that must be kept, even if the top does not use them.
        steps: The steps to run, by default all.
    """
    draft, record = Draft(top, (), (), budget), Lowering()
    for step in lowering_steps() if steps is None else steps:
        if not step.applies(draft):
            continue
        if not record.written:
            draft, record = _start_record(draft, wanted)
        runs = not step.optional or needs in step.preserves
        if step.optional:
            record = attrs.evolve(record, optional=(*record.optional, (step.preserves, runs)))
        if runs:
            done = step.lower(draft)
            record = _extend_record(record, step, done)
            if done.top is not draft.top or tuple(done.beside) != draft.beside:
                draft = attrs.evolve(draft, top=done.top, beside=tuple(done.beside))
    return draft, record


def _start_record(draft: Draft, wanted: Collection[str]) -> tuple[Draft, Lowering]:
    """Start the record, with the named blocks as they are before the first step."""
    hidden = {module for module in draft.special if is_in_context(module) or is_constraint(module)}
    written = {block.name: block for block in draft.blocks if block.name and block not in hidden}
    spelt = (name if name in written else spelt_as_in(name, written) for name in wanted)
    names = tuple(dict.fromkeys(name for name in spelt if name in written))
    around = _bystanders(draft.top) if any(map(is_in_context, hidden)) else []
    apart = frozenset(str(block.name) for block in around if block not in hidden)
    record = Lowering(written, wanted=names, omitted=apart.intersection(written))
    return attrs.evolve(draft, wanted=names) if names else draft, record


def _extend_record(record: Lowering, step: LoweringStep, done: Lowered) -> Lowering:
    """The `record`, extended by what one `step` has done."""
    lost = dict.fromkeys(~(step.preserves | done.preserves), done.feature or step.name)
    origins = {name: _traced(record, origin) for name, origin in done.origins.items()}
    return attrs.evolve(
        record,
        origins={**record.origins, **origins},
        entangled=record.entangled.union(done.entangled),
        omitted=record.omitted.union(done.omitted),
        lost={**lost, **record.lost},
        notes=(*record.notes, done.note) if done.note else record.notes,
        monotone=record.monotone if done.monotone is None else done.monotone,
    )


def _traced(record: Lowering, origin: Origin) -> Origin:
    """Express an `origin` in terms of the written components, through all earlier steps.

    A variable that is the own failure of a shared cause remains a shared cause.
    """
    earlier = [record.origin(name) for name in origin.components]
    components = tuple(dict.fromkeys(name for each in earlier for name in each.components))
    is_narrower = origin.role is Role.OWN_FAILURE and earlier[0].role is not Role.ITSELF
    return Origin(earlier[0].role if is_narrower else origin.role, components)


def _bystanders(top: Block) -> list[Block]:
    """The blocks in the context of `top` that cannot affect it."""
    own, every = own_blocks(top), list(top.walk())
    gates = dynamic_gates(every) if len(own) < len(every) else []
    apart = {*gates}.difference(own)
    # All constraints count as affecting the top. An exact test would cost more than most solutions.
    near = {*own, *walk_all(gate for gate in apart if is_constraint(gate))}
    near = near if all(map(is_constraint, apart)) else acting_on(near, gates)
    return [block for block in every if block not in near]
