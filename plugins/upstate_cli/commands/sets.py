"""The commands `cutsets` and `coherence`."""

from __future__ import annotations

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

import upstate
from upstate.results.result import Result
from upstate_cli.command import Command
from upstate_cli.options import given

_FOR_A_PERSON, _FOR_A_PROGRAM = 100, 100_000  # sets that are listed


def _add_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option("--paths", action="store_true", help="path sets instead of cut sets")
    option("--prime", action="store_true", help="prime implicants, for non-coherent models")
    option("--count", action="store_true", help="count the sets, and list none")
    option("--most-likely", type=int, metavar="K", help="list the K most likely")
    option("--max-order", type=int, metavar="N", help="only sets of up to N members")
    option("--min-probability", type=float, metavar="P", help="only sets at least this likely")
    option(
        "--totals",
        action=BooleanOptionalAction,
        help="figures about the sets that were left out (default: in JSON, or if they are cheap)",
    )
    option("--level", type=int, metavar="J", help="of a multi-state system (default: 1)")
    option("--limit", type=int, metavar="N", help="list at most N (100; in JSON or CSV 100000)")


def _cutsets(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    options = given(args, "backend", "max_order", "min_probability", "level", "totals")
    for_a_program = bool(args.json or args.csv)
    listed = _FOR_A_PROGRAM if for_a_program else _FOR_A_PERSON
    if args.most_likely is not None:
        listed = options["most_likely"] = args.most_likely
    elif args.count:
        listed = 0
    elif args.limit is not None:
        listed = args.limit
    if listed and not for_a_program and not args.min_probability:
        options["most_likely"] = listed
    if args.prime:
        sets = upstate.prime_implicants(model, paths=args.paths, budget=budget, **options)
    elif args.paths:
        sets = upstate.path_sets(model, budget=budget, **options)
    else:
        sets = upstate.cut_sets(model, budget=budget, **options)
    if args.most_likely is not None:  # also where there are no probabilities, which is an error
        sets.most_likely(0)
    return sets if "most_likely" in options else sets.showing(listed)


def _coherence(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_analysis.sets.coherence import coherence

    return coherence(model, budget=budget)


CUTSETS = Command(
    "cutsets", "Minimal cut sets, path sets or prime implicants.", _cutsets, _add_arguments
)
COHERENCE = Command(
    "coherence",
    "Whether repair ever hurts; irrelevant components; single points of failure.",
    _coherence,
    without=("backend",),
)
