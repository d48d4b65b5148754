"""The parts of a page. All text is escaped here."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from html import escape

from upstate.plugin import Figures, Result, Table
from upstate.results.tables import cell, printable
from upstate_toolkit.drawing import draw

ROWS = 15  # of a table, as a rule
_DIGITS = 4


def section(title: str, body: str) -> str:
    return f"<section><h2>{text(title)}</h2>{body}</section>\n" if body else ""


def shown(result: Result, rows: int = ROWS) -> str:
    parts = []
    for part in result.section():
        if isinstance(part, str):
            parts.append(note(part))
        elif isinstance(part, Table):
            parts.append(table(part, rows))
        elif isinstance(part, Figures):
            parts.append(cards({name: rounded(value) for name, value in part.values.items()}))
        else:
            parts.append(figure(part))
    return "".join(parts)


def cards(values: Mapping[str, str]) -> str:
    each = (
        f'<div class="card"><span>{text(name)}</span><strong>{text(value)}</strong></div>'
        for name, value in values.items()
    )
    return f'<div class="cards">{"".join(each)}</div>'


def figure(thing: object, view: str | None = None, **options: object) -> str:
    return f"<figure>{draw(thing, view, **options).svg}</figure>"


def table(data: Table, most: int | None = None, *, all_digits: bool = False) -> str:
    """A table as HTML. The cell of a number also holds its full value, for sorting."""

    def entry(value: object) -> str:
        words = text(cell(value) if all_digits else rounded(value))
        if isinstance(value, float | int) and not isinstance(value, bool) and value == value:
            number = str(float(value)) if abs(value) < 1e308 else "-" * (value < 0) + "Infinity"
            return f'<td data-value="{number}">{words}</td>'
        return f"<td>{words}</td>"

    rows, notes = data.rows[:most], [*data.notes]
    notes += [f"The first {most} of {len(data.rows)} rows."] * (len(rows) < len(data.rows))
    caption = f"<caption>{text(data.title)}</caption>" if data.title else ""
    head = "".join(f'<th tabindex="0">{text(name)}</th>' for name in data.header if rows)
    body = "".join(f"<tr>{''.join(map(entry, row))}</tr>" for row in rows)
    grid = f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="table">{grid}</div>{"".join(map(note, notes))}'


def rounded(value: object) -> str:
    """A value with four significant digits. The leading nines of a probability do not count."""
    if isinstance(value, list | tuple):
        return ", ".join(map(rounded, value))
    if not isinstance(value, float) or not math.isfinite(value):
        return cell(value)
    if (own := getattr(value, "text", None)) not in (None, f"{value:.6g}"):  # such as "12%"
        return str(own)
    return f"{value:.{_digits(value)}g}"


def enclosed(ends: Sequence[float]) -> str:
    """An interval, rounded outwards."""
    return " to ".join(
        f"{float(Context(_digits(end), way).plus(Decimal(f'{end:.15g}'))):.15g}"
        for end, way in zip(ends, (ROUND_FLOOR, ROUND_CEILING), strict=True)
    )


def _digits(value: float) -> int:
    if 0.9 < value < 1:
        return min(16, _DIGITS - 1 + int(-math.log10(1 - value)))
    return max(_DIGITS, len(str(int(value)))) if 1 <= value < 1e9 else _DIGITS


def listed(items: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{text(item)}</li>' for item in items)}</ul>" if items else ""


def note(words: str) -> str:
    return f"<p>{text(words)}</p>"


def text(words: str) -> str:
    return escape(printable(words))
