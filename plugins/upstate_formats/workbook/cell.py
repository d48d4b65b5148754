"""The text of a cell, with what a workbook knows besides."""

from __future__ import annotations


class Cell(str):
    """The text of a cell. Its `doubts` and its `error` are reported only if the cell is read."""

    is_exact = False  # it holds a number, which no dialect can change
    unit = ""  # that its number format names
    doubts: tuple[str, ...] = ()
    error = ""  # why it has no value
