"""The command `analyze`."""

from __future__ import annotations

import warnings
from argparse import ArgumentParser, Namespace

import upstate
from upstate.results.result import Result
from upstate_cli.command import Command
from upstate_cli.options import add_simplify, given, load_model


def _add_arguments(parser: ArgumentParser) -> None:
    add_simplify(parser)
    option = parser.add_argument
    option("--explain", action="store_true", help="say which backend solved what, and why")
    option("--all-pairs", action="store_true", help="of a network: between every two nodes")
    option("--bounds", action="store_true", help="if time runs out, give certain bounds")
    option("--fractions", action="store_true", help="compute in exact fractions")


def _load(args: Namespace) -> upstate.Model:
    if not args.all_pairs:
        return load_model(args)
    with warnings.catch_warnings():  # all pairs of nodes need no terminals
        warnings.filterwarnings("ignore", ".*no terminals were given", upstate.UpstateWarning)
        return load_model(args)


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
    "analyze", "How likely the system is to work.", _analyze, _add_arguments, load=_load
)
