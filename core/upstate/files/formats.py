"""What a file format provides."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from upstate.files.source import Source
from upstate.model.model import Model


class Reader(NamedTuple):
    """A format that is read. `read` gets all the files of one model, then the `options` given."""

    name: str
    suffixes: tuple[str, ...]
    read: Callable[..., Model]
    options: tuple[str, ...] = ()

    def __call__(self, sources: Sequence[Source], **options: object) -> Model:
        return self.read(sources, **options)


class Writer(NamedTuple):
    """A format that is written. `write` gives the file's text, or raises `UnsupportedError`."""

    name: str
    suffixes: tuple[str, ...]
    write: Callable[[Model], str]


class Renderer(NamedTuple):
    """`render` takes the arguments of `upstate.draw` or of `upstate.report`, after its name."""

    name: str
    render: Callable[..., object]
