"""Multi-state systems, beside relibmss.

    python benchmarks/multistate.py $DATA/min-max-20x5.toml

- multi-state.csv times a series-parallel system, a min-max system and a sum. Upstate runs twice:
  with `auto`, and with one diagram of the unsimplified system (`mdd:form=single`), as relibmss
  builds.
- multi-state-large.csv times Upstate alone: the whole `analyze` command on the given model, and the
  reliability and importance of a system with 50,000 components.

This script does not run TeDDy. In a separate run, TeDDy took 83 s on min-max-20x5.toml.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator
from functools import partial, reduce
from pathlib import Path
from typing import Any

import relibmss

import upstate
from common import UPSTATE, Results, check, command_line, run, timed
from upstate import Block, Component, Module, generators
from upstate.plugin import Scenario


def theirs(system: Block) -> float:
    """The probability of the top's state 0, with the variables in depth-first order."""
    manager, made, p = relibmss.MDD(), dict[Block, Any](), {}
    for block in system.walk():
        inputs = [made[each] for each in block.inputs]
        if isinstance(block, Component):
            made[block], p[block.name] = (
                manager.defvar(block.name, block.states),
                list(block.law.at(Scenario())),
            )
        elif isinstance(block, Module) and block.op == "sum":
            made[block] = reduce(operator.add, inputs)
        elif isinstance(block, Module):
            made[block] = (manager.Min if block.op == "min" else manager.Max)(inputs)
    return float(made[system].prob(p, [0]))


def rows() -> Iterator[list[object]]:
    lines = [Component(f"x{i}", states=[0.5, 0.2, 0.2, 0.1]) for i in range(150)]
    systems = {
        "series-parallel, 2,000 x 5 states": generators.series_parallel(2000, states=5),
        "min-max, 16 x 4 states": generators.min_max(16, 25, 6, states=4),
        "sum, 150 x 4 states": upstate.total(*lines),
    }
    for name, system in systems.items():
        peer, expected = timed(partial(theirs, system), 2)
        row: list[object] = [name, peer]
        for backend, simplify in (("auto", True), ("mdd:form=single", False)):
            seconds, result = timed(
                partial(upstate.reliability, system, backend, simplify=simplify), 2
            )
            check(name, result.unreliability, expected)
            row += [seconds, peer / seconds]
        yield row


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("models", type=Path, nargs="*", help="also time `analyze` on these")
    args = parser.parse_args()
    results = Results(parser, args)
    results.expect("models", [path.name for path in args.models], ["min-max-20x5.toml"])
    commands = [
        [f"analyze {path.name}", run(UPSTATE, "analyze", path).finished_in] for path in args.models
    ]
    results.table(
        "multi-state",
        [
            "system",
            "relibmss (s)",
            "auto (s)",
            "relibmss / auto",
            "one diagram (s)",
            "relibmss / one diagram",
        ],
        rows(),
    )
    large = generators.series_parallel(50_000, states=3)
    measures = ["birnbaum", "structural", "criticality"]
    solving, _ = timed(lambda: upstate.reliability(large))
    ranking, _ = timed(lambda: upstate.importance(large, measures=measures).to_dict())
    results.table(
        "multi-state-large",
        ["task", "time (s)"],
        [*commands, ["50,000 x 3 states, series-parallel", solving], ["its importance", ranking]],
    )


if __name__ == "__main__":
    main()
