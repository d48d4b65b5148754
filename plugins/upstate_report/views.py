"""Choose the picture for a thing."""

from __future__ import annotations

from upstate import Drawing, Frontier, UnsupportedError
from upstate_report import charts


def draw(thing: object, view: str | None) -> Drawing:
    if isinstance(thing, Frontier):
        points = [(design.cost, design.unreliability) for design in thing.frontier]
        return Drawing(charts.plot({"": points}, "cost", "unreliability", steps=True, log="y"))
    raise UnsupportedError(f"there is no drawing of {thing!r}")
