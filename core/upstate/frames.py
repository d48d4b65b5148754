"""pandas objects as input. pandas is never imported here: whoever has one has imported it."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import Any, Protocol

from upstate.errors import ModelError


class ByName(Protocol):
    """A mapping, a Series or a DataFrame."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


def is_pandas(thing: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(thing, pandas.DataFrame | pandas.Series)


def as_mapping(thing: Any) -> Mapping[Any, Any]:
    """A mapping as it is, a Series by its index, a DataFrame by its columns, and None as empty.

    Args:
        thing: Any of those.
    """
    if not is_pandas(thing):
        return {} if thing is None else thing
    keys = thing.keys()
    if keys.has_duplicates:
        raise ModelError(f'"{keys[keys.duplicated()][0]}" is given twice')
    found: dict[Any, Any] = thing.to_dict() if thing.ndim == 1 else dict(thing.items())
    return found


def index_of(columns: Iterable[Any]) -> Any:
    """That of the Series among some columns of cases, or None. Cases go by their position."""
    indexes = [column.index for column in columns if is_pandas(column)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ModelError("the Series of times and probabilities have different indexes")
    return indexes[0] if indexes else None
