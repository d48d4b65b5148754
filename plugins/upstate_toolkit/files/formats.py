"""What a file format provides."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from upstate.model.blocks import Block
from upstate.model.model import Model
from upstate_toolkit.files.definitions import Definitions
from upstate_toolkit.files.entry import Entry
from upstate_toolkit.files.source import Source


class Reader(NamedTuple):
    """A format that is read, for the hook `upstate_readers`.

    Args:
        name: What messages call the format.
        suffixes: The suffixes of its files, in lower case, with the usual one first.
        read: `read(sources, **options)` gets all the files of one model, and returns the `Model`.
        options: The keywords that `read` takes.
        recognises: Whether a `Source` looks like this format. Formats that have it may share a
            suffix, and a file with the wrong suffix is told what it looks like.
        add_arguments: Adds flags for the `options` to the parser of every command that reads a
            model. Each has an option's name as its `dest`, and None as its default.
        looks_for: The format and what marks it, for the message on a file that is none of those
            that share its suffix.
    """

    name: str
    suffixes: tuple[str, ...]
    read: Callable[..., Model]
    options: tuple[str, ...] = ()
    recognises: Callable[[Source], bool] | None = None
    add_arguments: Callable[[ArgumentParser], None] | None = None
    looks_for: str = ""


class BlockKind(NamedTuple):
    """A section of the model file that defines blocks, for the hook `upstate_blocks`.

    Args:
        name: The section's title.
        define: `define(definitions, name, entry)` adds the block of one `Entry` of the section to
            the `Definitions`. If nothing uses it, it is a top.
        extend: For a section about the whole model, in the place of `define`.
            `extend(model, entries, number)` gets the section's names with their entries, and
            `number` reads an entry that is a number, a parameter or a distribution.
        describe: The tables of that section for a model, so that `convert` can write them.
    """

    name: str
    define: Callable[[Definitions[Block], str, Entry], None] | None = None
    extend: Callable[[Model, list[tuple[str, Entry]], Callable[[Entry], Any]], Model] | None = None
    describe: Callable[[Model], Mapping[str, Mapping[str, Any]]] | None = None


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
    """A format that is written. `write` gives the file's content, or raises `UnsupportedError`."""

    name: str
    suffixes: tuple[str, ...]
    write: Callable[[Model], str | bytes]


class Renderer(NamedTuple):
    """A function that makes pictures or pages, for the hook `upstate_renderers`.

    Args:
        name: "drawing", "report", "graph", "plot" or "law".
        render: For the first four names, it takes the arguments of `upstate.draw`, `report`,
            `to_networkx` and `Result.plot`. For "law" it takes a component, and returns text.
    """

    name: str
    render: Callable[..., object]
