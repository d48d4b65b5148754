"""Read a model from files, and write one to a file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import attrs

from upstate._bulk import in_bulk
from upstate.errors import ModelError, listening, warn
from upstate.evaluation.cases import checked_times
from upstate.frames import is_pandas
from upstate.hooks.registry import registry
from upstate.model.blocks import Operand
from upstate.model.model import Model
from upstate.results.tables import cell
from upstate_formats.dataframes import as_csv
from upstate_toolkit.files import Reader, Source, TableReader, Writer
from upstate_toolkit.files.output import write_atomically

Path: TypeAlias = "str | os.PathLike[str]"
Format = TypeVar("Format", Reader, Writer, TableReader)
_ZIP = b"PK\x03\x04"


@in_bulk()
def load(
    *paths: Path | Iterable[Any],
    top: str | Iterable[str] | None = None,
    time: float | None = None,
    data: Path | Iterable[Any] = (),
    sheet: str | Iterable[str] | None = None,
    **options: Any,
) -> Model:
    """Read a model from one or more files of one format. The suffix tells the format.

    Args:
        *paths: The files of the model. A folder stands for the model files in it, and a pandas
            DataFrame for a table.
        top: The name of the system to analyse, or several names. By default it is the one that
            the file names, or else each module that nothing uses.
        time: Replaces the mission time of the file.
        data: Tables, as files or DataFrames, that supply or replace the data of components.
        sheet: The sheets to read from workbooks. By default, each that has a usable header.
        **options: Options of the format's reader, such as `terminals` for a graph. `columns`
            applies to the tables of `data` too.

    >>> import pathlib, tempfile, upstate
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cooling.dft")
    ...     _ = path.write_text("toplevel dry; dry and a b; a prob=0.5; b prob=0.25;")
    ...     model = load(path)
    >>> model.tops, upstate.reliability(model).unreliability
    (('dry',), 0.125)
    """
    sources = [source for path in paths for name in _listed(path) for source in _sources(name)]
    tables, columns = [_source(name) for name in _listed(data)], options.get("columns")
    if sheets := (sheet,) if isinstance(sheet, str) else tuple(map(str, sheet or ())):
        if all(source.suffix != ".xlsx" for source in (*sources, *tables)):
            raise ModelError('the option "sheet" applies to workbooks, and no file is one')
        sources, tables = ([attrs.evolve(s, sheets=sheets) for s in f] for f in (sources, tables))
    reader = _reader_of_all(sources)
    if tables and "columns" not in reader.options:
        options.pop("columns", None)
    with listening() as heard:
        model = _read(reader, sources, options)
        for table in tables:
            from upstate_formats.component_data.merge import with_data

            of_tables = _format(table.path, registry().provided("table_readers"))
            model = with_data(model, of_tables.read(table, columns))
    checked_times(time)
    model = attrs.evolve(
        model,
        files={s.path: s.data for s in sources}
        | {**model.files}
        | {t.path: t.data for t in tables},
        mission_time=model.mission_time if time is None else time,
        warnings=(*dict.fromkeys(heard),),
        settings=(
            *(f"{key}={cell(value)}" for key, value in options.items()),
            *(f"sheet={name}" for name in sheets),
        ),
    )
    tops = [top] if isinstance(top, str) else list(top or ())
    if not tops and not model.tops:
        raise ModelError("the model defines no system to analyse", sources[0].path)
    return model.with_top(*tops) if tops else model


@in_bulk()
def save(system: Operand, path: Path) -> None:
    """Write a model to a file. If the format cannot hold the model, nothing is written.

    Args:
        path: Where to write. Its suffix chooses the format, such as ".toml" or ".xml".

    >>> import pathlib, tempfile
    >>> from upstate import Component
    >>> pumps = Component("a", reliability=0.9) | Component("b", reliability=0.8)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cooling.toml")
    ...     save(pumps.named("cooling"), path)
    ...     print(path.read_text().splitlines()[-1])
    cooling = "a | b"
    """
    writer = _format(os.fspath(path), registry().provided("writers"))
    write_atomically(path, writer.write(Model.of(system)))


def _listed(paths: Any) -> Iterable[Path]:
    return [paths] if isinstance(paths, str | os.PathLike) or is_pandas(paths) else paths


def _source(path: Path) -> Source:
    """The content of a file. A DataFrame is read as if it had been saved as CSV."""
    return Source("DataFrame.csv", as_csv(path)) if is_pandas(path) else Source.read(path)


def _sources(path: Path) -> list[Source]:
    """The file itself, or the model files of a folder in the order of their names."""
    if is_pandas(path) or not os.path.isdir(path):
        return [_source(path)]
    try:
        names = sorted(entry.path for entry in os.scandir(path) if not entry.name.startswith("."))
    except OSError as error:
        raise ModelError(f"cannot read the folder: {error.strerror}", os.fspath(path)) from None
    readers = registry().provided("readers").values()
    suffixes = {suffix for reader in readers if reader.recognises for suffix in reader.suffixes}
    suffixes -= {
        s for tables in registry().provided("table_readers").values() for s in tables.suffixes
    }
    models = [name for name in names if os.path.splitext(name)[1].lower() in suffixes]
    if not models:
        raise ModelError("the folder has no file of a model", os.fspath(path))
    if others := [os.path.basename(name) for name in names if name not in models]:
        shown = ", ".join(others[:5]) + (", ..." if len(others) > 5 else "")
        warn(f"these files in the folder were not read: {shown}", os.fspath(path))
    return [Source.read(name) for name in models]


def _read(reader: Reader, sources: list[Source], options: dict[str, Any]) -> Model:
    """Run the reader. If the file may be in another format, an error says so."""
    for source in sources if reader.recognises is None else ():
        if len(_readers_for_suffix(source)) > 1 and _lookalike_hint(
            source
        ):  # the reader takes whatever is left
            error = ModelError("the file is not what its suffix suggests", source.path)
            raise _with_format_hint(error, reader, source)
    try:
        if foreign := [option for option in options if option not in reader.options]:
            flag = foreign[0].replace("_", "-")
            raise ModelError(
                f'the option "{flag}" does not apply to {reader.name}', sources[0].path
            )
        return reader.read(sources, **options)
    except ModelError as error:
        doubted = next((source for source in sources if not _recognises(reader, source)), None)
        if doubted is None:
            raise
        raise _with_format_hint(error, reader, doubted) from None


def _with_format_hint(error: ModelError, reader: Reader, source: Source) -> ModelError:
    """The error, with sentences on the formats that were tried and that the file looks like."""
    candidates = _readers_for_suffix(source)
    message = f"{error.args[0].rstrip('.')}.".replace("?.", "?")
    if reader.recognises is not None or len(candidates) == 1:
        message += f" By its suffix, the file was read as: {reader.name}."
    message += _lookalike_hint(source)
    if len(candidates) > 1:
        sought = "; ".join(each.looks_for or each.name for each in candidates)
        message += f" By its suffix, these were looked for: {sought}."
    return ModelError(message, error.place)


def _readers_for_suffix(source: Source) -> list[Reader]:
    return _candidates(source.path, registry().provided("readers"))


def _lookalike_hint(source: Source) -> str:
    """A sentence for each format that the content looks like, but the suffix does not name."""
    if source.data.startswith(_ZIP):  # compressed data may match any pattern by chance
        return ""
    return "".join(
        f" It looks like {reader.name}, whose suffix is {reader.suffixes[0]}."
        for reader in registry().provided("readers").values()
        if source.suffix not in reader.suffixes and _recognises(reader, source)
    )


def _recognises(reader: Reader, source: Source) -> bool:
    return reader.recognises is not None and reader.recognises(source)


def _reader_of_all(sources: list[Source]) -> Reader:
    if not sources:
        raise ModelError("no file was given")
    first = _reader(sources[0])
    for source in sources[1:]:
        if _reader(source) is not first:
            message = f"all files of a model must be {first.name}, like the first"
            raise ModelError(message, source.path)
    return first


def _reader(source: Source) -> Reader:
    """The reader for a file.

    Among the readers for its suffix, one that recognises the content comes first. Next is one that
    takes any content, and last the one for which this suffix is the most usual.
    """
    try:
        readers = _readers_for_suffix(source)
    except ModelError as error:
        raise ModelError(f"{error.args[0]}.{_lookalike_hint(source)}", error.place) from None
    if len(readers) > 1:
        sure = [reader for reader in readers if _recognises(reader, source)]
        blind = [reader for reader in readers if reader.recognises is None]
        usual = min(readers, key=lambda r: (r.suffixes.index(source.suffix), r.name.casefold()))
        plugins = {r: registry().providers["readers", r.name] for r in readers}
        # A plugin's reader for any content gives way to one of its own that recognises the file.
        fallbacks = [r for r in blind if plugins[r] in map(plugins.get, sure)]
        readers = [r for r in sure + blind if r not in fallbacks] or [usual]
    return _first(readers, source.path)


def _format(path: str, formats: Mapping[str, Format]) -> Format:
    return _first(_candidates(path, formats), path)


def _candidates(path: str, formats: Mapping[str, Format]) -> list[Format]:
    suffix = os.path.splitext(path)[1].lower()
    if found := [each for each in formats.values() if suffix in each.suffixes]:
        return found
    known = ", ".join(sorted({suffix for each in formats.values() for suffix in each.suffixes}))
    raise ModelError(f"the file's suffix names no known format. Known: {known or 'none'}", path)


def _first(formats: list[Format], path: str) -> Format:
    """The first of the formats for a suffix, with a warning if there are several."""
    if len(formats) > 1:
        kind = {Reader: "readers", Writer: "writers"}.get(type(formats[0]), "table_readers")
        plugins = registry().providers
        names = " and ".join(f'"{each.name}" of {plugins[kind, each.name]}' for each in formats)
        warn(f"the formats {names} have the same suffix. It is taken as the first.", path)
    return formats[0]
