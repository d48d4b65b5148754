"""Pictures and pages. Plugins render them."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs

from upstate.errors import ModelError
from upstate.hooks.rendering import rendered
from upstate.model.blocks import Operand
from upstate.model.model import Model
from upstate.results.result import Result
from upstate.runtime.budget import Budget
from upstate_toolkit.files.output import check_suffix, write_atomically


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


@attrs.frozen(repr=False)
class Report:
    """The page, and whether the backends that were asked to confirm its result agree."""

    html: str
    agree: bool | None


class Section(NamedTuple):
    """A section of the report, for the hook `upstate_sections`.

    Args:
        name: Its title.
        make: `make(model, budget)` returns a `Result`, whose `section` is shown, or None if the
            section does not apply. If it raises one of Upstate's errors, the report says so.
        position: The lower, the earlier. The report's own have from 10 to 40.
        whole: Whether it is about the whole model, and not its first top. Those come first.
    """

    name: str
    make: Callable[[Model, Budget], Result | None]
    position: int = 100
    whole: bool = False


def draw(thing: object, view: str | None = None, **options: Any) -> Drawing:
    """A picture of a system, a representation or a result.

    A system's `view` is "fault-tree", "blocks", "network" or "representation". Its options are
    `max_nodes`, beyond which it is folded; `colour`, a number for each link's name, or a result of
    `importance` or `diagnose`; `backend`; and `budget`.

    Args:
        thing: A system, a representation, or a result that has a chart.
        **options: Those above.
    """
    drawing: Drawing = rendered("drawing", thing, view, **options)
    return drawing


def to_networkx(thing: object, names: Sequence[str] | None = None) -> Any:
    """A representation as a `MultiDiGraph`, whose arcs lead away from its root.

    Nodes are numbered. Each has a "label": a variable, an operation, a terminal or a clique.
    An arc's "label" has the states for which it is taken, or the separator of two cliques.

    Args:
        thing: A representation, a `PDAG`, a multi-valued diagram, or a model that was compiled in
            one piece.
        names: Those of its variables.
    """
    return rendered("graph", thing, names)


def report(
    system: Operand, path: str | os.PathLike[str] | None = None, *, budget: Budget | None = None
) -> Report:
    """One self-contained HTML page with all that applies to a system; written to `path`, if any."""
    if path is not None:
        check_suffix(path, "the report is HTML, and", (".html", ".htm"))
    made: Report = rendered("report", Model.of(system), budget or Budget())
    if path is not None:
        write_atomically(path, made.html)
    return made
