"""The command `analyze`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.results.result import Result
from upstate_cli.command import Command
from upstate_cli.options import add_simplify, given


def _add_arguments(parser: ArgumentParser) -> None:
    add_simplify(parser)
    option = parser.add_argument
    option(
        "--explain",
        action="store_true",
        help="also show which backends solved the model, and why they were chosen",
    )
    option(
        "--all-pairs",
        action="store_true",
        help="for a network, give the reliability of the connection between every two nodes",
    )
    option(
        "--bounds",
        action="store_true",
        help="if the exact result needs too much time or memory, give guaranteed lower and upper "
        "bounds; use it with --timeout",
    )
    option(
        "--fractions",
        action="store_true",
        help="compute in exact fractions, such as 21/50; only for small models",
    )


def _analyze(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_analysis.reliability.together import together
    from upstate_cli.analysis import Analysis

    if args.all_pairs:
        from upstate_analysis.reliability.pairs import all_pairs

        return all_pairs(model, args.backend, budget=budget)
    options = given(args, "backend", "simplify", "fractions", "bounds")
    plain = args.simplify is None and not (
        args.backend or args.fractions or args.bounds or args.explain
    )
    results = (together(model, budget) if plain else None) or []
    for done, top in enumerate(() if results else model.tops):
        # With bounds, no top may use up the time of those after it.
        own = budget.sooner(1 / (len(model.tops) - done)) if args.bounds else budget
        results.append(upstate.reliability(model.with_top(top), budget=own, **options))
    sequences = model.plant.sequences if model.plant else ()
    names = {
        *(each.name for each in sequences),
        *(t.when for each in sequences for t in each.terms),
    }
    conditional = tuple(top for top in model.tops if top in names)
    return Analysis(tuple(results), explain=args.explain, conditional=conditional)


ANALYZE = Command(
    "analyze",
    "Compute the probability that the system works.",
    _analyze,
    _add_arguments,
    description="The result is the reliability and the unreliability; if components are repaired "
    "or tested, it is the availability and the unavailability. For a fault tree, the "
    "unreliability is the probability of the top event.",
    examples=(
        ("Find the reliability of a network", "upstate analyze examples/bridge.toml"),
        (
            "Find the availability at time 1000, if one pump is down",
            "upstate analyze examples/cooling.toml --time 1000 --set pump_a=down",
        ),
    ),
)
