"""The parser of the command line, built from the commands that plugins provide."""

from __future__ import annotations

from argparse import Action, ArgumentParser
from typing import Any

import upstate
from upstate.errors import ModelError, suggestion
from upstate.hooks.registry import registry
from upstate_cli.command import Command
from upstate_cli.layout import (
    CommandFormatter,
    Formatter,
    examples_text,
    grouped,
    shown,
    sort_groups,
)
from upstate_cli.options import SHARED, SHARED_PLACE, add_csv

_ABOUT = (
    "Upstate computes the exact reliability of a system from the data of its components. The "
    "system may be a fault tree, a block diagram or a network, in a file such as TOML, Open-PSA "
    "MEF, Galileo, CSV or xlsx."
)
_FIRST_STEPS = (
    ("Find how likely a system is to work", "upstate analyze examples/bridge.toml"),
    (
        "List the combinations of failures that bring it down",
        "upstate cutsets examples/bridge.toml",
    ),
    ("See the options and examples of one command", "upstate analyze --help"),
)
_MORE = (
    "The folder examples/ comes with Upstate's source, and so does the manual. To write a model "
    "of your own, begin with docs/tutorial.md.\n\n"
    "The exit status is 0 when the work is done, 1 if backends disagree, 2 for bad input, and 3 "
    "if a limit on time, memory or size was reached."
)


def parser(wanted: str | None = None) -> ArgumentParser:
    """The parser with all commands or, for a quicker start, with only the `wanted` one."""
    commands: dict[str, Command] = registry().provided("commands")
    if wanted is not None and wanted not in commands:
        hint = suggestion(wanted, commands) or f" There are: {', '.join(commands)}."
        raise ModelError(f'no installed plugin has the command "{wanted}".{hint}')
    top = ArgumentParser(
        prog="upstate", description=_ABOUT, epilog=_MORE, formatter_class=Formatter
    )
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    top.set_defaults(csv=None, timeout=None, max_memory=None, jobs=None, scheduler=None)
    with shown(top, -1):
        top.add_argument_group("where to begin", examples_text(_FIRST_STEPS))
        choices = top.add_subparsers(title="commands", metavar="COMMAND", required=True)
    sort_groups(top)
    for command in commands.values() if wanted is None else [commands[wanted]]:
        # A command's own option replaces a shared one of that name, which may be newer than it.
        sub = choices.add_parser(
            command.name,
            help=command.help.replace("%", "%%"),
            description=f"{command.help} {command.description}",
            conflict_handler="resolve",
            formatter_class=CommandFormatter,
            add_help=False,
        )
        _add_options(sub, command)
    return top


def _add_options(sub: ArgumentParser, command: Command) -> None:
    sub.set_defaults(_command=command)
    with shown(sub, SHARED_PLACE):
        if command.examples:
            sub.add_argument_group("examples", examples_text(command.examples))
        with grouped(sub, "output"):
            sub.add_argument("-h", "--help", action="help", help="show this help and exit")
            sub.add_argument("--json", action="store_true", help="print the result as JSON")
            if "csv" not in command.without:
                add_csv(sub)
        for name, add_shared in SHARED.items():
            if name not in command.without:
                add_shared(sub)
    if command.add_arguments:
        command.add_arguments(sub)
    sort_groups(sub)


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"upstate {upstate.__version__}")
        parser.exit()
