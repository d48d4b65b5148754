"""The command `curve`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.results.result import Result
from upstate_cli.command import Command
from upstate_cli.options import given


def _add_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option(
        "--until",
        type=float,
        metavar="T",
        help="the end of the curve, in the time unit of the model's rates (default: the mission "
        "time)",
    )
    option(
        "--points", type=int, metavar="N", help="the number of evenly spaced times (default: 101)"
    )
    option(
        "--level",
        type=float,
        metavar="R",
        help="also find the time at which the reliability falls to R, such as 0.9",
    )
    option("--plot", metavar="FILE.svg", help="also draw the curve in this file")
    instead = parser.add_mutually_exclusive_group().add_argument
    instead(
        "--symbolic",
        action="store_true",
        help="instead, print the reliability as a formula in the time t",
    )
    instead(
        "--maintainability",
        action="store_true",
        help="instead, give the probability that the failed system is repaired within each "
        "duration",
    )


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
    "curve",
    "Compute reliability or availability over time, and the MTTF.",
    _curve,
    _add_arguments,
    description="The mean time to failure (MTTF) is given for a system without repair. A system "
    "with repair has a long-run availability instead.",
    examples=(
        ("Print the reliability at five times", "upstate curve examples/storage.toml --points 5"),
        (
            "Draw the curve, and find when the reliability falls to 0.9",
            "upstate curve examples/storage.toml --level 0.9 --plot curve.svg",
        ),
    ),
)
