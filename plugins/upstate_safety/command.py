"""The command `safety`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.plugin import Result
from upstate_cli.command import Command
from upstate_cli.options import given


def _add_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option("--long-run", action="store_true", help="average once all has settled, not over --time")
    option("--importance", action="store_true", help="of each component, for the average")
    option("--cut-sets", type=int, metavar="K", help="the K with the greatest averages")
    option("--plot", metavar="FILE.svg", help="also draw the PFD over time")
    goal = parser.add_mutually_exclusive_group().add_argument
    goal("--target", type=float, metavar="PFD", help="find the longest test interval that meets it")
    goal(
        "--target-sil", dest="sil", type=int, metavar="N", help="the same for a SIL, in low demand"
    )
    option("--vary", action="append", metavar="NAME", help="with a target: only its tests change")


def _safety(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_safety.interval import longest_test_interval
    from upstate_safety.query import safety
    from upstate_toolkit.drawing import draw

    options = given(args, "backend", "long_run")
    if goal := given(args, "target", "sil"):
        if args.importance or args.cut_sets or args.plot:
            raise upstate.ModelError("a target does not go with --importance, --cut-sets or --plot")
        return longest_test_interval(model, vary=args.vary or (), budget=budget, **goal, **options)
    if args.vary:
        raise upstate.ModelError("--vary needs a --target or a --target-sil")
    result = safety(model, budget=budget, **options, **given(args, "importance", "cut_sets"))
    if args.plot:
        draw(result).save(args.plot)
    return result


SAFETY = Command("safety", "A safety function's PFDavg, PFH and SIL.", _safety, _add_arguments)
