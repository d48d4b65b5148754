"""The commands `importance` and `derivative`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import attrs

import upstate
from upstate.errors import warn
from upstate.results.result import Result
from upstate_analysis import changes
from upstate_cli.command import Command
from upstate_cli.options import add_simplify, given, names


def _importance_arguments(parser: ArgumentParser) -> None:
    add_simplify(parser)
    option = parser.add_argument
    option(
        "--measures",
        action="extend",
        type=names,
        metavar="A,B",
        help="compute only these, of: birnbaum, structural, criticality, criticality_success, "
        "diagnostic, raw, rrw, fussell_vesely, fussell_vesely_paths (default: all but the "
        "last)",
    )
    option(
        "--level",
        type=int,
        metavar="J",
        help="a multi-state system counts as up in state J or better (default: a table for each "
        "level)",
    )
    option(
        "--modules",
        action="store_true",
        help="also give the importance of the named modules and gates",
    )


def _importance(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    options = given(args, "backend", "simplify", "measures", "modules", "level")
    return upstate.importance(model, budget=budget, **options)


def _derivative_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option("--component", required=True, metavar="NAME", help="the component whose state changes")
    option(
        "--before",
        type=int,
        default=1,
        metavar="S",
        help="the component's state before the change (default: 1, which is up for a binary "
        "component)",
    )
    option(
        "--after",
        type=int,
        default=0,
        metavar="R",
        help="the component's state after the change (default: 0, which is down)",
    )
    change = parser.add_mutually_exclusive_group().add_argument
    change(
        "--change",
        choices=("boolean", "direct", "inverse", "I", "II", "III"),
        default="boolean",
        help="which change of the system counts. boolean: any change. direct or II: one in the "
        "same direction as the component's. inverse: one in the opposite direction. I: a "
        "fall from, or a rise to, the state --level. III: a change across --level (default: "
        "boolean)",
    )
    change(
        "--system",
        type=int,
        nargs=2,
        metavar=("J", "H"),
        help="count only a change of the system from state J to state H",
    )
    option(
        "--level",
        type=int,
        default=1,
        metavar="J",
        help="the system's state J, for the changes I and III (default: 1)",
    )


def _derivative(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_analysis.derivative import derivative

    if args.system:
        change = changes.exactly(*map(model.block.state, args.system))
    else:
        change = _change(args, model.block.states)
    system = derivative(model, args.component, args.before, args.after, change)
    named = system.named(f"derivative of {model.tops[0]} by {args.component}")
    found = upstate.reliability(named, args.backend, time=model.mission_time, budget=budget)
    return attrs.evolve(found, quantity="probability")


def _change(args: Namespace, states: int) -> changes.Change:
    """The change of state that `args` ask about, for a system with that number of `states`."""
    before, after = args.before, args.after
    rising = after > before
    if args.change in ("I", "III") and not int(args.change == "III") <= args.level < states:
        raise upstate.ModelError(f"the system has {states} states, and no level {args.level}")
    if args.change in ("direct", "inverse") and states > max(2, before, after):
        was, now = (before, after) if args.change == "direct" else (after, before)
        message = (
            f"the system's change is taken to be from {was} to {now}. To name "
            "other states, use --system. To count changes of any size, use --change II."
        )
        warn(message)
        return changes.exactly(was, now)
    return {
        "boolean": changes.boolean,
        "direct": changes.type_ii(rising=rising),
        "inverse": changes.type_ii(rising=not rising),
        "I": changes.type_i(args.level, "up to" if rising else "down from"),
        "II": changes.type_ii(rising=rising),
        "III": changes.type_iii(args.level, rising=rising),
    }[args.change]


IMPORTANCE = Command(
    "importance",
    "Rank the components by their effect on the system.",
    _importance,
    _importance_arguments,
    description="The measures include Birnbaum, criticality, Fussell-Vesely, risk achievement "
    "worth (raw) and risk reduction worth (rrw).",
    examples=(
        ("Compute the usual measures", "upstate importance examples/bridge.toml"),
        (
            "Compute two measures",
            "upstate importance examples/cooling.toml --measures birnbaum,raw",
        ),
    ),
)
DERIVATIVE = Command(
    "derivative",
    "Find how likely one component's change is to change the system.",
    _derivative,
    _derivative_arguments,
    description="This is the probability of the logic derivative. By default, the component goes "
    "from up to down.",
    examples=(
        (
            "Find how likely the failure of link x3 is to change the network's state",
            "upstate derivative examples/bridge.toml --component x3",
        ),
    ),
)
