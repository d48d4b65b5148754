"""The command `diagnose`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.results.result import Result
from upstate_analysis.diagnosis import ROUTES
from upstate_cli.command import Command
from upstate_cli.options import given, pair


def _add_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option("--down", action="append", metavar="NAME", help="was seen down")
    option("--up", action="append", metavar="NAME", help="was seen up")
    option(
        "--state", action="append", type=pair, metavar="NAME=S[,S]", help="was seen in that state"
    )
    option("--joint-down", action="append", metavar="NAME", help="ask: are all these down,")
    option("--joint-up", action="append", metavar="NAME", help="and all these up?")
    option("--test-cost", dest="test_costs", action="append", type=_priced, metavar="NAME=COST")
    option("--most-probable", type=int, metavar="K", help="show K diagnoses (default: 5)")
    option("--route", choices=ROUTES, help="how to compute")


def _priced(text: str) -> tuple[str, float]:
    name, cost = pair(text)
    return name, float(cost)


def _diagnose(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    options = given(
        args, "backend", "down", "up", "joint_down", "joint_up", "most_probable", "route"
    )
    states = {
        name: [int(state) if state.isdecimal() else state for state in seen.split(",")]
        for name, seen in args.state or ()
    }
    costs = dict(args.test_costs or ())
    return upstate.diagnose(model, states=states, test_costs=costs, budget=budget, **options)


DIAGNOSE = Command(
    "diagnose", "What has probably failed, and what to test next.", _diagnose, _add_arguments
)
