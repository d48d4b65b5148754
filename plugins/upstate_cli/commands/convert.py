"""The command `convert`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.results.result import Result
from upstate_cli.alarm import interrupting
from upstate_cli.command import Command


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUTPUT",
        help="the file to write; its suffix chooses the format, such as .toml, .xml (Open-PSA "
        "MEF), .dft (Galileo), .csv, .xlsx or .graphml",
    )


def _convert(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_cli.message import Message
    from upstate_formats.load import save

    with interrupting(args.timeout):
        save(model, args.output)
    return Message(f"Wrote {args.output}", {"output": args.output})


CONVERT = Command(
    "convert",
    "Write the model in another file format.",
    _convert,
    _add_arguments,
    without=("backend", "csv"),
    examples=(
        (
            "Turn an Open-PSA MEF file into Upstate's own format",
            "upstate convert examples/sprinkler.xml -o sprinkler.toml",
        ),
    ),
)
