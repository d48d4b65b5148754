"""Read a model from files."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TypeAlias

import attrs

from upstate._bulk import in_bulk
from upstate.dispatch.registry import registry
from upstate.errors import ModelError
from upstate.files import Reader, Source
from upstate.model.model import Model
from upstate.queries.inputs import checked_times

Path: TypeAlias = "str | os.PathLike[str]"


@in_bulk()
def load(
    *paths: Path | Iterable[Path],
    top: str | None = None,
    time: float | None = None,
    **options: object,
) -> Model:
    """The model in one or more files of one format, which is told by the suffix.

    `top` picks the system; by default it is the one that the file names, or else each module that
    nothing uses. `time` replaces its mission time. `options` go to the format's reader.
    """
    names = [p for path in paths for p in ([path] if isinstance(path, str | os.PathLike) else path)]
    if not names:
        raise ModelError("no file was given")
    sources = [Source.read(name) for name in names]
    reader = _reader(sources[0])
    for source in sources[1:]:
        if _reader(source) is not reader:
            raise ModelError(
                f"all files of a model must be {reader.name}, like the first", source.path
            )
    for option in options.keys() - reader.options:
        flag = option.replace("_", "-")
        raise ModelError(f'the option "{flag}" does not apply to {reader.name}', sources[0].path)
    model = attrs.evolve(reader(sources, **options), files=tuple(s.path for s in sources))
    if time is not None:
        checked_times(time)
        model = attrs.evolve(model, mission_time=time)
    if top is None and not model.tops:
        raise ModelError("the model defines no system to analyse", sources[0].path)
    return model if top is None else model.with_top(top)


def _reader(source: Source) -> Reader:
    readers = {suffix: r for r in registry().readers.values() for suffix in r.suffixes}
    if source.suffix not in readers:
        known = ", ".join(sorted(readers))
        raise ModelError(f"the file's suffix names no known format. Known: {known}", source.path)
    return readers[source.suffix]
