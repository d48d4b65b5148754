"""Charts on matplotlib's axes."""

from __future__ import annotations

from typing import Any

from upstate import UnsupportedError
from upstate.errors import optional
from upstate.plugin import Bars, Lines, Result
from upstate.results.tables import printable
from upstate_report.charts import largest


def plot(result: Result, axes: Any) -> Any:
    chart = result.chart()
    if not isinstance(chart, Lines | Bars):
        raise UnsupportedError(f"a result of type {type(result).__name__} has no chart to plot")
    if axes is None:
        axes = optional("matplotlib.pyplot", "plot").subplots()[1]
    if isinstance(chart, Bars):
        top = largest(chart)[::-1]
        axes.barh(range(len(top)), [value for _, value in top])
        axes.set_yticks(range(len(top)), [_plain(name) for name, _ in top])
        axes.set_xlabel(_plain(chart.title))
        return axes
    style = {"drawstyle": "steps-post", "marker": "."} if chart.steps else {}
    lines = [
        axes.plot([x for x, _ in points], [y for _, y in points], label=_plain(name), **style)[0]
        for name, points in chart.series.items()
    ]
    axes.set(xlabel=_plain(chart.across), ylabel=_plain(chart.upwards))
    axes.set(**{f"{axis}scale": "log" for axis in chart.log})
    if len(lines) > 1:
        axes.legend(lines, [line.get_label() for line in lines])
    return axes


def _plain(text: str) -> str:
    """matplotlib would take what stands between two dollar signs for a formula."""
    return printable(text).replace("$", r"\$")
