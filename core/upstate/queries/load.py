"""Read a model from files, and write one to a file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import attrs

from upstate._bulk import in_bulk
from upstate._output import write_atomically
from upstate.dispatch.registry import registry
from upstate.errors import ModelError
from upstate.files import Reader, Source, TableReader, Writer
from upstate.model.blocks import Operand
from upstate.model.model import Model
from upstate.queries.inputs import checked_times

Path: TypeAlias = "str | os.PathLike[str]"
Format = TypeVar("Format", Reader, Writer, TableReader)


@in_bulk()
def load(
    *paths: Path | Iterable[Path],
    top: str | None = None,
    time: float | None = None,
    data: Path | Iterable[Path] = (),
    **options: Any,
) -> Model:
    """The model in one or more files of one format, which is told by the suffix.

    `top` picks the system; by default it is the one that the file names, or else each module that
    nothing uses. `time` replaces its mission time, and the tables in `data` supply or replace
    the data of components. `options` go to the format's reader, and `columns` to the tables' too.
    """
    sources = [Source.read(name) for path in paths for name in _listed(path)]
    if not sources:
        raise ModelError("no file was given")
    reader = _format(sources[0].path, registry().readers)
    for source in sources[1:]:
        if _format(source.path, registry().readers) is not reader:
            raise ModelError(
                f"all files of a model must be {reader.name}, like the first", source.path
            )
    tables, columns = [Source.read(name) for name in _listed(data)], options.get("columns")
    if tables and "columns" not in reader.options:
        options.pop("columns", None)
    for option in options.keys() - reader.options:
        flag = option.replace("_", "-")
        raise ModelError(f'the option "{flag}" does not apply to {reader.name}', sources[0].path)

    model = reader.read(sources, **options)
    for table in tables:
        from upstate.queries.data import with_data

        model = with_data(model, _format(table.path, registry().table_readers).read(table, columns))
    checked_times(time)
    model = attrs.evolve(
        model,
        files={source.path: source.data for source in (*sources, *tables)},
        mission_time=model.mission_time if time is None else time,
    )
    if top is None and not model.tops:
        raise ModelError("the model defines no system to analyse", sources[0].path)
    return model if top is None else model.with_top(top)


@in_bulk()
def save(system: Operand, path: Path) -> None:
    """Write a model in the format that the suffix names. What that cannot hold is refused."""
    writer = _format(os.fspath(path), registry().writers)
    write_atomically(path, writer.write(Model.of(system)))


def _listed(paths: Path | Iterable[Path]) -> Iterable[Path]:
    return [paths] if isinstance(paths, str | os.PathLike) else paths


def _format(path: str, formats: Mapping[str, Format]) -> Format:
    by_suffix = {suffix: each for each in formats.values() for suffix in each.suffixes}
    if (suffix := os.path.splitext(path)[1].lower()) not in by_suffix:
        known = ", ".join(sorted(by_suffix))
        raise ModelError(f"the file's suffix names no known format. Known: {known}", path)
    return by_suffix[suffix]
