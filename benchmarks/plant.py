"""A whole plant from SAPHSOLVE files, beside the results that SAPHIRE has published for it."""

from __future__ import annotations

import argparse
import csv
import json
import math
import tarfile
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import upstate
from common import UPSTATE, check, run, table, timed

CUTOFF = 1e-20  # SAPHIRE's, a year


def commands(files: Path, expected: dict[str, Any]) -> Iterator[list[object]]:
    for options in (
        ["--json"],
        [],
        ["--json", "--cut-sets", 10, "--min-frequency", CUTOFF],
        ["--json", "--importance"],
    ):
        process = run(UPSTATE, "risk", files, *options)
        found = json.loads(process.output or "") if options else {}
        if found:
            check("the plant", found["frequency"], expected["frequency"])
        for own, theirs in zip(found.get("cut_sets", ()), expected["cut_sets"], strict=False):
            check("a cut set", own["frequency"], theirs["frequency"])
        for name, ends in expected["frequency_if"].items() if "importance" in found else ():
            check(name, found["importance"][name]["raw"] * found["frequency"], ends["down"])
        what = " ".join(map(str, ["risk", *options]))
        yield [f"`{what}`", process.seconds, process.megabytes, found.get("cut_set_count", "")]


def what_ifs(files: Path, expected: dict[str, Any]) -> Iterator[list[object]]:
    def frequency(name: str, state: str) -> float:
        return upstate.risk(upstate.what_if(plant, {name: state})).frequency

    plant = upstate.compile_plant(upstate.load(files))
    for name, ends in expected["frequency_if"].items():
        seconds, found = timed(partial(frequency, name, "down"))
        check(name, found, ends["down"])
        yield [f"{name} down", seconds]


def kept_successes(paths: list[Path]) -> set[str]:
    """The trees whose events have the process flag I."""
    lists = (json.loads(path.read_text())["saphiresolveinput"]["eventlist"] for path in paths)
    return {event["name"] for events in lists for event in events if event["processf"] == "I"}


def beside_saphire(files: Path, row: dict[str, str]) -> list[object]:
    """The last count multiplies each set by the probability of those successes before it is cut."""
    paths = sorted(files.glob(f"{row['event_tree']}_et_*"))
    model, kept = upstate.load(paths), kept_successes(paths)
    assert model.plant
    found = upstate.risk(model, min_frequency=CUTOFF)
    alike = defaultdict(list)
    for each in model.plant.sequences:
        steps = zip(each.routes[0], model[each.name].inputs, strict=True)
        successes = [block for (tree, state), block in steps if tree in kept and state != "fails"]
        chance = math.prod(upstate.reliability(block).unreliability for block in successes)
        alike[chance].append(each.name)
    again = sum(
        upstate.risk(model.with_top(*names), min_frequency=CUTOFF / chance).cut_set_count or 0
        for chance, names in alike.items()
        if chance
    )
    theirs = float(row["saphire_frequency"]), row["saphire_cut_sets"]
    return [row["event_tree"], found.frequency, *theirs, found.cut_set_count, again if kept else ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=["times", "counts"])
    args = parser.parse_args()
    expected = json.loads((args.folder / "expected.json").read_text())
    with tempfile.TemporaryDirectory() as name, tarfile.open(args.folder / "pwr.tar.xz") as archive:
        archive.extractall(name, filter="data")
        files = next(Path(name).rglob("*.JSInp")).parent
        if args.only != "counts":
            table(["command", "s", "MB", "cut sets"], commands(files, expected))
            table(["on the compiled plant", "s"], what_ifs(files, expected))
        if args.only != "times":
            rows = csv.DictReader((args.folder / "event-trees.csv").read_text().splitlines())
            header = ["event tree", "frequency", "SAPHIRE's", "its cut sets", "ours", "as it cuts"]
            table(header, (beside_saphire(files, row) for row in rows))


if __name__ == "__main__":
    main()
