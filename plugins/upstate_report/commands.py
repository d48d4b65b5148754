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
    option("-o", "--output", required=True, metavar="FILE", help="a .svg or .dot file")
    option("--view", choices=VIEWS)
    option("--max-nodes", type=int, metavar="N", help="fold what is larger (default: 60)")
    option("--colour", metavar="MEASURE", help="of a network's links: a measure, or posterior")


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
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="an .html file")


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
    "Draw the fault tree, the block diagram, the network or a representation.",
    _draw,
    _draw_arguments,
    without=("csv",),
)
REPORT = Command(
    "report",
    "Write one HTML page for a reviewer.",
    _report,
    _report_arguments,
    without=("backend", "csv"),
)
