"""A whole plant from SAPHSOLVE files, beside the results that SAPHIRE has published for it.

    python benchmarks/plant.py $DATA/saphire

The plant is the generic pressurised-water reactor: 95 files, 55 event trees and 1,965 sequences.
SAPHIRE itself is not run.

- plant-commands.csv times whole commands, the reading of the files included.
- plant-what-ifs.csv times a what-if on the plant after it has been compiled.
- plant-event-trees.csv has each event tree's frequency and its number of cut sets, by both tools.

SAPHIRE computes its frequencies from the cut sets down to 1e-20 a year. Its total is 1.28 times the
exact total of 5.0772342345e-05 a year.

On 39 event trees, the two counts of cut sets agree within 0.1%. Each of the other 16 uses fault
trees with the process flag `I`. SAPHIRE keeps the success of such a fault tree in its cut sets, so
more cut sets fall below the cut-off. The last column imitates that, with each success as one
independent factor. It is empty for an event tree without that flag.

The imitation comes within about 0.01% of SAPHIRE's count on 12 of the 16. A gap remains on EQK-BIN3
to EQK-BIN6, where failures are likely. The negated events inside the fault trees may matter there
too, but we have not confirmed that.
"""

from __future__ import annotations

import json
import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import upstate
from common import UPSTATE, Results, check, command_line, read, run, timed, unpacked_plant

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
        yield [what, process.seconds, process.megabytes, found.get("cut_set_count", "")]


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
    parser = command_line(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=["times", "counts"], help="measure only these tables")
    args = parser.parse_args()
    results = Results(parser, args, harmless=["only"])
    expected = json.loads((args.folder / "expected.json").read_text())
    with tempfile.TemporaryDirectory() as name:
        files = unpacked_plant(args.folder, Path(name))
        if args.only != "counts":
            results.table(
                "plant-commands",
                ["command", "time (s)", "memory (MB)", "cut sets"],
                commands(files, expected),
            )
            results.table("plant-what-ifs", ["what-if", "time (s)"], what_ifs(files, expected))
        if args.only != "times":
            rows = read(args.folder / "event-trees.csv")
            results.expect("event trees", len(rows), 55)
            results.table(
                "plant-event-trees",
                [
                    "event tree",
                    "Upstate (1/year)",
                    "SAPHIRE (1/year)",
                    "SAPHIRE cut sets",
                    "Upstate cut sets",
                    "Upstate cut sets with successes",
                ],
                (beside_saphire(files, row) for row in rows),
            )


if __name__ == "__main__":
    main()
