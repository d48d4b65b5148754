"""A command of the `upstate` program, as a plugin declares it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from upstate_cli.options import load_model

if TYPE_CHECKING:
    from argparse import ArgumentParser, Namespace

    from upstate.results.result import Result
    from upstate.runtime.budget import Budget


class Command(NamedTuple):
    """A command, for the hook `upstate_commands`.

    The runner parses the options, loads the model, and prints the result as tables or as JSON. It
    turns warnings and errors into messages, and exits with the result's `exit_status`.

    Args:
        name: The word after `upstate`.
        help: One sentence for the list of commands in `upstate --help`.
        run: `run(model, args, budget)` returns a `Result`.
        add_arguments: Adds the command's own options to a parser that has the shared ones.
        without: The shared options that do not apply: any of "model", "backend", "limits", "csv".
        load: Makes the first argument of `run` from `args`, where that is not just `load_model`.
        description: Further sentences, which the command's own `--help` shows after `help`.
        examples: For the command's `--help`. Each is a pair: what the example does, and the whole
            command line, such as `("Count the nines", "upstate nines model.toml")`.
    """

    name: str
    help: str
    run: Callable[[Any, Namespace, Budget], Result]
    add_arguments: Callable[[ArgumentParser], None] | None = None
    without: tuple[str, ...] = ()
    load: Callable[[Namespace], Any] = load_model
    description: str = ""
    examples: tuple[tuple[str, str], ...] = ()
