"""Run the steps of the lowering in their order, and keep the record."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import attrs

from upstate.hooks.registry import registry
from upstate.lowering.needs import Need
from upstate.lowering.record import Lowering, Origin, Role
from upstate.lowering.step import Draft, Lowered, LoweringStep
from upstate.model.blocks import Block
from upstate.model.dynamics import bystanders, is_constraint, is_in_context
from upstate.model.spellings import spelt_as_in
from upstate.runtime.budget import Budget
from upstate_toolkit.lowering.own_steps import OWN_STEPS

_FIRST_FOR_GATES = 50


def lowering_steps() -> list[LoweringStep]:
    """Those of the core and of all plugins, in the order in which they run."""
    steps = {step.name: step for step in OWN_STEPS} | registry().provided("lowerings")
    return sorted(steps.values(), key=lambda step: step.position)


def lower(
    top: Block,
    needs: Need,
    wanted: Collection[str],
    budget: Budget,
    steps: Iterable[LoweringStep] | None = None,
) -> tuple[Draft, Lowering]:
    """The static system, and its record. An optional step runs only if it keeps all the `needs`."""
    draft, record = Draft(top, (), (), budget), Lowering()
    for step in lowering_steps() if steps is None else steps:
        if not step.applies(draft):
            continue
        if not record.written:
            draft, record = _begun(draft, wanted)
        runs = not step.optional or needs in step.preserves
        if step.optional:
            record = attrs.evolve(record, optional=(*record.optional, (step.preserves, runs)))
        if runs:
            done = step.lower(draft)
            record = _recorded(record, step, done)
            if done.top is not draft.top or tuple(done.beside) != draft.beside:
                draft = attrs.evolve(draft, top=done.top, beside=tuple(done.beside))
    return draft, record


def before_histories(top: Block, budget: Budget) -> Block:
    """A `top` as a simulation takes it: lowered within the `budget`, but for its dynamic gates."""
    steps = (step for step in lowering_steps() if step.position < _FIRST_FOR_GATES)
    draft, record = lower(top, Need.PROBABILITY, (), budget, steps)
    record.require(Need.PROBABILITY, "a simulation")
    return draft.top


def _begun(draft: Draft, wanted: Collection[str]) -> tuple[Draft, Lowering]:
    """Before the first step, the names are taken down as they were written."""
    hidden = {module for module in draft.special if is_in_context(module) or is_constraint(module)}
    written = {block.name: block for block in draft.blocks if block.name and block not in hidden}
    spelt = (name if name in written else spelt_as_in(name, written) for name in wanted)
    names = tuple(dict.fromkeys(name for name in spelt if name in written))
    around = bystanders(draft.top) if any(map(is_in_context, hidden)) else []
    apart = frozenset(str(block.name) for block in around if block not in hidden)
    record = Lowering(written, wanted=names, omitted=apart.intersection(written))
    return attrs.evolve(draft, wanted=names) if names else draft, record


def _recorded(record: Lowering, step: LoweringStep, done: Lowered) -> Lowering:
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
    """In terms of the written components. The own failure of a shared cause is still shared."""
    earlier = [record.origin(name) for name in origin.components]
    components = tuple(dict.fromkeys(name for each in earlier for name in each.components))
    is_narrower = origin.role is Role.OWN_FAILURE and earlier[0].role is not Role.ITSELF
    return Origin(earlier[0].role if is_narrower else origin.role, components)
