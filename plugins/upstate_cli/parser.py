"""The parser of the command line, built from the commands that plugins provide."""

from __future__ import annotations

from argparse import Action, ArgumentParser
from typing import Any

import upstate
from upstate.errors import ModelError, suggestion
from upstate.hooks.registry import registry
from upstate_cli.command import Command
from upstate_cli.options import SHARED


def parser(wanted: str | None = None) -> ArgumentParser:
    """The parser with all commands or, for a quicker start, with only the `wanted` one."""
    commands: dict[str, Command] = registry().provided("commands")
    if wanted is not None and wanted not in commands:
        hint = suggestion(wanted, commands) or f" There are: {', '.join(commands)}."
        raise ModelError(f'no installed plugin has the command "{wanted}".{hint}')
    top = ArgumentParser(prog="upstate", description="Exact system reliability.")
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    top.set_defaults(csv=None, timeout=None, max_memory=None, jobs=None, scheduler=None)
    choices = top.add_subparsers(metavar="COMMAND", required=True)
    for command in commands.values() if wanted is None else [commands[wanted]]:
        # A command's own option replaces a shared one of that name, which may be newer than it.
        sub = choices.add_parser(
            command.name,
            help=command.help.replace("%", "%%"),
            description=command.help,
            conflict_handler="resolve",
        )
        sub.set_defaults(_command=command)
        sub.add_argument("--json", action="store_true", help="print one JSON document")
        for name, add_shared in SHARED.items():
            if name not in command.without:
                add_shared(sub)
        if command.add_arguments:
            command.add_arguments(sub)
    return top


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"upstate {upstate.__version__}")
        parser.exit()
