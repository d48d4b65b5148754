"""The commands and their options. Each option has the name of the Python argument it sets."""

from __future__ import annotations

from argparse import Action, ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Callable
from typing import Any

import upstate
from upstate.budget import Budget
from upstate.cli import commands
from upstate.model.nodes import NameList
from upstate.tables import Result


def parser() -> ArgumentParser:
    top = ArgumentParser(prog="upstate", description="Exact system reliability.")
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    top.set_defaults(csv=None, timeout=None, max_memory=None, jobs=None, scheduler=None)
    choices = top.add_subparsers(metavar="COMMAND", required=True)

    def command(
        run: Callable[[Namespace, Budget], Result], *shared: Callable[[ArgumentParser], None]
    ) -> Callable[..., Action]:
        sub = choices.add_parser(run.__name__, help=run.__doc__, description=run.__doc__)
        sub.set_defaults(command=run)
        sub.add_argument("--json", action="store_true", help="print one JSON document")
        if run not in (commands.draw, commands.report, commands.convert):
            sub.add_argument("--csv", metavar="FILE", help="also write the main table to a file")
        for add in shared:
            add(sub)
        return sub.add_argument

    option = command(commands.analyze, _model, _backend, _preparation, _limits)
    option("--explain", action="store_true", help="say which backend solved what, and why")
    option("--all-pairs", action="store_true", help="of a network: between every two nodes")
    option("--fractions", action="store_true", help="compute in exact fractions")

    option = command(commands.compare, _model, _preparation, _limits)
    option(
        "--backends",
        action="extend",
        type=_names,
        metavar="A,B",
        help="the backends to run (default: all)",
    )
    option(
        "--cross-check",
        action=BooleanOptionalAction,
        help="importance, posteriors and counts too (default: unless --batch)",
    )
    option("--batch", action="store_true", help="each FILE is a model of its own")
    option("--plot", metavar="FILE.svg", help="with --batch: draw models solved against time")

    option = command(commands.cutsets, _model, _backend, _limits)
    option("--paths", action="store_true", help="path sets instead of cut sets")
    option("--prime", action="store_true", help="prime implicants, for non-coherent models")
    option("--count", action="store_true", help="count the sets, and list none")
    option("--most-likely", type=int, metavar="K", help="list the K most likely")
    option("--max-order", type=int, metavar="N", help="only sets of up to N members")
    option("--min-probability", type=float, metavar="P", help="only sets at least this likely")
    option("--level", type=int, metavar="J", help="of a multi-state system (default: 1)")
    option("--limit", type=int, metavar="N", help="list at most N (100; in JSON or CSV 100000)")

    command(commands.coherence, _model, _limits)

    option = command(commands.formula, _model, _backend, _limits)
    option("--notation", choices=("text", "latex", "sympy"), help="print just R = ..., or Q = ...")

    option = command(commands.importance, _model, _backend, _preparation, _limits)
    option("--measures", action="extend", type=_names, metavar="A,B", help="only these")
    option("--level", type=int, metavar="J", help="of a multi-state system (default: each)")
    option("--modules", action="store_true", help="for the named modules too")

    option = command(commands.diagnose, _model, _backend, _limits)
    option("--down", action="append", metavar="NAME", help="was seen down")
    option("--up", action="append", metavar="NAME", help="was seen up")
    option("--joint-down", action="append", metavar="NAME", help="ask: are all these down,")
    option("--joint-up", action="append", metavar="NAME", help="and all these up?")
    option("--test-cost", dest="test_costs", action="append", type=_priced, metavar="NAME=COST")
    option("--most-probable", type=int, metavar="K", help="show K diagnoses (default: 5)")
    option(
        "--state", action="append", type=_pair, metavar="NAME=S[,S]", help="was seen in that state"
    )
    option("--route", choices=("auto", "modules", "join-tree", "circuit"), help="how to compute")

    option = command(commands.derivative, _model, _backend, _limits)
    option("--component", required=True, metavar="NAME", help="the one that changes")
    option("--before", type=int, default=1, metavar="S", help="its state before (default: 1)")
    option("--after", type=int, default=0, metavar="R", help="its state after (default: 0)")
    option(
        "--change", choices=("boolean", "direct", "inverse", "I", "II", "III"), default="boolean"
    )
    option("--level", type=int, default=1, metavar="J", help="for types I and III (default: 1)")

    option = command(commands.curve, _model, _backend, _limits)
    option("--until", type=float, metavar="T", help="the last time (default: the mission time)")
    option("--points", type=int, metavar="N", help="how many times (default: 101)")
    option("--level", type=float, metavar="R", help="also find when the reliability falls to R")
    option("--symbolic", action="store_true", help="print the formula in t instead")

    option = command(commands.uncertainty, _model, _backend, _limits)
    option("--samples", type=int, metavar="N", help="default: 10000")
    option("--seed", type=int, metavar="S", help="default: 0")
    option("--quantiles", type=_numbers, metavar="A,B", help="default: 0.05,0.5,0.95")

    option = command(commands.design, _model, _backend, _limits)
    option("--min-reliability", type=float, metavar="R")
    option("--max-cost", type=float, metavar="C")
    option("--algorithm", choices=("auto", "modules", "search"), help="how to find the frontier")
    option("--plot", metavar="FILE.svg", help="also draw the frontier")
    option(
        "--save", metavar="FILE.npz", help="compile all designs instead, to be given as FILE later"
    )
    option("--intervals", type=int, metavar="D", help="with --save: tell D equal intervals apart")
    option("--nines", type=int, metavar="D", help="with --save: tell up to D nines apart")

    option = command(commands.draw, _model, _backend, _limits)
    option("-o", "--output", required=True, metavar="FILE", help="a .svg or .dot file")
    option("--view", choices=("fault-tree", "blocks", "network", "representation"))
    option("--max-nodes", type=int, metavar="N", help="fold what is larger (default: 60)")
    option("--colour", metavar="MEASURE", help="of a network's links: a measure, or posterior")

    option = command(commands.report, _model, _limits)
    option("-o", "--output", required=True, metavar="FILE", help="an .html file")

    option = command(commands.convert, _model, _limits)
    option("-o", "--output", required=True, metavar="FILE", help="a .toml, .xml or .dft file")

    command(commands.backends)
    return top


