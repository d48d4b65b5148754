"""pandas frames as tables of data."""

from __future__ import annotations

import re
from typing import Any


def as_csv(thing: Any) -> bytes:
    """A DataFrame or a Series as CSV.

    The labels that pandas invents are left out: numbers for rows or columns, and "Unnamed: 3".
    """
    frame = _flat(thing)
    titles = [_title(title) for title in frame.columns]
    has_names = frame.index.dtype.kind not in "iu" and "name" not in map(str.lower, titles)
    has_index = any(frame.index.names) or has_names
    text = frame.to_csv(
        index=has_index,
        index_label=[name or "name" for name in frame.index.names] if has_index else None,
        header=frame.columns.dtype.kind not in "iu" and titles,
        float_format=lambda value: str(value).removesuffix(".0"),  # a gap makes floats of names
    )
    return str(text).encode()


def _flat(thing: Any) -> Any:
    """A copy with a single row of headers, in which each duration is a text such as "8 hours"."""
    frame = thing.to_frame() if thing.ndim == 1 else thing.copy(deep=False)
    if frame.columns.nlevels > 1:
        frame.columns = [_title(title) for title in frame.columns]
    for at in (at for at, dtype in enumerate(frame.dtypes) if dtype.kind == "m"):
        hours = frame.iloc[:, at].dt.total_seconds() / 3600
        frame.isetitem(at, hours.map("{} hours".format, na_action="ignore"))
    return frame


def _title(title: Any) -> str:
    """A header as one text. A second level, which often has the unit, goes into brackets."""
    levels = title if isinstance(title, tuple) else (title,)
    texts = (re.sub(r"^Unnamed: \d+(_level_\d+)?$", "", str(level)) for level in levels)
    first, *rest = [text for text in texts if text] or [""]
    return f"{first} ({' '.join(rest).strip('()[]')})" if rest else first


def as_rows(frame: Any) -> list[dict[Any, Any]]:
    """Each row as a dictionary, without its empty cells. A named index counts as columns."""
    frame = _flat(frame)
    frame = frame.reset_index() if any(frame.index.names) else frame
    rows = zip(frame.to_dict("records"), frame.notna().to_dict("records"), strict=True)
    return [{key: value for key, value in row.items() if filled[key]} for row, filled in rows]
