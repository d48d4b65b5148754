"""Pictures and pages. Plugins render them."""

from __future__ import annotations

import os
from typing import Any

import attrs

from upstate._output import write_atomically
from upstate.dispatch.registry import registry
from upstate.errors import ModelError, UnsupportedError


@attrs.frozen(repr=False)
class Drawing:
    """A picture as SVG, and if it is a graph, also in the language of Graphviz."""

    svg: str
    dot: str | None = None

    def save(self, path: str | os.PathLike[str]) -> None:
        """In the format that the suffix names: .svg, or .dot or .gv."""
        formats = {".svg": self.svg} | dict.fromkeys((".dot", ".gv") if self.dot else (), self.dot)
        if not (text := formats.get(os.path.splitext(path)[1].lower())):
            raise ModelError(f"this drawing can be saved as {', '.join(formats)}", os.fspath(path))
        write_atomically(path, text)

    def _repr_svg_(self) -> str:
        return self.svg


def draw(thing: object, view: str | None = None, **options: Any) -> Drawing:
    """A picture of a system, a representation or a result.

    A system's `view` is "fault-tree", "blocks", "network" or "representation". See the manual for
    the options of each.
    """
    drawing: Drawing = _render("drawing", thing, view, **options)
    return drawing


def _render(what: str, *arguments: object, **options: object) -> Any:
    if what not in (renderers := registry().renderers):
        raise UnsupportedError(f"no installed plugin renders a {what}")
    return renderers[what].render(*arguments, **options)
