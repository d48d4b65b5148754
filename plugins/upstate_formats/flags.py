"""The readers' options, as flags of the command line."""

from __future__ import annotations

from argparse import ArgumentParser

from upstate.model.nodes import NameList


def for_mef(parser: ArgumentParser) -> None:
    option = parser.add_argument_group("a file in Open-PSA MEF").add_argument
    option("--histogram", choices=("scram", "specification"), help="whose reading of histograms")
    option("--alignment", metavar="NAME", help="the one to apply, if there are several")


def for_pla(parser: ArgumentParser) -> None:
    parser.add_argument_group("a PLA circuit").add_argument(
        "--gate-reliability", type=float, metavar="P", help="its gates can fail"
    )


def for_graphs(parser: ArgumentParser) -> None:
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
