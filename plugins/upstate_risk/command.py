"""The command `risk`."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace

import upstate
from upstate.plugin import Result
from upstate_cli.command import Command
from upstate_cli.options import given


def _group(text: str) -> tuple[str, list[str]]:
    name, equals, members = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f'"{text}" has no "="')
    return name, [member.strip() for member in members.split(",")]


def _add_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option("--end-state", metavar="NAME", help="only this end state, or this group of them")
    option("--cut-sets", type=int, metavar="K", help="list the K most frequent cut sets")
    option("--min-frequency", type=float, metavar="F", help="count the cut sets from F up")
    option("--importance", action="store_true", help="of each event and common-cause group")
    option(
        "--group",
        action="append",
        type=_group,
        metavar="NAME=A,B*",
        help="the importance of these events together",
    )
    option("--average", action="store_true", help="the mean over the mission, not its end")
    option("--unit", metavar='"per year"', help="of the initiators' frequencies")
    option("--samples", type=int, metavar="N", help="draw the uncertain parameters N times")
    option("--seed", type=int, help="of the samples (default: 0)")


def _risk(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_risk.query import risk

    sequences = model.plant.sequences if model.plant else ()
    known = {name for each in sequences for name in (each.name, *(t.when for t in each.terms))}
    for top in model.tops if args.top else ():
        if top not in known:
            raise upstate.ModelError(f'"{top}" is no sequence: it has no initiator. Try `analyze`.')
    names = "backend", "end_state", "cut_sets", "min_frequency", "importance", "samples", "seed"
    options = given(args, *names, "average", "unit")
    return risk(model, groups=dict(args.group or ()), budget=budget, **options)


RISK = Command("risk", "How often a plant ends in each state.", _risk, _add_arguments)
