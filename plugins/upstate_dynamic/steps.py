"""Tests of which lowering steps a model needs, so that the other steps are never imported."""

from __future__ import annotations

from upstate.model.dynamics import InContext
from upstate.plugin import Draft
from upstate_dynamic.gates import Dynamic, DynamicBehaviour, Flagged
from upstate_dynamic.kinds import ORDERED


def has_flags(draft: Draft) -> bool:
    return any(isinstance(module.arg, Flagged) for module in draft.special)


def has_missions(draft: Draft) -> bool:
    return any(
        isinstance(module.arg, DynamicBehaviour) and module.arg.duration for module in draft.special
    )


def has_order(draft: Draft) -> bool:
    return any(isinstance(m.arg, Dynamic) and m.arg.kind in ORDERED for m in draft.special)


def has_gates(draft: Draft) -> bool:
    behaviours = (m.arg.behaviour if isinstance(m.arg, InContext) else m.arg for m in draft.special)
    return any(isinstance(each, DynamicBehaviour) for each in behaviours)
