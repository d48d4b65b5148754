"""pandas objects as input. pandas is not imported here: a caller who has one has imported it."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import Any, Protocol

from upstate.errors import ModelError


class ByName(Protocol):
    """A mapping, a Series or a DataFrame."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


def is_pandas(thing: object) -> bool:
    """Whether `thing` is a DataFrame or a Series."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(thing, pandas.DataFrame | pandas.Series)


def as_mapping(thing: Any) -> Mapping[Any, Any]:
    """`thing` as a mapping: a Series by its index, a DataFrame by its columns, and None as empty.

    >>> import pandas
    >>> as_mapping(pandas.Series({"pump": 0.9, "valve": 0.99}))
    {'pump': 0.9, 'valve': 0.99}
    """
    if not is_pandas(thing):
        return {} if thing is None else thing
    keys = thing.keys()
    if keys.has_duplicates:
        raise ModelError(f'"{keys[keys.duplicated()][0]}" is given twice')
    found: dict[Any, Any] = thing.to_dict() if thing.ndim == 1 else dict(thing.items())
    return found


def index_of(columns: Iterable[Any]) -> Any:
    """The index that all Series among the `columns` must share, or None if there is no Series."""
    indexes = [column.index for column in columns if is_pandas(column)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ModelError("the Series of times and probabilities have different indexes")
    return indexes[0] if indexes else None
