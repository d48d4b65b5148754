"""Importance, diagnosis, batches and uncertainty on Aralia trees, in part beside SCRAM.

    python benchmarks/queries.py $DATA/aralia

- importance-passes.csv times two queries on a compiled model, as multiples of one evaluation: all
  gradient-based importance measures of all events, and all posteriors given that the top is down.
- importance-scram.csv times the whole command with those measures, beside `scram --bdd
  --probability true --importance true`. The last column is the command with its default measures,
  which include Fussell-Vesely.
- batches.csv times one vector of probabilities on an OBDD, and each vector of a batch of 10,000.
- uncertainty-scram.csv times whole commands that draw 10,000 samples, with every probability
  lognormal.

This script compares times only. It does not compare the answers with SCRAM's.
"""

from __future__ import annotations

import re
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import upstate
from common import UPSTATE, Process, Results, command_line, run, timed

GRADIENT = ["birnbaum", "criticality", "criticality_success", "diagnostic", "raw", "rrw"]
SCRAM = ("scram", "--bdd", "--probability", "true")


def compared(theirs: Process, ours: Process) -> list[float | None]:
    """The two times, and their ratio."""
    peer, own = theirs.finished_in, ours.finished_in
    return [peer, own, peer / own if peer and own else None]


def passes(path: Path, backend: str) -> list[object]:
    compiled = upstate.compile(upstate.load(path), backend)
    first = compiled.components[0].name
    once, _ = timed(lambda: upstate.reliability(compiled), 50)
    measures, _ = timed(lambda: upstate.importance(compiled, measures=GRADIENT), 50)
    posteriors, _ = timed(
        lambda: upstate.diagnose(compiled, down=compiled.top).posterior(first), 50
    )
    return [path.stem, backend, 1000 * once, measures / once, posteriors / once]


def commands(path: Path) -> list[object]:
    theirs = run(*SCRAM, "--importance", "true", "-o", "/dev/null", path)
    ours = run(UPSTATE, "importance", path, "--measures", ",".join(GRADIENT))
    return [path.stem, *compared(theirs, ours), run(UPSTATE, "importance", path).finished_in]


def batch(path: Path) -> list[object]:
    compiled = upstate.compile(upstate.load(path), "obdd")
    down = np.random.default_rng(0).uniform(0, 0.02, (len(compiled.components), 10_000))
    p = np.stack([down, 1 - down], axis=1)
    once, _ = timed(partial(compiled.probabilities, p[:, :, :1]), 50)
    each = timed(partial(compiled.probabilities, p), 3)[0] / 10_000
    return [path.stem, compiled.size, 1e6 * once, 1e6 * each, once / each]


def sampling(path: Path) -> list[object]:
    """With each probability replaced by a lognormal one of that mean."""
    deviate = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, path.name)
        model.write_text(re.sub(r"<float [^>]*/>", deviate, path.read_text()))
        theirs = run(*SCRAM, "-l", 1, "--uncertainty", "true", "--num-trials", 10_000, model)
        ours = run(UPSTATE, "uncertainty", model, "--samples", 10_000)
    return [path.stem, *compared(theirs, ours)]


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("folder", type=Path, help="that of the Aralia trees")
    args = parser.parse_args()
    results = Results(parser, args, peers=["scram"])

    def trees(*names: str) -> list[Path]:
        return [args.folder / f"{name}.xml" for name in names]

    results.table(
        "importance-passes",
        [
            "tree",
            "backend",
            "one evaluation (ms)",
            "importance (evaluations)",
            "posteriors (evaluations)",
        ],
        (passes(path, b) for path in trees("edfpa14r", "baobab1") for b in ("auto", "obdd")),
    )
    results.table(
        "importance-scram",
        ["tree", "SCRAM (s)", "Upstate (s)", "SCRAM / Upstate", "Upstate with Fussell-Vesely (s)"],
        map(commands, trees("edfpa15b", "jbd9601")),
    )
    results.table(
        "batches",
        ["tree", "nodes", "one vector (us)", "each of 10000 vectors (us)", "one / each"],
        map(batch, trees("edfpa14r", "edf9203")),
    )
    results.table(
        "uncertainty-scram",
        ["tree", "SCRAM (s)", "Upstate (s)", "SCRAM / Upstate"],
        map(sampling, trees("baobab1", "edfpa15b")),
    )


if __name__ == "__main__":
    main()