def _model(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="the model, in one or more files")
    option = parser.add_argument_group("model").add_argument
    option("--top", action="append", metavar="NAME", help="the module, gate or sequence to analyse")
    option("--time", type=float, metavar="T", help="the mission time")
    option("--data", action="append", metavar="TABLE", help="component data: CSV, TSV or xlsx")
    option("--choose", action="append", type=_pair, metavar="NAME=OPTION", help="build this option")
    option(
        "--column",
        dest="columns",
        action="append",
        type=_pair,
        metavar="HEADER=MEANING",
        help="what a column or attribute holds, such as p=unreliability",
    )
    option(
        "--gate-reliability", type=float, metavar="P", help="of a PLA circuit: its gates can fail"
    )
    option("--histogram", choices=("scram", "specification"), help="how MEF's histograms are read")
    graph = parser.add_argument_group("a file that is a plain graph")
    option, either = graph.add_argument, graph.add_mutually_exclusive_group().add_argument
    either(
        "--all-terminal",
        dest="terminals",
        action="store_const",
        const="all",
        help="all nodes must be connected",
    )
    either(
        "--terminals", action="append", type=NameList, metavar="A,B", help="these must be connected"
    )
    option("--source", metavar="S", help="the node that must reach the terminals")
    option(
        "--any", dest="require", action="store_const", const="any", help="one terminal is enough"
    )
    option("--directed", action="store_const", const=True, help="links lead one way")
    option("--link-reliability", type=float, metavar="P", help="for links without data")
    option("--node-reliability", type=float, metavar="P", help="for nodes without data")


def _backend(parser: ArgumentParser) -> None:
    parser.add_argument("--backend", metavar="NAME", help="NAME[:OPTION=VALUE]... (default: auto)")


def _preparation(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-simplify",
        dest="simplify",
        action="store_false",
        help="give backends the model as written, in one piece",
    )


def _limits(parser: ArgumentParser) -> None:
    option = parser.add_argument_group("limits").add_argument
    option("--timeout", type=float, metavar="SECONDS", help="stop after this long")
    option("--max-memory", metavar="SIZE", help="such as 2GB (default: half of the machine's)")
    option("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    option(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler, for samples, slices and batches"
    )


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not equals:
        raise ArgumentTypeError(f'"{text}" has no "="')
    return name, value


def _priced(text: str) -> tuple[str, float]:
    name, cost = _pair(text)
    return name, float(cost)


def _numbers(text: str) -> list[float]:
    return [float(number) for number in _names(text)]


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"upstate {upstate.__version__}")
        parser.exit()
