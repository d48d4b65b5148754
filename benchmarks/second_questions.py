"""What is asked after the probability, on hard models: cut sets, importance, estimates, bounds."""

from __future__ import annotations

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import upstate
from common import UPSTATE, check, run, table


def command(*arguments: object) -> tuple[float, Any]:
    process = run(UPSTATE, *arguments, "--json")
    if process.output is None:
        raise SystemExit(f"failed: {arguments}")
    return process.seconds, json.loads(process.output)


def union_of_sequences(source: Path, target: Path) -> Path:
    """Down when any sequence occurs. The other tops of such a file are its fault trees'."""
    model = upstate.load(source)
    sequences = (model[name] for name in model.tops if "." not in name)
    upstate.save(upstate.all_of(*sequences).named("union"), target)
    return target


def cut_sets(union: Path, expected: list[float], tree: Path) -> Iterator[list[object]]:
    seconds, found = command("cutsets", union, "--most-likely", len(expected), "--no-totals")
    for chance, reference in zip(found["probabilities"], expected, strict=True):
        check("the union's cut sets", chance, reference)
    yield [f"the {len(expected)} likeliest of the union", seconds]
    seconds, _ = command("cutsets", tree, "--most-likely", 100, "--no-totals")
    yield [f"the 100 likeliest of {tree.stem}", seconds]
    seconds, found = command("cutsets", tree, "--max-order", 6, "--count", "--no-totals")
    yield [f"those of {tree.stem} by order, up to 6: {found['count_by_order']}", seconds]


def importance(path: Path) -> list[object]:
    alone, _ = command("analyze", path)
    seconds, found = command("importance", path, "--measures", "birnbaum,raw")
    return [path.stem, alone, seconds, seconds / alone, len(found.get("doubtful", ()))]


def beyond_exact(path: Path, timeout: float) -> list[object]:
    seconds, found = command("analyze", path, "--backend", "rare-event")
    estimate = found["results"][0]["unreliability"]
    low, high = found["results"][0]["unreliability_confidence_interval"]
    [result] = command("analyze", path, "--bounds", "--timeout", timeout)[1]["results"]
    least, most = result.get("unreliability_interval", [result["unreliability"]] * 2)
    spread, covered = f"±{50 * (high - low) / estimate:.1f}%", low <= most and least <= high
    width = "exact" if result["exact"] else (most - least) / most
    return [path.stem, seconds, estimate, spread, covered, f"{most:.10g}", width]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path, help="a file of sequences, and its likeliest sets")
    parser.add_argument("tree", type=Path)
    parser.add_argument("hard", type=Path, nargs="*", help="trees to estimate and to bound")
    parser.add_argument("--timeout", type=float, default=6, help="for the bounds")
    args = parser.parse_args()
    reference = json.loads(args.reference.read_text())
    with tempfile.TemporaryDirectory() as folder:
        source = args.reference.with_name(reference["file"])
        union = union_of_sequences(source, Path(folder, "union.xml"))
        table(["cut sets", "s"], cut_sets(union, reference["probabilities"], args.tree))
        header = ["model", "`analyze` s", "`importance` s", "ratio", "doubtful"]
        table(header, map(importance, [union, args.tree]))
    table(
        ["tree", "s", "estimate", "interval", "meets the bounds", "upper bound", "relative width"],
        (beyond_exact(path, args.timeout) for path in args.hard),
    )


if __name__ == "__main__":
    main()
