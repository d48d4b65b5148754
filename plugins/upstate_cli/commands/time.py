"""The command `curve`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.results.result import Result
from upstate_cli.command import Command
from upstate_cli.options import given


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
    from upstate_analysis.formulas.symbolic import symbolic
    from upstate_analysis.time.maintainability import maintainability
    from upstate_toolkit.drawing import draw

    options = given(args, "backend", "until", "points")
    result: Result
    if args.symbolic:
        result = symbolic(model, args.backend, in_time=True, budget=budget)
    elif args.maintainability:
        result = maintainability(model, budget=budget, **options)
    else:
        result = upstate.curve(model, level=args.level, budget=budget, **options)
    if args.plot:
        draw(result).save(args.plot)
    return result


CURVE = Command(
    "curve", "Reliability or availability over time, and the MTTF.", _curve, _add_arguments
)
