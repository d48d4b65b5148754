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
    option(
        "--end-state",
        metavar="NAME",
        help="count only the sequences that lead to this end state, or to this group of end "
        "states (default: all)",
    )
    option("--cut-sets", type=int, metavar="K", help="also list the K most frequent cut sets")
    option(
        "--min-frequency",
        type=float,
        metavar="F",
        help="count the cut sets whose frequency is at least F, in the unit of the initiators' "
        "frequencies",
    )
    option(
        "--importance",
        action="store_true",
        help="also give the importance of each basic event and each common-cause group",
    )
    option(
        "--group",
        action="append",
        type=_group,
        metavar="NAME=A,B*",
        help="also give the importance of these events as one group called NAME; * stands for any "
        "characters; may be repeated",
    )
    option(
        "--average",
        action="store_true",
        help="give the mean frequency over the mission (default: the frequency at its end)",
    )
    option(
        "--unit",
        metavar="UNIT",
        help='the unit of the frequencies, if the model has none: "per hour", "per day", "per '
        'week", "per month" or "per year"',
    )
    option(
        "--samples",
        type=int,
        metavar="N",
        help="also estimate the uncertainty, from N random samples of the uncertain parameters",
    )
    option(
        "--seed",
        type=int,
        metavar="S",
        help="the seed of the random numbers; the same seed gives the same result (default: 0)",
    )


def _risk(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_risk.query import risk

    sequences = model.plant.sequences if model.plant else ()
    known = {name for each in sequences for name in (each.name, *(t.when for t in each.terms))}
    for top in model.tops if args.top else ():
        if top not in known:
            raise upstate.ModelError(
                f'"{top}" is no sequence of an event tree, so it has no frequency. '
                "The command `analyze` gives its probability."
            )
    names = "backend", "end_state", "cut_sets", "min_frequency", "importance", "samples", "seed"
    options = given(args, *names, "average", "unit")
    return risk(model, groups=dict(args.group or ()), budget=budget, **options)


RISK = Command(
    "risk",
    "Compute how often a plant's event trees reach each end state.",
    _risk,
    _add_arguments,
    description="The model needs initiators (initiating events) and event trees.",
    examples=(
        (
            "Find the frequency of each end state and each sequence",
            "upstate risk examples/plant.toml",
        ),
        (
            "List the five most frequent cut sets of one end state",
            'upstate risk examples/plant.toml --end-state "early damage" --cut-sets 5',
        ),
    ),
)
