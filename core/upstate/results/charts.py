"""Charts as data. A result says which is its own, and a plugin draws it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple


class Lines(NamedTuple):
    """A chart of lines.

    Args:
        series: The points (x, y) of each line, by its name.
        across: The name of the horizontal axis.
        upwards: The name of the vertical axis.
        steps: Whether a value holds until the next point.
        log: The axes that are logarithmic: "", "x", "y" or "xy".
    """

    series: Mapping[str, Sequence[tuple[float, float]]]
    across: str
    upwards: str
    steps: bool = False
    log: str = ""


class Bars(NamedTuple):
    """A chart of the largest `values`, by name, under a `title`."""

    values: Mapping[str, float]
    title: str

    @classmethod
    def labelled(cls, values: Mapping[str, float], title: str, labels: Mapping[str, str]) -> Bars:
        """A chart in which each name is followed by its label, if it has one."""
        return cls({f"{n}: {labels[n]}" if n in labels else n: v for n, v in values.items()}, title)


class Figures(NamedTuple):
    """A headline for the report: a few `values` by name, each a number or a text."""

    values: Mapping[str, float | str]


class Chart(NamedTuple):
    """A way to draw, for the hook `upstate_charts`.

    Args:
        name: A name that no other chart has.
        kind: The class of what it draws: a result, or what a result's `chart` returns.
        draw: Returns the SVG of such a thing.
    """

    name: str
    kind: type
    draw: Callable[[Any], str]
