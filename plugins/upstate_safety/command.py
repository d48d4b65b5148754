"""The command `safety`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.plugin import Result
from upstate_cli.command import Command
from upstate_cli.options import given


def _add_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option(
        "--long-run",
        action="store_true",
        help="average over the long run, when the cycle of tests repeats unchanged (default: from "
        "time 0 to the mission time)",
    )
    option(
        "--importance",
        action="store_true",
        help="also give the importance of each component for the PFDavg",
    )
    option(
        "--cut-sets",
        type=int,
        metavar="K",
        help="also list the K cut sets with the highest average probability",
    )
    option("--plot", metavar="FILE.svg", help="also draw the PFD over time in this file")
    goal = parser.add_mutually_exclusive_group().add_argument
    goal(
        "--target",
        type=float,
        metavar="PFD",
        help="instead, find the longest test intervals that keep the PFDavg within this value, "
        "such as 1e-3",
    )
    goal(
        "--target-sil",
        dest="sil",
        type=int,
        metavar="N",
        help="as --target, for SIL N (1 to 4) in low-demand mode",
    )
    option(
        "--vary",
        action="append",
        metavar="NAME",
        help="with a target, change only the test intervals of this component or module; may be "
        "repeated (default: all)",
    )


def _safety(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_safety.interval import longest_test_interval
    from upstate_safety.query import safety
    from upstate_toolkit.drawing import draw

    options = given(args, "backend", "long_run")
    if goal := given(args, "target", "sil"):
        if args.importance or args.cut_sets or args.plot:
            raise upstate.ModelError(
                "a target cannot be used with --importance, --cut-sets or --plot"
            )
        return longest_test_interval(model, vary=args.vary or (), budget=budget, **goal, **options)
    if args.vary:
        raise upstate.ModelError("--vary needs a --target or a --target-sil")
    result = safety(model, budget=budget, **options, **given(args, "importance", "cut_sets"))
    if args.plot:
        draw(result).save(args.plot)
    return result


SAFETY = Command(
    "safety",
    "Compute the PFDavg, PFH and SIL of a safety function.",
    _safety,
    _add_arguments,
    description="These are the average probability of failure on demand, the average frequency of "
    "dangerous failure per hour, and the safety integrity level of IEC 61508. Times "
    "are in hours, and rates are per hour.",
    examples=(
        (
            "Find the figures, and the three cut sets that contribute most",
            "upstate safety examples/overpressure.toml --cut-sets 3",
        ),
        (
            "Find the longest test interval of the valve that meets SIL 2",
            "upstate safety examples/overpressure.toml --target-sil 2 --vary valve",
        ),
    ),
)
