"""The command `uncertainty`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.results.result import Result
from upstate_cli.command import Command
from upstate_cli.options import given, names


def _add_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option("--samples", type=int, metavar="N", help="default: 10000")
    option("--average", action="store_true", help="of the mean over the mission, not its end")
    option("--seed", type=int, metavar="S", help="default: 0")
    option("--quantiles", type=_numbers, metavar="A,B", help="default: 0.05,0.5,0.95")


def _numbers(text: str) -> list[float]:
    return [float(number) for number in names(text)]


def _uncertainty(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_analysis.uncertainty.query import uncertainty

    options = given(args, "backend", "samples", "seed", "quantiles", "average")
    return uncertainty(model, budget=budget, **options)


UNCERTAINTY = Command(
    "uncertainty",
    "The distribution of the unreliability, when parameters are uncertain.",
    _uncertainty,
    _add_arguments,
)
