"""What a file format provides."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from upstate.files.source import Source
from upstate.model.model import Model


class Reader(NamedTuple):
    """A format that is read, for the hook `upstate_readers`.

    Args:
        name: What messages call the format.
        suffixes: Those of its files, in lower case, with the usual one first.
        read: `read(sources, **options)` gets all the files of one model, and returns the `Model`.
        options: The keywords that `read` takes.
        recognises: Whether a `Source` looks like this format. Formats that have it may share a
            suffix, and a file with the wrong suffix is told what it looks like.
    """

    name: str
    suffixes: tuple[str, ...]
    read: Callable[..., Model]
    options: tuple[str, ...] = ()
    recognises: Callable[[Source], bool] | None = None


class Record(NamedTuple):
    """A row of component data, under the keys of the model file.

    A row that cannot be read has a `ModelError` under "error", which is raised if it is used.
    """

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
