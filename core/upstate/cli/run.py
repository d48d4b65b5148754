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

DONE, DISAGREEMENT, BAD_INPUT, LIMIT, INTERRUPTED = 0, 1, 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """The `upstate` command. Returns the exit status."""
    sys.set_int_max_str_digits(0)  # a count of cut sets can have any number of digits
    if argv is None:
        _own_the_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UpstateWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            return _run(argv)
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


def _run(argv: Sequence[str] | None) -> int:
    from upstate.budget import Budget, one_clock
    from upstate.cli.commands import protect_inputs
    from upstate.cli.parser import parser
    from upstate.cli.progress import progress
    from upstate.tables import separator_for

    args = parser().parse_args(argv)
    protect_inputs(args, [*getattr(args, "files", ()), *(getattr(args, "data", None) or ())])
    if args.csv:
        separator_for(args.csv)  # before the work, not after it
    with progress() as report, _cluster(args.scheduler) as executor, one_clock():
        budget = Budget(args.timeout, args.max_memory, args.jobs, report, executor)
        result = args.command(args, budget)
        if args.csv:
            result.to_csv(args.csv)
        if args.json:
            import json

            text = json.dumps(result.to_dict(), indent=2, allow_nan=False)
        else:
            text = str(result)
    print(text, flush=True)
    if (agree := getattr(result, "agree", True)) is not None:
        return DONE if agree else DISAGREEMENT
    table = result.records()  # of a comparison that confirms nothing
    statuses = {row[table.header.index("status")] for row in table.rows}
    return LIMIT if "limit" in statuses else DONE if statuses == {"ok"} else BAD_INPUT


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
    from upstate.tables import printable

    print(f"upstate: {kind}: {printable(str(message))}", file=sys.stderr)
