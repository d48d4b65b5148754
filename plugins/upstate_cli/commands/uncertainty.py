"""The command `uncertainty`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.results.result import Result
from upstate_cli.command import Command
from upstate_cli.options import given, names


def _add_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option("--samples", type=int, metavar="N", help="the number of random samples (default: 10000)")
    option(
        "--average",
        action="store_true",
        help="use the mean unavailability over the mission, which is the PFDavg of a safety "
        "function (default: the value at the end of the mission)",
    )
    option(
        "--seed",
        type=int,
        metavar="S",
        help="the seed of the random numbers; the same seed gives the same result (default: 0)",
    )
    option(
        "--quantiles",
        type=_numbers,
        metavar="A,B",
        help="the quantiles to report, each from 0 to 1 (default: 0.05,0.5,0.95)",
    )


def _numbers(text: str) -> list[float]:
    return [float(number) for number in names(text)]


def _uncertainty(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_analysis.uncertainty.query import uncertainty

    options = given(args, "backend", "samples", "seed", "quantiles", "average")
    return uncertainty(model, budget=budget, **options)


UNCERTAINTY = Command(
    "uncertainty",
    "Find how uncertain data spread the unreliability.",
    _uncertainty,
    _add_arguments,
    description="The command draws random samples of each parameter that has a distribution, and "
    "solves the model exactly for each sample.",
    examples=(
        (
            "Find the spread of the average unavailability",
            "upstate uncertainty examples/cooling.toml --average --samples 1000",
        ),
    ),
)
