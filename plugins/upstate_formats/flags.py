"""The readers' options, as flags of the command line."""

from __future__ import annotations

from argparse import ArgumentParser

from upstate.model.nodes import NameList


def for_mef(parser: ArgumentParser) -> None:
    option = parser.add_argument_group("input in Open-PSA MEF").add_argument
    option(
        "--histogram",
        choices=("scram", "specification"),
        help="read the bins of a histogram as the tool SCRAM does, or as the MEF specification "
        "says (default: scram)",
    )
    option(
        "--alignment",
        metavar="NAME",
        help="the alignment (a set of operating phases) to apply, if the file has several",
    )


def for_pla(parser: ArgumentParser) -> None:
    parser.add_argument_group("input in PLA (a logic circuit)").add_argument(
        "--gate-reliability",
        type=float,
        metavar="P",
        help="the probability that each gate of the circuit works (default: gates never fail)",
    )


def for_graphs(parser: ArgumentParser) -> None:
    graph = parser.add_argument_group(
        "input that is a graph (edge list, GraphML, GML, node-link JSON, SNDlib)"
    )
    option, either = graph.add_argument, graph.add_mutually_exclusive_group().add_argument
    either(
        "--all-terminal",
        dest="terminals",
        action="store_const",
        const="all",
        help="the network is up if all its nodes are connected (the default, if no terminals are "
        "given)",
    )
    either(
        "--terminals",
        action="append",
        type=NameList,
        metavar="A,B",
        help="the network is up if these nodes are connected",
    )
    option("--source", metavar="S", help="the node from which the terminals must be reached")
    option(
        "--any",
        dest="require",
        action="store_const",
        const="any",
        help="it is enough that the source reaches one terminal (default: it must reach all)",
    )
    option(
        "--directed",
        action="store_const",
        const=True,
        help="each link leads only from its first node to its second (default: both ways, unless "
        "the file says otherwise)",
    )
    option(
        "--link-reliability",
        type=float,
        metavar="P",
        help="the probability that a link works, for links without data; if all links have data, "
        "it replaces them",
    )
    option(
        "--node-reliability",
        type=float,
        metavar="P",
        help="the same for nodes (default: a node without data never fails)",
    )
