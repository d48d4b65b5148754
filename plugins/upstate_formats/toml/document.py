"""A TOML file whose values know their place, and check their own type and keys."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection, Iterator
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple, TypeVar

from upstate import ModelError
from upstate.plugin import Place, Source, key_hint

T = TypeVar("T")
_KINDS: dict[type, str] = {
    str: "a text in quotes",
    list: "a list",
    dict: "a table",
    bool: "true or false",
    int: "a whole number",
}


class Value(NamedTuple):
    """A value and the keys that lead to it. It prints as its place."""

    data: Any
    keys: tuple[str, ...]
    path: str
    text: str

    @classmethod
    def parse(cls, source: Source) -> Value:
        text = source.text()
        try:
            return cls(tomllib.loads(text, parse_float=Decimal), (), source.path, text)
        except (RecursionError, InvalidOperation):
            raise ModelError("a value is nested too deeply or out of range", source.path) from None
        except ValueError as error:
            cause, line = re.findall(r"(?s)(.*?)(?: \(at (?:line (\d+))?.*\))?$", str(error))[0]
            lines = text.split("\n")
            number = int(line) if line else len(lines)
            if cause.startswith(("Cannot overwrite", "Cannot declare")):
                cause = f"{lines[number - 1].partition('=')[0].strip()} is defined twice"
            raise ModelError(f"not valid TOML: {cause}", Place(source.path, number)) from None

    def error(self, message: str) -> ModelError:
        return ModelError(f"{'.'.join(self.keys)}: {message}" if self.keys else message, self)

    def of(self, kind: type[T]) -> T:
        """The data, if it is of that kind."""
        if type(self.data) is not kind:
            raise self.error(f"expected {_KINDS[kind]}, not {self._shown}")
        return self.data

    def number(self) -> float:
        if type(self.data) not in (int, Decimal):
            raise self.error(f"expected a number, not {self._shown}")
        return float(Decimal(self.data))

    def table(self, known: Collection[str] | None = None) -> dict[str, Value]:
        """The entries, if this is a table with only `known` keys."""
        path, text = self.path, self.text
        entries = {k: Value(v, (*self.keys, k), path, text) for k, v in self.of(dict).items()}
        for key, value in entries.items():
            if known is not None and key not in known:
                hint = key_hint(key, known)
                within = f" in {'.'.join(self.keys)}" if self.keys else ""
                raise ModelError(f'unknown key "{key}"{within}.{hint}', value)
        return entries

    def items(self) -> Iterator[Value]:
        """The elements, if this is a list."""
        return (self._replace(data=item) for item in self.of(list))

    @property
    def _shown(self) -> str:
        return f'"{self.data}"' if isinstance(self.data, str) else str(self.data)[:40]

    def __str__(self) -> str:
        """tomllib keeps no positions, so the keys are looked for in the text, one after another."""
        start = position = 0
        for key in self.keys:
            pattern = (
                rf"""(?m)^(?:[^#\n]*?[\[{{,.])??[ \t]*(["']?){re.escape(key)}\1[ \t]*(?=[=.\]])"""
            )
            match = re.compile(pattern).search(self.text, start)
            if match:
                position, start = match.end(), match.start()
        return str(Place(self.path, self.text.count("\n", 0, position) + 1))
