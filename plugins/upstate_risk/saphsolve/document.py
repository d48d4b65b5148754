"""The JSON of a SAPHSOLVE file, with a place for every error in it."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple, TypeVar

from upstate import ModelError
from upstate.plugin import suggestion
from upstate_toolkit.files import Place, Source

T = TypeVar("T")
_KINDS: dict[type, str] = {dict: "an object", list: "a list", str: "a text", int: "a whole number"}
_PROJECT_PATH = re.compile(r'^([ \t]*"projectpath"[ \t]*:).*?(,?)[ \t]*$', re.MULTILINE)


class JsonValue(NamedTuple):
    """A value in the file. It prints as its place, such as "plant.JSInp: eventlist[3].name"."""

    data: Any
    path: str
    way: str = ""

    def __str__(self) -> str:
        return f"{self.path}: {self.way}" if self.way else self.path

    def error(self, message: str) -> ModelError:
        return ModelError(message, self)

    def of(self, kind: type[T]) -> T:
        if type(self.data) is not kind:
            raise self.error(f"expected {_KINDS[kind]}, not {json.dumps(self.data)[:40]}")
        return self.data

    def number(self) -> float:
        if type(self.data) not in (int, float) or not 0 <= self.data < 1e300:
            raise self.error(f"expected a number from 0 up, not {json.dumps(self.data)[:40]}")
        return float(self.data)

    def whole(self) -> int:
        """The value as a whole number. SAPHIRE writes some numbers in quotes."""
        quoted = isinstance(self.data, str) and re.fullmatch(r"[0-9]{1,18}", self.data)
        return int(self.data) if quoted else self.of(int)

    def name(self) -> str:
        if not (text := self.of(str).strip()):
            raise self.error("a name cannot be empty")
        return text

    def field(self, key: str, default: Any = None) -> JsonValue:
        """The value under a `key`. Without a `default`, a missing key is an error."""
        value = self.of(dict).get(key)
        if value is None:
            value = default
        if value is None:
            raise self.error(f'"{key}" is missing')
        return JsonValue(value, self.path, f"{self.way}.{key}" if self.way else key)

    def only(self, known: Collection[str]) -> JsonValue:
        for key in self.of(dict):
            if key not in known:
                raise self.error(f'the key "{key}" is not known.{suggestion(key, known)}')
        return self

    def items(self) -> Iterator[JsonValue]:
        return (
            JsonValue(each, self.path, f"{self.way}[{i}]") for i, each in enumerate(self.of(list))
        )


def parse(source: Source) -> JsonValue:
    text = source.text()
    try:
        try:
            data = json.loads(text, object_pairs_hook=_object)
        except json.JSONDecodeError:  # SAPHIRE can write the project's path without escapes
            data = json.loads(_PROJECT_PATH.sub(r'\1 ""\2', text, 1), object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        place = Place(source.path, error.lineno)
        raise ModelError(f"this is not valid JSON: {error.msg}", place) from None
    except (ValueError, RecursionError) as error:
        raise ModelError(f"this is not valid JSON: {error}", source.path) from None
    root = JsonValue(data, source.path).only(["version", "saphiresolveinput"])
    if (version := root.field("version", "1.0")).data != "1.0":
        raise version.error(f"only version 1.0 is known, not {version.data}")
    return root.field("saphiresolveinput")._replace(way="")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    made = dict(pairs)
    if len(made) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f'the key "{max(keys, key=keys.count)}" is twice in one object')
    return made
