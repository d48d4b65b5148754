"""The options that commands share. Each has the name of the Python argument that it sets."""

from __future__ import annotations

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import upstate
from upstate.errors import ModelError
from upstate.hooks.registry import registry
from upstate_cli.alarm import interrupting
from upstate_cli.layout import grouped, shown
from upstate_formats.load import load

if TYPE_CHECKING:
    from upstate.model.model import Model
    from upstate_toolkit.files import Reader

_OUTPUTS = ("csv", "xlsx", "output", "plot", "save")
SHARED_PLACE, _READERS_PLACE = 1, 2  # in `--help`, after the command's own options


def add_model(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="the model: one or more files, or a folder"
    )
    option = parser.add_argument_group("model").add_argument
    option(
        "--top",
        action="append",
        metavar="NAME",
        help="the module, gate or sequence to analyse; may be repeated (default: the model's own "
        "top)",
    )
    option(
        "--time",
        type=float,
        metavar="T",
        help="the mission time, in the time unit of the model's rates (default: the model's "
        "mission_time)",
    )
    option(
        "--data",
        action="append",
        metavar="TABLE",
        help="read the components' data from this CSV, TSV or xlsx file; they replace the data in "
        "the model; may be repeated",
    )
    option(
        "--choose",
        action="append",
        type=pair,
        metavar="NAME=OPTION",
        help="for a component with design options, use this option or this number of copies; may "
        "be repeated",
    )
    option(
        "--set",
        dest="settings",
        action="append",
        type=pair,
        metavar="NAME=VALUE",
        help="change the model for this run: NAME=down or NAME=up fixes a state, and "
        "NAME.KEY=VALUE gives new data, as in pump.rate=1e-5; may be repeated",
    )
    with shown(parser, _READERS_PLACE):
        _add_reading(parser)


def _add_reading(parser: ArgumentParser) -> None:
    option = parser.add_argument_group("input in tables (CSV, TSV, xlsx) or graphs").add_argument
    option(
        "--column",
        dest="columns",
        action="append",
        type=pair,
        metavar="HEADER=MEANING",
        help="say what a column or an attribute holds, as in p=unreliability, 'n=rate per year' "
        "or notes=ignore; may be repeated",
    )
    option(
        "--sheet",
        action="append",
        metavar="NAME",
        help="read only this sheet of a workbook; may be repeated (default: every sheet with a "
        "usable header)",
    )
    formats: dict[Callable[[ArgumentParser], None], list[str]] = {}
    for reader in _readers_with_flags():
        assert reader.add_arguments
        formats.setdefault(reader.add_arguments, []).append(reader.name)
    for add_arguments, sharing in formats.items():
        with grouped(parser, f"input in the format {' or '.join(sharing)}"):
            add_arguments(parser)


def add_backend(parser: ArgumentParser) -> None:
    option = parser.add_argument_group("backend").add_argument
    option(
        "--backend",
        metavar="NAME",
        help="the method that solves the model, with its options as NAME:OPTION=VALUE; `upstate "
        "backends` lists the methods (default: auto, which chooses for you)",
    )


def add_limits(parser: ArgumentParser) -> None:
    option = parser.add_argument_group("limits").add_argument
    option(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="stop after this many seconds (default: no limit; in `compare`, 30 for each backend)",
    )
    option(
        "--max-memory",
        metavar="SIZE",
        help="the memory limit, such as 512MB or 2GB (default: half of the machine's memory)",
    )
    option(
        "--jobs", type=int, metavar="N", help="the number of processor cores to use (default: all)"
    )
    option(
        "--scheduler",
        metavar="ADDRESS",
        help="send samples, batches and other parallel work to the Dask scheduler at this address "
        "(default: work on this machine)",
    )


def add_csv(parser: ArgumentParser) -> None:
    parser.add_argument("--csv", metavar="FILE", help="also write the main table to this CSV file")
    parser.add_argument(
        "--xlsx", metavar="FILE", help="also write the tables to this Excel workbook"
    )


SHARED = {"model": add_model, "backend": add_backend, "limits": add_limits}


def add_simplify(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-simplify",
        dest="simplify",
        action="store_false",
        default=None,
        help="give the model to the backend in one piece, without simplifying it or splitting it "
        "into modules",
    )


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """The options among `names` that have a value in `args`, as keyword arguments.

    >>> given(Namespace(time=8760, seed=None), "time", "seed")
    {'time': 8760}
    """
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def reading_options(args: Namespace) -> dict[str, Any]:
    """The keyword arguments of `upstate.load` in `args`."""
    of_readers = (name for reader in _readers_with_flags() for name in reader.options)
    return given(args, "top", "time", "data", "sheet", "columns", *of_readers)


def read_model(args: Namespace) -> Model:
    """Load the files in `args` and apply `--set`. Unlike `load_model`, it ignores `--choose`.

    >>> import tempfile
    >>> pump = upstate.Component("pump", reliability=0.9, cost=40, copies=3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     upstate.save(pump, f"{folder}/pump.toml")
    ...     model = read_model(Namespace(files=[f"{folder}/pump.toml"]))
    >>> print(upstate.design(model, max_cost=100).best)
    cost 80, reliability 0.99
    """
    return _with_settings(_read(args), args)


def load_model(args: Namespace) -> Model:
    """Load the files in `args`, and apply the shared options such as `--choose` and `--set`.

    >>> import tempfile
    >>> pump = upstate.Component("pump", reliability=0.5, cost=40, copies=3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     upstate.save(pump, f"{folder}/pump.toml")
    ...     model = load_model(Namespace(files=[f"{folder}/pump.toml"], choose=[("pump", "2")]))
    >>> upstate.reliability(model).reliability
    0.75
    """
    model = _read(args)
    if args.choose:
        from upstate_toolkit.editing.edits import choose

        model = upstate.Model.of(choose(model, dict(args.choose)))
    return _with_settings(model, args)


def _read(args: Namespace) -> Model:
    with interrupting(getattr(args, "timeout", None)):
        model = load(args.files, **reading_options(args))
    protect_inputs(args, model.files)  # a file may have included others
    return model


def _with_settings(model: Model, args: Namespace) -> Model:
    settings: dict[str, Any] = {}
    for target, text in getattr(args, "settings", None) or ():
        value: Any = text
        with suppress(ArithmeticError):
            value = text if text.isdecimal() and "." not in target else Decimal(text)
        if settings.setdefault(target, value) != value:
            raise ModelError(f'"{target}" is set twice: to {settings[target]}, and to {text}')
    if not settings:
        return model
    from upstate_toolkit.editing.what_if import what_if

    return what_if(model, settings)


def protect_inputs(args: Namespace, inputs: Iterable[str]) -> None:
    """Refuse a command whose output would overwrite one of these files."""
    read = {os.path.realpath(path) for path in inputs}
    for path in given(args, *_OUTPUTS).values():
        if isinstance(path, str) and os.path.realpath(path) in read:
            raise ModelError("this file is an input, and would be overwritten", path)


def names(text: str) -> list[str]:
    """The names in an argument such as "a,b"."""
    return [name.strip() for name in text.split(",") if name.strip()]


def pair(text: str) -> tuple[str, str]:
    """Split a `text` into a name and a value. It serves as a `type` for argparse.

    >>> pair("pump=large")
    ('pump', 'large')
    """
    name, equals, value = text.rpartition("=")
    if not equals:
        raise ArgumentTypeError(f'"{text}" has no "="')
    return name, value


def _readers_with_flags() -> list[Reader]:
    return [reader for reader in registry().provided("readers").values() if reader.add_arguments]
