"""What the core itself provides. It is found, like any plugin, by its entry point."""

from __future__ import annotations

from upstate.hooks.specs import hookimpl
from upstate.model.data import OWN_KINDS, LawKind


@hookimpl
def upstate_laws() -> list[LawKind]:
    return list(OWN_KINDS.values())
