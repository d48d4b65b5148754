"""Counting minimal cut sets beside relibmss, on the coherent trees of a folder."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

import upstate
from common import references, run, table, timed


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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=10)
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
    times = {tool: [seconds(row, tool) for row in counted] for tool in ("ours", "theirs")}
    both = [all(pair) for pair in zip(*times.values(), strict=True)]
    table(
        ["tool", f"counted, of {len(counted)}", "s for those", f"s for the {sum(both)} in common"],
        (
            [
                name,
                sum(map(bool, each)),
                sum(filter(None, each)),
                sum(t for t, common in zip(each, both, strict=True) if t and common),
            ]
            for name, each in zip(("Upstate", "relibmss"), times.values(), strict=True)
        ),
    )
    largest = max(counted, key=lambda row: int(row["minimal_cut_sets"]))
    model = upstate.load(args.folder / f"{largest['tree']}.xml")
    elapsed, _ = timed(lambda: upstate.cut_sets(model).most_likely(100))
    table(
        ["tree", "cut sets", "s for the 100 most likely"],
        [[largest["tree"], largest["minimal_cut_sets"], elapsed]],
    )


if __name__ == "__main__":
    main()
