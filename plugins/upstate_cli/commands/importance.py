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
    option("--measures", action="extend", type=names, metavar="A,B", help="only these")
    option("--level", type=int, metavar="J", help="of a multi-state system (default: each)")
    option("--modules", action="store_true", help="for the named modules too")


def _importance(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    options = given(args, "backend", "simplify", "measures", "modules", "level")
    return upstate.importance(model, budget=budget, **options)


def _derivative_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option("--component", required=True, metavar="NAME", help="the one that changes")
    option("--before", type=int, default=1, metavar="S", help="its state before (default: 1)")
    option("--after", type=int, default=0, metavar="R", help="its state after (default: 0)")
    change = parser.add_mutually_exclusive_group().add_argument
    change(
        "--change", choices=("boolean", "direct", "inverse", "I", "II", "III"), default="boolean"
    )
    change("--system", type=int, nargs=2, metavar=("J", "H"), help="the system goes from J to H")
    option("--level", type=int, default=1, metavar="J", help="for types I and III (default: 1)")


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
            f"the system's change is taken to be from {was} to {now}. See --system, --change II."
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
    "importance", "Which components matter most.", _importance, _importance_arguments
)
DERIVATIVE = Command(
    "derivative",
    "How likely a change of one component is to change the system.",
    _derivative,
    _derivative_arguments,
)
