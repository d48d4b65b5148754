"""Which steps of the lowering a draft needs. Their own code is imported only then."""

from __future__ import annotations

from upstate.model.dynamics import InContext
from upstate.plugin import Draft
from upstate_dynamic.gates import ORDERED, Dynamic, Flagged, Solved


def has_flags(draft: Draft) -> bool:
    return any(isinstance(module.arg, Flagged) for module in draft.special)


def has_missions(draft: Draft) -> bool:
    return any(isinstance(module.arg, Solved) and module.arg.duration for module in draft.special)


def has_order(draft: Draft) -> bool:
    return any(isinstance(m.arg, Dynamic) and m.arg.kind in ORDERED for m in draft.special)


def has_gates(draft: Draft) -> bool:
    behaviours = (m.arg.behaviour if isinstance(m.arg, InContext) else m.arg for m in draft.special)
    return any(isinstance(each, Solved) for each in behaviours)
