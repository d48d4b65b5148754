"""Tables for a terminal, a spreadsheet or a page, and the values in their cells."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from upstate.errors import optional
from upstate.hooks.rendering import rendered

_TYPOGRAPHY = "\xa0\xad\u2009\u200c\u200d\u202f\u3000"  # spaces and joiners of ordinary text
_BRIEF_ROWS, _BRIEF_COLUMNS, _BRIEF_TEXT = 15, 14, 300


class Brief(float):
    """A number that a person sees in the short form `text`, and a spreadsheet in full."""

    text: str

    def __new__(cls, value: float, text: str = "") -> Brief:
        made = super().__new__(cls, value)
        made.text = text or f"{value:.6g}"
        return made


class Table(NamedTuple):
    """Rows under a header, with an optional title above and notes below."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""
    notes: Sequence[str] = ()

    def text(self) -> str:
        """Aligned columns. Control characters are spelled out: names cannot steer a terminal."""
        cells = [[printable(cell(value)) for value in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
        title = [printable(self.title)] if self.title else []
        return "\n".join([*title, *(lines if self.rows else ()), *map(printable, self.notes)])

    def csv(self, separator: str = ",") -> str:
        """With full precision. Text that a spreadsheet would run as a formula gets a leading '."""
        return str(rendered("table as CSV", self, separator))

    def brief(self) -> Table:
        """No more of it than a notebook should show."""

        def short(value: object) -> object:
            return text[:_BRIEF_TEXT] + "..." if len(text := cell(value)) > _BRIEF_TEXT else value

        rows = [[*map(short, row[:_BRIEF_COLUMNS])] for row in self.rows[:_BRIEF_ROWS]]
        notes = [str(short(note)) for note in self.notes[:_BRIEF_ROWS]]
        if len(rows) < len(self.rows) or len(self.header) > _BRIEF_COLUMNS:
            notes.append(
                f"Of {len(self.rows)} rows and {len(self.header)} columns. See to_pandas()."
            )
        return Table(self.header[:_BRIEF_COLUMNS], rows, self.title, notes)

    def frame(self) -> Any:
        """As a pandas DataFrame, with full precision."""
        rows = [[float(v) if isinstance(v, Brief) else v for v in row] for row in self.rows]
        return optional("pandas", "pandas").DataFrame(rows, columns=list(self.header))

    def html(self) -> str:
        from html import escape

        def row(values: Sequence[object], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell(v))}</{tag}>" for v in values) + "</tr>"

        caption = f"<caption>{escape(self.title)}</caption>" if self.title else ""
        head = f"<thead>{row(self.header, 'th')}</thead>" if self.rows else ""
        body = "".join(row(values, "td") for values in self.rows)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<table>{caption}{head}<tbody>{body}</tbody></table>{notes}"


def labelled(table: Table, labels: Mapping[str, str], column: int = 0) -> Table:
    """The `table` with a last column for the `labels` of the names in one `column`, if any has
    one."""

    def label(names: Any) -> str:
        if isinstance(names, str):
            return labels.get(names, "")
        own = [labels.get(_bare(name, labels), "") for name in names]
        return (
            "; ".join(text or name for text, name in zip(own, names, strict=True))
            if any(own)
            else ""
        )

    found = [label(row[column]) for row in table.rows] if labels else []
    if not any(found):
        return table
    rows = [(*row, text) for row, text in zip(table.rows, found, strict=True)]
    return table._replace(header=(*table.header, "label"), rows=rows)


def labels_among(names: Iterable[str], labels: Mapping[str, str]) -> dict[str, Any]:
    """For JSON: under the key "labels", the `labels` of those `names`; or nothing."""
    bare = (_bare(name, labels) for name in (names if labels else ()))
    found = {name: labels[name] for name in bare if name in labels}
    return {"labels": found} if found else {}


def _bare(name: str, labels: Mapping[str, str]) -> str:
    """A member of a set without its state, as in "line<=1". One that is negated keeps its "~"."""
    return name if name in labels else re.sub(r"[<>]=\d+$", "", name)


def cell(value: object) -> str:
    """A value as it stands in a table. A float just below 1 is not rounded up to it.

    Args:
        value: A number, a text, a list of those, or None.
    """
    if getattr(value, "ndim", 0):  # an array of cases
        return cell(value.tolist())  # type: ignore[attr-defined]
    if value is None or value != value:
        return ""
    if isinstance(value, Brief):
        return value.text
    if isinstance(value, float):
        short = f"{value:.12g}"
        return repr(float(value)) if short == "1" and 1 - value > 1e-15 else short
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value))
    return str(value)


def value_or_interval(value: Any, ends: Sequence[Any] | None) -> Any:
    """For a cell: the `ends` as text if there are any, and otherwise the value."""
    return " to ".join(map(cell, ends)) if ends else value


def printable(text: str) -> str:
    """`text` with control characters written as escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in _TYPOGRAPHY else repr(c)[1:-1] for c in text)
