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
        help="the backends to run (default: all)",
    )
    option(
        "--cross-check",
        action=BooleanOptionalAction,
        help="importance, posteriors and counts too (default: unless --batch)",
    )
    option("--batch", action="store_true", help="each FILE is a model of its own")
    option("--plot", metavar="FILE.svg", help="with --batch: draw models solved against time")


def _load(args: Namespace) -> upstate.Model | None:
    """A batch reads its files one by one."""
    if args.plot and not args.batch:
        raise upstate.ModelError("--plot goes with --batch")
    if args.batch and (args.choose or args.settings):
        raise upstate.ModelError("--set or --choose does not go with --batch")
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
)
BACKENDS = Command(
    "backends",
    "List the installed backends.",
    lambda *_: lazy("upstate_compare.backends:backends")(),
    without=("model", "backend", "limits"),
)
