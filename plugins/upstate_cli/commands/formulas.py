"""The command `formula`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.results.result import Result
from upstate_cli.command import Command


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--notation",
        choices=("text", "latex", "sympy"),
        help="print only the formula, as one line in this notation",
    )


def _formula(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_analysis.formulas.formula import formula

    result = formula(model, args.backend, budget=budget)
    return result.in_one_line(args.notation) if args.notation else result


FORMULA = Command(
    "formula",
    "Write the system as a sum of disjoint products.",
    _formula,
    _add_arguments,
    description="No two products can be true together, so their probabilities add up to the "
    "reliability R or the unreliability Q.",
    examples=(
        ("List the products", "upstate formula examples/bridge.toml"),
        ("Print the formula for LaTeX", "upstate formula examples/bridge.toml --notation latex"),
    ),
)
