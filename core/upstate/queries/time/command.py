"""The command `curve`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.commands.command import Command
from upstate.commands.options import given
from upstate.results.result import Result


def _add_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option("--until", type=float, metavar="T", help="the last time (default: the mission time)")
    option("--points", type=int, metavar="N", help="how many times (default: 101)")
    option("--level", type=float, metavar="R", help="also find when the reliability falls to R")
    option("--symbolic", action="store_true", help="print the formula in t instead")


def _curve(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    if args.symbolic:
        return upstate.symbolic(model, args.backend, in_time=True, budget=budget)
    return upstate.curve(model, budget=budget, **given(args, "backend", "until", "points", "level"))


CURVE = Command(
    "curve", "Reliability or availability over time, and the MTTF.", _curve, _add_arguments
)
