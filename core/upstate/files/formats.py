"""What a file format provides."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from upstate.files.source import Source
from upstate.model.model import Model


class Reader(NamedTuple):
    """A format that is read. `read` gets all the files of one model, then the `options` given."""

    name: str
    suffixes: tuple[str, ...]
    read: Callable[..., Model]
    options: tuple[str, ...] = ()


class Record(NamedTuple):
    """A row of component data, under the keys of the model file."""

    name: str
    data: Mapping[str, Any]
    place: object


class TableReader(NamedTuple):
    """A format of component data. `read` gets the file, and the meanings given to its columns."""

    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Source, Any], Iterable[Record]]


class Writer(NamedTuple):
    """A format that is written. `write` gives the file's text, or raises `UnsupportedError`."""

    name: str
    suffixes: tuple[str, ...]
    write: Callable[[Model], str]


class Renderer(NamedTuple):
    """`render` takes the arguments of `upstate.draw` or of `upstate.report`, after its name."""

    name: str
    render: Callable[..., object]
