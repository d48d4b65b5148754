"""The command `formula`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.results.result import Result
from upstate_cli.command import Command


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--notation", choices=("text", "latex", "sympy"), help="print just R = ..., or Q = ..."
    )


def _formula(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_analysis.formulas.formula import formula

    result = formula(model, args.backend, budget=budget)
    return result.in_one_line(args.notation) if args.notation else result


FORMULA = Command("formula", "The system as a sum of disjoint products.", _formula, _add_arguments)
