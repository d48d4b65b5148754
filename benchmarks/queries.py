"""Importance, diagnosis, batches and uncertainty: against one evaluation, and beside SCRAM."""

from __future__ import annotations

import argparse
import re
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import upstate
from common import UPSTATE, run, table, timed

GRADIENT = ["birnbaum", "criticality", "criticality_success", "diagnostic", "raw", "rrw"]
SCRAM = ("scram", "--bdd", "--probability", "true")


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
    theirs = run(*SCRAM, "--importance", "true", "-o", "/dev/null", path).seconds
    ours = run(UPSTATE, "importance", path, "--measures", ",".join(GRADIENT)).seconds
    return [path.stem, theirs, ours, theirs / ours, run(UPSTATE, "importance", path).seconds]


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
    times = [process.output and process.seconds for process in (theirs, ours)]
    return [path.stem, *times, theirs.seconds / ours.seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="that of the Aralia trees")
    folder = parser.parse_args().folder

    def trees(*names: str) -> list[Path]:
        return [folder / f"{name}.xml" for name in names]

    table(
        ["tree", "backend", "one evaluation, ms", "importance, in evaluations", "posteriors"],
        (passes(path, b) for path in trees("edfpa14r", "baobab1") for b in ("auto", "obdd")),
    )
    table(
        ["tree", "SCRAM s", "`importance` s", "ratio", "with Fussell-Vesely, s"],
        map(commands, trees("edfpa15b", "jbd9601")),
    )
    table(
        ["tree", "nodes", "one vector, us", "each of 10,000, us", "ratio"],
        map(batch, trees("edfpa14r", "edf9203")),
    )
    table(
        ["tree", "SCRAM s", "`uncertainty` s", "ratio"], map(sampling, trees("baobab1", "edfpa15b"))
    )


if __name__ == "__main__":
    main()
