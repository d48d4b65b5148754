"""The probability of the top event of the 43 Aralia fault trees, beside SCRAM.

    python benchmarks/fault_trees.py $DATA/aralia

- fault-trees.csv times whole commands, start-up included: `upstate analyze`, and `scram --bdd
  --probability true -l 1`, which has 60 s. The answers must agree to 1e-5. `--backends` adds a
  column for each backend, timed on the loaded model.
- fault-trees-sums.csv adds up SCRAM's times on the trees that it solves. Beside that sum stands the
  time of one Python process that starts, and then loads and solves the same trees.

SCRAM's time for das9701 varies widely: it may finish in half a minute, or not within a minute. So
the sums are also given without SCRAM's slowest tree.

About a quarter of Upstate's time goes to loading, and a sixth to simplifying. The rest goes to the
races of the backends and to evaluation. No single function stands out in a profile.
"""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import upstate
from common import UPSTATE, Process, Results, check, command_line, run, timed

ALL_IN_ONE = "import sys, upstate\nfor f in sys.argv[1:]: upstate.reliability(upstate.load(f))"


def scram(path: Path, timeout: float) -> Process:
    return run("scram", "--bdd", "--probability", "true", "-l", 1, path, timeout=timeout)


def seconds(path: Path, backend: str, timeout: float, expected: float) -> float | None:
    """In process, on the loaded model."""
    solve = partial(upstate.reliability, upstate.load(path), backend)
    try:
        elapsed, result = timed(partial(solve, budget=upstate.Budget(timeout)))
    except (upstate.LimitError, upstate.UnsupportedError):
        return None
    check(f"{path.stem} by {backend}", result.unreliability, expected)
    return elapsed


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--backends", nargs="*", default=[], help="time these too, tree by tree")
    parser.add_argument("--timeout", type=float, default=20, help="for each of those")
    parser.add_argument("--scram-timeout", type=float, default=60)
    args = parser.parse_args()
    results = Results(parser, args, peers=["scram"])
    paths = sorted(args.folder.glob("*.xml"))
    results.expect("trees", len(paths), 43)
    # Commands go first: a child's peak memory is never reported below that of its parent.
    theirs = {path: scram(path, args.scram_timeout) for path in paths}
    ours = {path: run(UPSTATE, "analyze", "--json", path) for path in paths}
    solved = [path for path in paths if theirs[path].output]
    solved.sort(key=lambda path: theirs[path].seconds)
    groups = {"all that SCRAM solves": solved, "without its slowest": solved[:-1]}
    together = {name: run(sys.executable, "-c", ALL_IN_ONE, *own) for name, own in groups.items()}

    def sums(name: str) -> list[object]:
        total, process = sum(theirs[path].seconds for path in groups[name]), together[name]
        seconds = None if process.output is None else process.seconds
        return [name, len(groups[name]), total, seconds, seconds and total / seconds]

    def rows() -> Iterator[list[object]]:
        for path in paths:
            peer, command = theirs[path], ours[path]
            if command.output is None:
                yield [path.stem, peer.output and peer.seconds, *[None] * (2 + len(args.backends))]
                continue
            value = json.loads(command.output)["results"][0]["unreliability"]
            if peer.output:
                printed = re.findall(r'<sum-of-products[^>]* probability="(.*?)"', peer.output)
                check(path.stem, value, float(printed[0]), 1e-5)
            times = [seconds(path, backend, args.timeout, value) for backend in args.backends]
            yield [path.stem, peer.output and peer.seconds, *command[:2], *times]

    more = [f"{backend} (s)" for backend in args.backends]
    results.table(
        "fault-trees", ["tree", "SCRAM (s)", "Upstate (s)", "Upstate (MB)", *more], rows()
    )
    results.table(
        "fault-trees-sums",
        ["selection", "trees", "SCRAM (s)", "Upstate in one process (s)", "SCRAM / Upstate"],
        map(sums, groups),
    )


if __name__ == "__main__":
    main()
