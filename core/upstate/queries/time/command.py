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
    option("--plot", metavar="FILE.svg", help="also draw it")
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--symbolic", action="store_true", help="print the formula in t instead")
    instead("--maintainability", action="store_true", help="how soon it is restored, instead")


def _curve(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    options = given(args, "backend", "until", "points")
    result: Result
    if args.symbolic:
        result = upstate.symbolic(model, args.backend, in_time=True, budget=budget)
    elif args.maintainability:
        result = upstate.maintainability(model, budget=budget, **options)
    else:
        result = upstate.curve(model, level=args.level, budget=budget, **options)
    if args.plot:
        upstate.draw(result).save(args.plot)
    return result


CURVE = Command(
    "curve", "Reliability or availability over time, and the MTTF.", _curve, _add_arguments
)
