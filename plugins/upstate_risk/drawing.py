"""An event tree as SVG: its paths from left to right, with each sequence's frequency."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

from upstate.model.plant import AccidentSequence
from upstate.results.tables import printable

_ROW, _MARGIN, _CHARACTER = 22, 10, 6.4  # in pixels
_LONGEST = 28  # characters of a label


class EventTreeChart(NamedTuple):
    """The sequences of one tree, and their frequencies by name."""

    sequences: Sequence[AccidentSequence]
    frequencies: Mapping[str, float]


class _DrawnPath(NamedTuple):
    steps: tuple[str, ...]
    outcome: str


def svg(chart: EventTreeChart) -> str:
    rows = _rows(chart)
    edges = [float(_MARGIN)]
    for depth in range(max(len(row.steps) for row in rows)):
        widest = max(min(len(r.steps[depth]), _LONGEST) for r in rows if depth < len(r.steps))
        edges.append(edges[-1] + _CHARACTER * widest + 2 * _MARGIN)
    lines, texts = [], []
    for number, (steps, outcome) in enumerate(rows):
        y, shared = _height(number), _in_common(steps, rows[number - 1].steps if number else ())
        alike = (n for n in range(number + 1) if _in_common(steps, rows[n].steps) >= shared)
        lines.append(f"M{edges[shared]:.0f} {_height(next(alike))}V{y}H{edges[-1]:.0f}")
        texts += [_text(edges[d] + 4, y - 4, steps[d], _LONGEST) for d in range(shared, len(steps))]
        texts.append(_text(edges[-1] + 6, y + 4, outcome, len(outcome)))
    width = round(edges[-1] + _CHARACTER * max(len(row.outcome) for row in rows) + 2 * _MARGIN)
    size = (
        f'width="{width}" height="{_height(len(rows))}" viewBox="0 0 {width} {_height(len(rows))}"'
    )
    title = escape(printable(f"Event tree {chart.sequences[0].event_tree}"))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} role="img" aria-label="{title}" '
        'font-family="Helvetica, Arial, sans-serif" font-size="11" fill="#1f2933">'
        '<rect width="100%" height="100%" fill="#ffffff"></rect>'
        f'<path d="{"".join(lines)}" fill="none" stroke="#1f6fb2"></path>{"".join(texts)}</svg>'
    )


def _rows(chart: EventTreeChart) -> list[_DrawnPath]:
    """A row for each path, in order, except that paths which begin alike stand together."""
    rows = []
    for each in chart.sequences:
        start = ", ".join(dict.fromkeys(term.initiator for term in each.terms))
        several = f" by its {len(each.routes)} paths" if len(each.routes) > 1 else ""
        outcome = f"{each.name}: {each.end_state}, {chart.frequencies[each.name]:.3g}{several}"
        for route in each.routes or [()]:
            rows.append(
                _DrawnPath((start, *(f"{event} {state}" for event, state in route)), outcome)
            )
    first: dict[tuple[str, ...], int] = {}
    ranks = {
        row: [first.setdefault(row.steps[: n + 1], len(first)) for n in range(len(row.steps))]
        for row in rows
    }
    return sorted(ranks, key=ranks.__getitem__)


def _in_common(one: Sequence[str], other: Sequence[str]) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((n for n, (a, b) in pairs if a != b), min(len(one), len(other)))


def _height(row: int) -> int:
    return _ROW * (row + 1)


def _text(x: float, y: float, words: str, most: int) -> str:
    half = (most - 1) // 2
    shown = words if len(words) <= most else f"{words[:half]}\N{HORIZONTAL ELLIPSIS}{words[-half:]}"
    tip = "" if shown == words else f"<title>{escape(printable(words))}</title>"
    return f'<text x="{x:.0f}" y="{y:.0f}">{escape(printable(shown))}{tip}</text>'
