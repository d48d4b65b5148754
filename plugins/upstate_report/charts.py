"""Line, step and bar charts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from operator import itemgetter

from upstate.plugin import Bars, Lines
from upstate_report import svg
from upstate_report.svg import element, line, text

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 680, 340, 78, 16, 48
_MAX_POINTS, _MAX_BARS = 2000, 20


class _Axis:
    """Maps values to positions between `start` and `end`, and has ticks at round values."""

    def __init__(self, values: Sequence[float], start: float, end: float, log: bool) -> None:
        self._start, self._end, self._log = start, end, log
        low, high = (self._scale(pick(values, default=1.0)) for pick in (min, max))
        if high - low < 1e-9 * max(abs(high), 1e-290):
            low, high = low - (abs(low) / 10), high + (abs(high) / 10 or 1)
        rough = (high - low) / 6
        power = 10.0 ** math.floor(math.log10(rough))
        step = (
            math.ceil(rough)
            if log
            else next(m * power for m in (1, 2, 5, 10) if m * power >= rough)
        )
        first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
        self._low, self._high = first * step, max(last, first + 1) * step
        steps = [i * step for i in range(first, max(last, first + 1) + 1)]
        self.ticks = [(self._place(at), f"{10.0**at if log else at:.10g}") for at in steps]

    def _scale(self, value: float) -> float:
        return math.log10(value) if self._log else value

    def _place(self, at: float) -> float:
        return self._start + (at - self._low) / (self._high - self._low) * (self._end - self._start)

    def __call__(self, value: float) -> float:
        return self._place(self._scale(value))


def lines(chart: Lines) -> str:
    """A line chart as SVG. Zeros are left out on a logarithmic axis."""
    series, across, upwards, steps, log = chart
    shown = {
        name: [(x, y) for x, y in points if (x > 0 or "x" not in log) and (y > 0 or "y" not in log)]
        for name, points in series.items()
    }
    legend = 20 + svg.CHARACTER * min(30, max(map(len, shown))) + 30 if len(shown) > 1 else 0
    right, bottom = _WIDTH - 24, _HEIGHT - _BOTTOM
    x = _Axis([x for points in shown.values() for x, _ in points], _LEFT, right, "x" in log)
    y = _Axis([y for points in shown.values() for _, y in points], bottom, _TOP, "y" in log)
    parts = [text((_LEFT + right) / 2, _HEIGHT - 10, across)]
    parts.append(text(-bottom / 2, 14, upwards, transform="rotate(-90)"))
    for at, label in x.ticks:
        parts += [line((at, _TOP), (at, bottom), colour=svg.FAINT), text(at, bottom + 16, label)]
    for at, label in y.ticks:
        parts += [
            line((_LEFT, at), (right, at), colour=svg.FAINT),
            text(_LEFT - 6, at + 4, label, "end"),
        ]
    for number, (name, points) in enumerate(shown.items()):
        colour = svg.PALETTE[number % len(svg.PALETTE)]
        dashes = {"stroke_dasharray": "5 3"} if number >= len(svg.PALETTE) else {}
        spots = [(x(a), y(b)) for a, b in _thinned(points)]
        path = (
            spots[:1] + [p for a, b in pairwise(spots) for p in ((b[0], a[1]), b)]
            if steps
            else spots
        )
        parts.append(line(*path, colour=colour, stroke_width=2, **dashes))
        if steps and len(spots) <= 100:
            parts += [element("circle", cx=a, cy=b, r=3, fill=colour) for a, b in spots]
        if legend:
            row = _TOP + 8 + 18 * number
            parts.append(
                line(
                    (_WIDTH - 10, row), (_WIDTH + 10, row), colour=colour, stroke_width=2, **dashes
                )
            )
            parts.append(text(_WIDTH + 16, row + 4, svg.shortened(name, 30), "start"))
    return svg.picture(_WIDTH + legend, _HEIGHT, f"{upwards} against {across}", *parts)


def _thinned(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Thin out a long series. The extremes of each stretch stay, so no peak is lost."""
    if (run := 2 * len(points) // _MAX_POINTS) < 3:
        return points
    kept = points[:1]
    for start in range(0, len(points), run):
        some = points[start : start + run]
        kept += sorted({pick(some, key=itemgetter(1)) for pick in (min, max)})
    return [*kept, points[-1]]


def largest(chart: Bars) -> list[tuple[str, float]]:
    finite = [(name, value) for name, value in chart.values.items() if math.isfinite(value)]
    return sorted(finite, key=lambda item: -abs(item[1]))[:_MAX_BARS]


def bars(chart: Bars) -> str:
    """The largest values, as horizontal bars."""
    values, title = chart
    top = largest(chart)
    left = 16 + svg.CHARACTER * min(44, max((len(name) for name, _ in top), default=0))
    scale = (_WIDTH - left - 80) / (max((abs(value) for _, value in top), default=0) or 1)
    more = f" (the {len(top)} largest of {len(values)})" if len(top) < len(values) else ""
    parts = [text(left, 16, title + more, "start", font_weight="bold")]
    for row, (name, value) in enumerate(top):
        y, length = 28 + 22 * row, abs(value) * scale
        parts.append(text(left - 8, y + 12, svg.shortened(name, 44), "end"))
        parts.append(
            element(
                "rect",
                svg.tooltip(name),
                x=left,
                y=y,
                width=length,
                height=16,
                fill=svg.PALETTE[value < 0],
            )
        )
        parts.append(text(left + length + 6, y + 12, f"{value:.3g}", "start"))
    return svg.picture(_WIDTH, 36 + 22 * len(top), title, *parts)
