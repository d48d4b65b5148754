"""The command `design`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import upstate
from upstate.plugin import Result
from upstate_cli.command import Command
from upstate_cli.options import given, pair, read_model
from upstate_toolkit.files.output import check_suffix

if TYPE_CHECKING:
    from upstate_design.configuration import CompiledDesign


def _add_arguments(parser: ArgumentParser) -> None:
    option = parser.add_argument
    option(
        "--min-reliability",
        type=float,
        metavar="R",
        help="only designs whose reliability is at least R; the cheapest of them is the best "
        "(default: no limit)",
    )
    option(
        "--max-cost",
        type=float,
        metavar="C",
        help="only designs that cost at most C, in the unit of the model's costs (default: no "
        "limit)",
    )
    option(
        "--measure",
        action="append",
        metavar="NAME",
        help="also minimise this measure of the components, such as weight; may be repeated",
    )
    option(
        "--max",
        action="append",
        type=_limit,
        metavar="NAME=V",
        help="only designs in which the measure NAME is at most V, as in weight=10; may be "
        "repeated",
    )
    option(
        "--algorithm",
        choices=("auto", "modules", "search"),
        help="modules combines the best designs of each module, and needs a coherent system; "
        "search is branch and bound (default: auto)",
    )
    option("--plot", metavar="FILE.svg", help="also draw reliability against cost in this file")
    option(
        "--save",
        metavar="FILE.npz",
        help="instead, compile all designs into this file; given as FILE later, it quickly shows "
        "which options can meet any limits",
    )
    option(
        "--intervals",
        type=int,
        metavar="D",
        help="with --save, make the file smaller by grouping reliabilities into D equal intervals "
        "(default: no grouping)",
    )
    option(
        "--nines",
        type=int,
        metavar="D",
        help="with --save, group reliabilities by their number of nines (0.9, 0.99, ...), up to D "
        "nines",
    )


def _limit(text: str) -> tuple[str, float]:
    name, value = pair(text)
    return name, float(value)


def _trade_offs(source: object, args: Namespace, budget: upstate.Budget) -> Result:
    from upstate_design.trade_offs import trade_offs

    others = given(args, "algorithm", "plot", "save", "intervals", "nines")
    if others or not isinstance(source, upstate.Model):
        what = f"--{next(iter(others))}" if others else "a compiled design"
        raise upstate.ModelError(f"further measures (--measure, --max) cannot be used with {what}")
    limits = {} if args.max_cost is None else {"cost": args.max_cost}
    for name, most in args.max or ():
        limits[name] = min(most, limits.get(name, most))
    options = given(args, "backend", "min_reliability")
    options["choose"] = dict(args.choose or ())
    return trade_offs(source, args.measure or (), limits=limits, budget=budget, **options)


def _load(args: Namespace) -> upstate.Model | CompiledDesign:
    """Load a model or a compiled design. The query applies `--choose` later."""
    from upstate_design.configuration import load_design

    if args.save:
        check_suffix(args.save, "a compiled design", (".npz",))
    if args.files[0].lower().endswith(".npz"):
        if given(args, "settings", "top", "time", "data") or args.files[1:]:
            message = "a compiled design takes no --set, --top, --time, --data or further file"
            raise upstate.ModelError(message, args.files[0])
        return load_design(args.files[0])
    return read_model(args)


def _design(
    source: upstate.Model | CompiledDesign, args: Namespace, budget: upstate.Budget
) -> Result:
    from upstate_design.configuration import compile_design
    from upstate_design.frontier import design
    from upstate_toolkit.drawing import draw

    if args.measure or args.max:
        return _trade_offs(source, args, budget)
    bounds = given(args, "min_reliability", "max_cost")
    bounds["choose"] = dict(args.choose or ())
    if isinstance(source, upstate.Model) and not given(args, "save", "intervals", "nines"):
        options = given(args, "backend", "algorithm") | bounds
        frontier = design(source, budget=budget, **options)
        if args.plot:
            draw(frontier).save(args.plot)
        return frontier
    if args.plot:
        raise upstate.ModelError("a compiled design has no frontier to --plot")
    if isinstance(source, upstate.Model):
        options = given(args, "backend", "min_reliability", "intervals", "nines")
        source = compile_design(source, budget=budget, **options)
    if args.save:
        source.save(args.save)
    return source.feasible(**bounds)


DESIGN = Command(
    "design",
    "Find the designs with the best reliability for their cost.",
    _design,
    _add_arguments,
    load=_load,
    description="The components need options or copies, with costs. The result is the Pareto "
    "frontier: the designs that no other design beats in both cost and reliability.",
    examples=(
        ("List the frontier", "upstate design examples/bridge-design.toml"),
        (
            "Find the cheapest design with a reliability of 0.8 or more",
            "upstate design examples/bridge-design.toml --min-reliability 0.8",
        ),
    ),
)
