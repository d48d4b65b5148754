"""What every query returns."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from upstate._output import write_atomically
from upstate.results.tables import Table, separator_for

DONE, DISAGREEMENT, BAD_INPUT, LIMIT = 0, 1, 2, 3


class Result:
    """Base of what queries return. A subclass is an attrs class, and defines `tables`."""

    __slots__ = ()

    def tables(self) -> list[Table]:
        """The result for a person."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data: infinity is "inf", and an undefined value is None."""
        fields = attrs.fields(type(self))  # type: ignore[arg-type]
        return {f.name: plain(getattr(self, f.name)) for f in fields if not f.name.startswith("_")}

    def records(self) -> Table:
        """The table that goes into a CSV file."""
        return self.tables()[0]

    def chart(self) -> object:
        """What `upstate.draw` draws: `Lines`, `Bars`, what a `Chart` takes, or None."""
        return None

    def section(self) -> Sequence[object]:
        """What the report shows of it, in order: texts, tables and charts."""
        chart = self.chart()
        return self.tables() if chart is None else [chart, *self.tables()]

    @property
    def exit_status(self) -> int:
        """That of the command: 0, or 1 if backends disagree, 2 for bad input, 3 for a limit."""
        return DONE

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the main table, in UTF-8 with the mark by which spreadsheets recognise it.

        Args:
            path: A .csv file, or a .tsv file for tabs between the cells.
        """
        separator = separator_for(path)
        write_atomically(path, "\ufeff" + self.records().csv(separator))

    def __str__(self) -> str:
        return "\n\n".join(table.text() for table in self.tables())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self.tables())


@attrs.frozen
class Message(Result):
    """The result of a command that only has something to say.

    Args:
        text: What a person reads.
        data: What `--json` gives.
        status: The exit status.
    """

    text: str
    data: Mapping[str, Any]
    status: int = DONE

    def tables(self) -> list[Table]:
        return [Table((), (), notes=[self.text])]

    def to_dict(self) -> dict[str, Any]:
        return dict(self.data)

    @property
    def exit_status(self) -> int:
        return self.status


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(value)
    if type(value) is list:
        return [plain(item) for item in value]
    if value is None or isinstance(value, str | int):
        return value
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Result):
        return value.to_dict()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return str(value)
