"""The commands `compare` and `backends`."""

from __future__ import annotations

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

import upstate
from upstate._lazy import lazy
from upstate.results.result import Result
from upstate_cli.command import Command
from upstate_cli.options import add_simplify, given, load_model, names, reading_options


def _add_arguments(parser: ArgumentParser) -> None:
    add_simplify(parser)
    option = parser.add_argument
    option(
        "--backends",
        action="extend",
        type=names,
        metavar="A,B",
        help="the backends to run (default: all that are installed)",
    )
    option(
        "--cross-check",
        action=BooleanOptionalAction,
        help="also compare Birnbaum importance, posterior probabilities and the number of cut "
        "sets (default: yes, except with --batch)",
    )
    option("--batch", action="store_true", help="treat each FILE as a separate model")
    option(
        "--plot",
        metavar="FILE.svg",
        help="with --batch, draw how many models each backend solved within a given time",
    )


def _load(args: Namespace) -> upstate.Model | None:
    """A batch reads its files one by one."""
    if args.plot and not args.batch:
        raise upstate.ModelError("--plot needs --batch")
    if args.batch and (args.choose or args.settings):
        raise upstate.ModelError("--set or --choose cannot be used with --batch")
    return None if args.batch else load_model(args)


def _compare(model: upstate.Model | None, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_compare.batch import compare_batch
    from upstate_compare.compare import compare
    from upstate_toolkit.drawing import draw

    options = given(args, "backends", "simplify", "cross_check")
    if model is not None:
        return compare(model, budget=budget, **options)
    options |= reading_options(args)
    batch = compare_batch(args.files, csv=args.csv, budget=budget, **options)
    if args.plot:
        draw(batch).save(args.plot)
    return batch


COMPARE = Command(
    "compare",
    "Solve the system with several backends, and check that they agree.",
    _compare,
    _add_arguments,
    without=("backend",),
    load=_load,
    description="A backend is a method of solving. The exit status is 1 if the results disagree.",
    examples=(
        (
            "Check a result with two methods",
            "upstate compare examples/bridge.toml --backends obdd,cd-pdag",
        ),
    ),
)
BACKENDS = Command(
    "backends",
    "List the installed backends (methods of solving).",
    lambda *_: lazy("upstate_compare.backends:backends")(),
    without=("model", "backend", "limits"),
    description="Other commands take one of these names after --backend.",
    examples=(("List them", "upstate backends"),),
)
