"""Tables for a terminal, a spreadsheet or a page, and the values in their cells."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from upstate._output import check_suffix

_FORMULA = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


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
        import csv
        import io

        def entry(value: object) -> object:
            if isinstance(value, int) and not isinstance(value, bool):
                return value
            if isinstance(value, float):
                return (
                    float(value) if math.isfinite(value) else None if value != value else str(value)
                )
            text = cell(value)
            return (
                "'" + text
                if text.lstrip().startswith(_FORMULA) or text[:1] in ("\t", "\r")
                else text
            )

        out = io.StringIO()
        # Text is quoted, so that it stays one cell whichever separator a spreadsheet looks for.
        writer = csv.writer(out, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([entry(value) for value in row] for row in (self.header, *self.rows))
        return out.getvalue()

    def html(self) -> str:
        from html import escape

        def row(values: Sequence[object], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell(v))}</{tag}>" for v in values) + "</tr>"

        caption = f"<caption>{escape(self.title)}</caption>" if self.title else ""
        head = f"<thead>{row(self.header, 'th')}</thead>" if self.rows else ""
        body = "".join(row(values, "td") for values in self.rows)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<table>{caption}{head}<tbody>{body}</tbody></table>{notes}"


def separator_for(path: str | os.PathLike[str]) -> str:
    """That of the cells in a file of that name. A suffix that is no table's is refused."""
    return "\t" if check_suffix(path, "a table", (".csv", ".tsv")) == ".tsv" else ","


def cell(value: object) -> str:
    """A value as it stands in a table. A float just below 1 is not rounded up to it.

    Args:
        value: A number, a text, a list of those, or None.
    """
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
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
