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
    option(
        "--paths",
        action="store_true",
        help="list the minimal path sets instead: the smallest sets of working components that "
        "keep the system up",
    )
    option(
        "--prime",
        action="store_true",
        help="list the prime implicants instead, which also name the components that must be up; "
        "for models with NOT logic",
    )
    option("--count", action="store_true", help="only count the sets")
    option("--most-likely", type=int, metavar="K", help="list only the K most likely sets")
    option(
        "--max-order",
        type=int,
        metavar="N",
        help="only sets of at most N components (default: any number)",
    )
    option(
        "--min-probability",
        type=float,
        metavar="P",
        help="only sets whose probability is at least P (default: 0)",
    )
    option(
        "--totals",
        action=BooleanOptionalAction,
        help="give the count and the probability bounds of all sets, with those that are not "
        "listed (default: always in JSON, and in a table if that is quick)",
    )
    option(
        "--level",
        type=int,
        metavar="J",
        help="a multi-state system counts as up in state J or better (default: 1)",
    )
    option(
        "--limit",
        type=int,
        metavar="N",
        help="list at most N sets (default: 100; with --json or --csv, 100000)",
    )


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
    "cutsets",
    "List the minimal cut sets, path sets or prime implicants.",
    _cutsets,
    _add_arguments,
    description="A minimal cut set is a set of components whose failure brings the system down, "
    "and from which none can be left out.",
    examples=(
        ("List the cut sets, the most likely first", "upstate cutsets examples/bridge.toml"),
        (
            "Save the cut sets of one or two components",
            "upstate cutsets examples/bridge.toml --max-order 2 --csv cuts.csv",
        ),
    ),
)
COHERENCE = Command(
    "coherence",
    "Check the logic, and find single points of failure.",
    _coherence,
    without=("backend",),
    description="A system is coherent if repairing a component never brings it down. The command "
    "also lists the components that have no effect on the system.",
    examples=(("Check a system that has NOT logic", "upstate coherence examples/crossing.toml"),),
)
