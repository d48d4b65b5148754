"""How a model or a representation shows itself in a notebook: by whichever plugin draws."""

from __future__ import annotations

from upstate.errors import UpstateError
from upstate.runtime.budget import Budget

_PATIENCE = 2  # seconds: a cell that only shows a model must not hang


def svg_of(thing: object) -> str | None:
    """The drawing, or None if no plugin can make one in time."""
    from upstate.hooks.registry import registry

    renderer = registry().provided("renderers").get("drawing")
    if renderer is None:
        return None
    try:
        return str(renderer.render(thing, None, budget=Budget(timeout=_PATIENCE)).svg)
    except UpstateError:
        return None
