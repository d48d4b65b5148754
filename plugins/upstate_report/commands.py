"""The commands `draw` and `report`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import upstate
from upstate.plugin import Result
from upstate_cli.command import Command
from upstate_cli.options import given

VIEWS = ("fault-tree", "blocks", "network", "representation")


def _draw_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option(
        "-o",
        "--output",
        required=True,
        metavar="OUTPUT",
        help="the file to write: .svg, or .dot for Graphviz",
    )
    option(
        "--view",
        choices=VIEWS,
        help="what to draw; representation is the backend's own form of the model, such as a "
        "decision diagram (default: the view that suits the model)",
    )
    option(
        "--max-nodes",
        type=int,
        metavar="N",
        help="in a drawing of more than N nodes, show some modules as single boxes (default: 60)",
    )
    option(
        "--colour",
        metavar="MEASURE",
        help="colour a network's links by an importance measure, such as birnbaum; or by "
        "posterior, the probability that the link is down when the network is down",
    )


def _draw(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_cli.message import Message
    from upstate_toolkit.drawing import draw

    options = given(args, "backend", "max_nodes")
    if args.colour == "posterior":
        options["colour"] = upstate.diagnose(model, down=model.tops, budget=budget)
    elif args.colour:
        options["colour"] = upstate.importance(
            model, measures=args.colour, modules=True, budget=budget
        )
    draw(model, args.view, budget=budget, **options).save(args.output)
    return Message(f"Wrote {args.output}", {"output": args.output})


def _report_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", required=True, metavar="OUTPUT", help="the .html file to write"
    )


def _report(model: upstate.Model, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_cli.message import Message
    from upstate_toolkit.drawing import report

    agree = report(model, args.output, budget=budget).agree
    data = {"output": args.output, "agree": agree}
    if agree is False:
        return Message(f"Wrote {args.output}. The backends DISAGREE.", data, status=1)
    return Message(f"Wrote {args.output}", data)


DRAW = Command(
    "draw",
    "Draw the fault tree, block diagram, network or decision diagram.",
    _draw,
    _draw_arguments,
    without=("csv",),
    examples=(
        ("Draw a fault tree", "upstate draw examples/cooling.toml --view fault-tree -o tree.svg"),
        (
            "Colour a network's links by their importance",
            "upstate draw examples/bridge.toml --colour birnbaum -o bridge.svg",
        ),
    ),
)
REPORT = Command(
    "report",
    "Write a report for a reviewer, as one HTML page.",
    _report,
    _report_arguments,
    without=("backend", "csv"),
    description="The page has the results, the model, its assumptions, and a check by a second "
    "method.",
    examples=(("Write a report", "upstate report examples/cooling.toml -o cooling.html"),),
)
