"""The values of a model file, which know their place, and check their own type and keys."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from upstate.errors import ModelError
from upstate.model.lexicon import lexicon
from upstate_toolkit.files.source import Place

T = TypeVar("T")
_KINDS: dict[type, str] = {
    str: "a text in quotes",
    list: "a list",
    dict: "a table",
    bool: "true or false",
    int: "a whole number",
}


class Entry(NamedTuple):
    """A value in a model file. It prints as its place.

    Args:
        data: The value itself. A number with a fraction is a `Decimal`.
        keys: The keys that lead to the value, from the top of the file.
        path: The file's name.
        text: The file's text.
    """

    data: Any
    keys: tuple[str, ...]
    path: str
    text: str

    def error(self, message: str) -> ModelError:
        """An error with that `message`, at this place."""
        return ModelError(f"{'.'.join(self.keys)}: {message}" if self.keys else message, self)

    def of(self, kind: type[T]) -> T:
        """The data, if it is of that `kind`."""
        if type(self.data) is not kind:
            raise self.error(f"expected {_KINDS[kind]}, not {self._shown}")
        return self.data

    def number(self) -> float:
        """The data, if it is a number."""
        if type(self.data) not in (int, Decimal):
            raise self.error(f"expected a number, not {self._shown}")
        return float(Decimal(self.data))

    def table(self, known: Collection[str] | None = None) -> dict[str, Entry]:
        """The entries, if this is a table with only `known` keys."""
        path, text = self.path, self.text
        entries = {k: Entry(v, (*self.keys, k), path, text) for k, v in self.of(dict).items()}
        for key, value in entries.items():
            if known is not None and key not in known:
                hint = lexicon().hint(key, known)
                within = f" in {'.'.join(self.keys)}" if self.keys else ""
                raise ModelError(f'unknown key "{key}"{within}.{hint}', value)
        return entries

    def items(self) -> Iterator[Entry]:
        """The elements, if this is a list."""
        return (self._replace(data=item) for item in self.of(list))

    @property
    def _shown(self) -> str:
        return f'"{self.data}"' if isinstance(self.data, str) else str(self.data)[:40]

    def __str__(self) -> str:
        """The file and line. tomllib keeps no positions, so this searches the text for the keys."""
        start = position = 0
        for key in self.keys:
            pattern = (
                rf"""(?m)^(?:[^#\n]*?[\[{{,.])??[ \t]*(["']?){re.escape(key)}\1[ \t]*(?=[=.\]])"""
            )
            match = re.compile(pattern).search(self.text, start)
            if match:
                position, start = match.end(), match.start()
        return str(Place(self.path, self.text.count("\n", 0, position) + 1))
