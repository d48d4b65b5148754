"""Run a command: its output, its warnings, and its exit status."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from upstate.errors import LimitError, ModelError, UpstateError, UpstateWarning, optional
from upstate.results.result import BAD_INPUT, DONE, LIMIT, Result

INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `upstate` command, and return its exit status.

    Args:
        argv: The arguments after the program's name. By default those of this process.

    >>> import tempfile, upstate
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     upstate.save(upstate.Component("pump", reliability=0.75), f"{folder}/pump.toml")
    ...     status = main(["analyze", f"{folder}/pump.toml", "--json"])  # doctest: +ELLIPSIS
    {..."unreliability": 0.25...}
    >>> status
    0
    """
    sys.set_int_max_str_digits(0)  # a count of cut sets can have any number of digits
    if argv is None:
        _own_the_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UpstateWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            return _run(sys.argv[1:] if argv is None else argv)
    except LimitError as error:
        _say("limit", error)
        return LIMIT
    except MemoryError:
        _say("limit", "the machine is out of memory")
        return LIMIT
    except UpstateError as error:
        _say("error", error)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("upstate: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE


def _own_the_process() -> None:
    gc.set_threshold(200_000, 50, 50)  # a large model is millions of objects, none of them garbage
    atexit.register(gc.freeze)  # nor need they be searched at the end
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # we share out the cores ourselves


def _run(argv: Sequence[str]) -> int:
    from upstate.runtime.budget import Budget, one_clock
    from upstate_cli.options import protect_inputs
    from upstate_cli.parser import parser
    from upstate_cli.progress import progress
    from upstate_toolkit.files.output import check_suffix

    wanted = argv[0] if argv and not argv[0].startswith("-") else None
    args = parser(wanted).parse_args(argv)
    command = args._command
    protect_inputs(args, [*getattr(args, "files", ()), *(getattr(args, "data", None) or ())])
    if args.csv:
        from upstate_formats.results import separator_for

        separator_for(args.csv)  # a bad suffix is refused before the work, not after it
    if book := getattr(args, "xlsx", None):
        check_suffix(book, "a workbook", (".xlsx",))
    with progress() as report, _cluster(args.scheduler) as executor, one_clock():
        budget = Budget(args.timeout, args.max_memory, args.jobs, report, executor)
        model = None if "model" in command.without else command.load(args)
        result = command.run(model, args, budget)
        if args.csv:
            result.to_csv(args.csv)
        if book:
            result.to_excel(book)
        text = _as_json(result) if args.json else str(result)
    print(text, flush=True)
    return int(result.exit_status)


def _as_json(result: Result) -> str:
    import json

    return json.dumps(result.to_dict(), indent=2, allow_nan=False)


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    """The executor of the Dask scheduler at that address, if any."""
    if address is None:
        yield None
        return
    import logging

    distributed = optional("distributed", "cluster")
    for logger in ("distributed", "distributed.client"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)  # we say what went wrong
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot reach a scheduler at {address}: {error}") from None
    try:
        yield client.get_executor(pure=False)
    finally:
        with suppress(OSError, TimeoutError):  # the scheduler may be gone
            client.close()


def _say(kind: str, message: object) -> None:
    from upstate.results.tables import printable

    print(f"upstate: {kind}: {printable(str(message))}", file=sys.stderr)
