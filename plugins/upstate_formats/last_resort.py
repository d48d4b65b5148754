"""Read a file that no reader recognises as an edge list, or say that its format is unknown."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from upstate import Model, ModelError
from upstate_formats.graphs import edge_list
from upstate_toolkit.files import Source

_OF_ANY_TEXT = (".txt", ".csv", ".tsv")
_FIRST_LINES = 200


def read(sources: Sequence[Source], **options: Any) -> Model:
    try:
        return edge_list.read(sources, **options)
    except ModelError:
        for source in sources:
            if source.suffix in _OF_ANY_TEXT and not _is_a_table(source.text()):
                raise ModelError("the file is in no format that is known", source.path) from None
        raise


def _is_a_table(text: str) -> bool:
    """Whether half of the lines have the same number of cells. Two and three count as the same."""
    lines = [line for line in map(str.strip, text.split("\n")) if line[:1] not in "#"]
    lines = lines[:_FIRST_LINES]
    if not lines:
        return True
    if re.match(r"<[?!\w]|[{\[]", lines[0]):
        return False
    rows = [line for line in lines if not re.search(r"^[^,;\t]*(\s=\s|[{(;]$)", line)]
    spaced = [line for line in rows if len(line.split()) <= 3 or re.search(r"\s[-.]?\d", line)]
    by_marks = ([len(line.split(mark)) for line in rows] for mark in ",;\t")
    for counts in (*by_marks, [len(line.split()) for line in spaced]):
        alike = Counter(max(count, 3) for count in counts if count > 1)
        if 2 * max(alike.values(), default=0) >= len(lines):
            return True
    return False
