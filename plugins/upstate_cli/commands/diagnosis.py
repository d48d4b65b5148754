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
    option(
        "--down",
        action="append",
        metavar="NAME",
        help="this component or module was seen to be down; may be repeated",
    )
    option(
        "--up",
        action="append",
        metavar="NAME",
        help="this component or module was seen to be up; may be repeated",
    )
    option(
        "--state",
        action="append",
        type=pair,
        metavar="NAME=S[,S]",
        help="this component or module was seen in state S, or in one of several states; may be "
        "repeated",
    )
    option(
        "--joint-down",
        action="append",
        metavar="NAME",
        help="also find the probability that all those named by --joint-down are down together; "
        "may be repeated",
    )
    option(
        "--joint-up",
        action="append",
        metavar="NAME",
        help="as --joint-down, for those that are up; with both options, all must hold together; "
        "may be repeated",
    )
    option(
        "--test-cost",
        dest="test_costs",
        action="append",
        type=_priced,
        metavar="NAME=COST",
        help="the cost of testing NAME; if any test has a cost, only those with a cost are "
        "ranked, by information per cost; may be repeated (default: its test_cost in the "
        "model)",
    )
    option(
        "--most-probable",
        type=int,
        metavar="K",
        help="list the K most probable diagnoses (default: 5)",
    )
    option(
        "--route", choices=ROUTES, help="the algorithm; all give the same numbers (default: auto)"
    )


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
    "diagnose",
    "Find what has probably failed, and what to test next.",
    _diagnose,
    _add_arguments,
    description="Say what you have observed with --down, --up or --state.",
    examples=(
        ("The network N is down", "upstate diagnose examples/bridge.toml --down N"),
        (
            "Link x1 was then tested, and works",
            "upstate diagnose examples/bridge.toml --down N --up x1",
        ),
    ),
)
