"""The core's own lowering steps: for common-cause groups, for holds, and for a `Behaviour`."""

from __future__ import annotations

from upstate.lowering.needs import Need
from upstate.lowering.record import Origin, Role
from upstate.lowering.step import Draft, Lowered, LoweringStep
from upstate.model.blocks import Block
from upstate.model.dynamics import behaviour_in
from upstate_toolkit.lowering.constants import as_constant

_OF_ANY_BEHAVIOUR = Need.PROBABILITY | Need.POSTERIORS | Need.IMPORTANCE


def _common_causes(draft: Draft) -> Lowered:
    """Make the causes the variables, and record which members each cause takes down."""
    groups = dict.fromkeys(module.group for module in draft.special if module.group)
    origins = {
        cause: Origin(Role.SHARED_CAUSE if len(members) > 1 else Role.OWN_FAILURE, members)
        for group in groups
        for cause, members in group.causes().items()
    }
    return Lowered(draft.top, draft.beside, origins)


def _behaviour(draft: Draft) -> Lowered:
    """For dynamic gates whose plugin has no step of its own: their `Behaviour` resolves them."""
    behaviour = behaviour_in(draft.special)
    assert behaviour
    found = behaviour.resolve(draft.top, draft.wanted, draft.budget)
    return Lowered(
        found.top,
        found.wanted,
        dict.fromkeys(found.hidden, Origin(Role.CHAIN)),
        [block.name for block in draft.blocks if block.name and block.inputs],
        Need(0) if found.has_chains else Need.LOGIC | Need.CUT_SETS,
        f"a {behaviour.symbol} gate",
        monotone=found.monotone,
    )


def _holds(draft: Draft) -> Lowered:
    """Replace each held module by a constant. This runs after the steps for dynamic gates."""
    from upstate.model.rewrite import replaced

    constants: dict[Block, Block] = {
        module: as_constant(module, module.held)
        for module in draft.special
        if module.held is not None
    }
    wanted = set(draft.wanted)
    kept = [block for block in draft.blocks if block.name in wanted]
    made = replaced([draft.top, *kept], lambda part: part, given=constants)
    return Lowered(made[draft.top], [made[block] for block in kept])


OWN_STEPS = (
    LoweringStep(
        "common causes",
        lambda draft: any(module.group for module in draft.special),
        _common_causes,
        Need.ALL,
        position=20,
    ),
    LoweringStep(
        "dynamic gates of other plugins",
        lambda draft: behaviour_in(draft.special) is not None,
        _behaviour,
        _OF_ANY_BEHAVIOUR,
        position=80,
    ),
    LoweringStep(
        "holds",
        lambda draft: any(module.held is not None for module in draft.special),
        _holds,
        Need.ALL,
        position=90,
    ),
)
