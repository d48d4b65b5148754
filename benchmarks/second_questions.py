"""Cut sets, importance, estimates and bounds on hard fault trees.

    python benchmarks/second_questions.py $DATA/pwr/union-top-50.json \\
        $DATA/aralia/nus9601.xml $DATA/hard/*.xml

All times are those of whole commands. The model "union" is down when any of the 29 sequences of one
file of the generic reactor occurs.

- hard-cut-sets.csv times the most likely cut sets, and the count of those up to order 6.
- hard-importance.csv times `importance --measures birnbaum,raw` beside `analyze`. An event is
  doubtful if its Birnbaum measure has fewer than nine sure digits.
- hard-estimates.csv has the estimate of the backend `rare-event` with its defaults. The last two
  columns are from `analyze --bounds` in 5 s. A width of 0 means that the answer is exact.

The bounds are certain, and an estimate's 95% interval is not. rare_event.py measures how often that
interval holds the true value.
"""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import upstate
from common import UPSTATE, Results, check, command_line, run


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
    counts = "; ".join(f"{n} of order {order}" for order, n in found["count_by_order"].items())
    yield [f"those of {tree.stem} up to order 6 ({counts})", seconds]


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
    spread, covered = f"{50 * (high - low) / estimate:.1f}", low <= most and least <= high
    width = 0 if result["exact"] else (most - least) / most
    return [path.stem, seconds, estimate, spread, covered, f"{most:.10g}", width]


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("reference", type=Path, help="a file of sequences, and its likeliest sets")
    parser.add_argument("tree", type=Path)
    parser.add_argument("hard", type=Path, nargs="*", help="trees to estimate and to bound")
    parser.add_argument("--timeout", type=float, default=5, help="for the bounds")
    args = parser.parse_args()
    results = Results(parser, args)
    results.expect("the tree", args.tree.stem, "nus9601")
    results.expect("hard trees", len(args.hard), 6)
    reference = json.loads(args.reference.read_text())
    with tempfile.TemporaryDirectory() as folder:
        source = args.reference.with_name(reference["file"])
        union = union_of_sequences(source, Path(folder, "union.xml"))
        results.table(
            "hard-cut-sets",
            ["cut sets", "time (s)"],
            cut_sets(union, reference["probabilities"], args.tree),
        )
        results.table(
            "hard-importance",
            ["model", "analyze (s)", "importance (s)", "importance / analyze", "doubtful events"],
            map(importance, [union, args.tree]),
        )
    results.table(
        "hard-estimates",
        [
            "tree",
            "rare-event (s)",
            "estimate",
            "half-width of 95% interval (%)",
            "interval meets bounds",
            "upper bound",
            "relative width of bounds",
        ],
        (beyond_exact(path, args.timeout) for path in sorted(args.hard, key=str)),
    )


if __name__ == "__main__":
    main()
