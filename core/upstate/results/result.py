"""What every query returns."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from typing import IO, TYPE_CHECKING, Any, ClassVar, TypeAlias

import attrs

from upstate.hooks.rendering import rendered
from upstate.results.meaning import Meaning
from upstate.results.tables import Table

if TYPE_CHECKING:
    from pandas import DataFrame

DONE, DISAGREEMENT, BAD_INPUT, LIMIT = 0, 1, 2, 3
_BRIEF = 5  # tables in a notebook
# A float as a rule. A query that was given arrays, intervals or fractions says what else.
Number: TypeAlias = float | Any


class Result:
    """Base of what queries return. A subclass is an attrs class, and defines `tables`."""

    __slots__ = ()
    is_indexed: ClassVar[bool] = False  # whether the main table's first column names its rows

    def tables(self) -> list[Table]:
        """The result for a person."""
        raise NotImplementedError

    @property
    def meaning(self) -> Meaning | None:
        """What its numbers are. By default that is its field `_meaning`, if it has one."""
        return getattr(self, "_meaning", None)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data: infinity is "inf", and an undefined value is None."""
        fields = attrs.fields(type(self))  # type: ignore[arg-type]
        data = {f.name: plain(getattr(self, f.name)) for f in fields if not f.name.startswith("_")}
        meaning = plain(self.meaning or {})
        return data | {key: value for key, value in meaning.items() if data.get(key) is None}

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

    def to_csv(self, path: str | os.PathLike[str] | IO[Any]) -> None:
        """Write the main table. A new file is UTF-8, with the mark by which spreadsheets know that.

        Args:
            path: A .csv file, a .tsv file for tabs between the cells, or a file that is open.
        """
        rendered("result as CSV", self, path)

    def to_excel(self, path: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write a workbook: the main table, then each that a person is shown, then their meaning.

        Args:
            path: An .xlsx file, or a file that is open for bytes.
        """
        rendered("result as xlsx", self, path)

    def to_pandas(self) -> DataFrame:
        """The main table. Where each row is about one name or one time, that is the index."""
        frame = self.records().frame()
        found: DataFrame = frame.set_index(frame.columns[0]) if self.is_indexed else frame
        if self.meaning:
            self.meaning.on_frame(found)
        return found

    def plot(self, axes: Any = None) -> Any:
        """Draw its chart on matplotlib `axes`, by default new ones, and return them."""
        return rendered("plot", self, axes)

    def __str__(self) -> str:
        return "\n\n".join(table.text() for table in self.tables())

    def _repr_html_(self) -> str:
        tables = self.tables()
        more = f"<p>And {len(tables) - _BRIEF} more tables.</p>" if len(tables) > _BRIEF else ""
        return "".join(table.brief().html() for table in tables[:_BRIEF]) + more

    def __reduce__(self) -> tuple[Any, ...]:
        """What it has yet to compute may be held in closures, which only cloudpickle takes."""
        import cloudpickle

        return _unpickled, (type(self), cloudpickle.dumps(self.__getstate__()))


def _unpickled(kind: type[Result], data: bytes) -> Result:
    import pickle

    made, state = kind.__new__(kind), pickle.loads(data)
    if restore := getattr(made, "__setstate__", None):
        restore(state)
    elif state:
        vars(made).update(state)
    return made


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
