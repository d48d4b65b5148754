"""Counting the minimal cut sets of 39 coherent Aralia trees, beside relibmss.

    python benchmarks/cut_sets.py $DATA/aralia

Each tool counts each tree in a process of its own, which has 5 s. Loading the file is not timed.
Each count must equal the one in the folder's expected.csv.

- cut-sets.csv has each tool's total time on the trees that it finishes, and on the shared trees,
  which both tools finish.
- cut-sets-likeliest.csv times the 100 most likely cut sets of the tree that has the most cut sets.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import upstate
from common import Results, command_line, references, run, timed


def ours(model: upstate.Model) -> int:
    return upstate.cut_sets(model).count


def theirs(model: upstate.Model) -> int:
    """The fault tree in relibmss, with the variables in depth-first order."""
    import relibmss

    manager = relibmss.BDD()
    fails: dict[upstate.Block, Any] = {}
    for block in model.block.walk():
        inputs = [fails[each] for each in block.inputs]
        if not isinstance(block, upstate.Module):
            fails[block] = manager.defvar(block.name)
        elif block.op == "atleast":
            fails[block] = manager.kofn(len(inputs) - block.arg + 1, inputs)
        else:
            fails[block] = {"and": manager.Or, "or": manager.And}[block.op](inputs)
    return int(fails[model.block].minpath().count())


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=5)
    parser.add_argument("--one", choices=["ours", "theirs"], help="time one tool on one file")
    args = parser.parse_args()
    if args.one:
        model = upstate.load(args.folder)
        print(*timed(lambda: (ours if args.one == "ours" else theirs)(model)))
        return

    def seconds(row: dict[str, str], tool: str) -> float | None:
        path = args.folder / f"{row['tree']}.xml"
        output = run(sys.executable, __file__, path, "--one", tool, timeout=args.timeout).output
        if output and output.split()[1] != row["minimal_cut_sets"]:
            raise SystemExit(f"{path}: {tool} counted {output.split()[1]}")
        return float(output.split()[0]) if output else None

    counted = [row for row in references(args.folder) if row["minimal_cut_sets"]]
    results = Results(parser, args, peers=["relibmss"])
    results.expect("trees", len(counted), 39)
    times = {tool: [seconds(row, tool) for row in counted] for tool in ("ours", "theirs")}
    both = [all(pair) for pair in zip(*times.values(), strict=True)]
    results.expect("a tree that both tools finish", any(both), True)
    results.table(
        "cut-sets",
        [
            "tool",
            "trees",
            "trees finished",
            "time for those (s)",
            "shared trees",
            "time for the shared trees (s)",
        ],
        (
            [
                name,
                len(counted),
                sum(map(bool, each)),
                sum(filter(None, each)),
                sum(both),
                sum(t for t, common in zip(each, both, strict=True) if t and common),
            ]
            for name, each in zip(("Upstate", "relibmss"), times.values(), strict=True)
        ),
    )
    largest = max(counted, key=lambda row: int(row["minimal_cut_sets"]))
    model = upstate.load(args.folder / f"{largest['tree']}.xml")
    elapsed, _ = timed(lambda: upstate.cut_sets(model).most_likely(100))
    results.table(
        "cut-sets-likeliest",
        ["tree", "cut sets", "100 most likely (s)"],
        [[largest["tree"], largest["minimal_cut_sets"], elapsed]],
    )


if __name__ == "__main__":
    main()
