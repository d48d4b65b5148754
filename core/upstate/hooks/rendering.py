"""Pictures and pages, by whichever plugin renders them."""

from __future__ import annotations

from typing import Any

from upstate.errors import UnsupportedError, UpstateError
from upstate.hooks.registry import registry
from upstate.runtime.budget import Budget

_PATIENCE = 2  # seconds: a notebook's cell that only shows a model must not hang


def rendered(what: str, *arguments: object, **options: object) -> Any:
    """What the `Renderer` of that name returns for these arguments."""
    renderers = registry().provided("renderers")
    if what not in renderers:
        raise UnsupportedError(f"no installed plugin renders a {what}")
    return renderers[what].render(*arguments, **options)


def svg_of(thing: object) -> str | None:
    """The drawing for a notebook, or None if no plugin can make one in time."""
    try:
        return str(rendered("drawing", thing, None, budget=Budget(timeout=_PATIENCE)).svg)
    except UpstateError:
        return None
