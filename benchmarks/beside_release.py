"""The public models that keep their users waiting longest, beside an earlier release of Upstate.

    python benchmarks/beside_release.py $DATA /path/to/release-0.2.0/bin/upstate

Install that release (commit 4c9e6cc) in an environment of its own. All times are those of whole
commands, each run once. Where both releases give a probability or a frequency, it must agree to
1e-9. The table is beside-release.csv.
"""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import UPSTATE, Process, Results, check, command_line, run, unpacked_plant
from scaling import chain


def tasks(data: Path, folder: Path) -> Iterator[tuple[str, list[object]]]:
    """The name and the arguments of each command. The files that they need go to `folder`."""
    plant, report = unpacked_plant(data / "saphire", folder), folder / "report.html"
    (folder / "chain.toml").write_text(chain(100_000))
    for name in ("DEP-MFT", "CRW-MFT"):
        yield f"risk {name}", ["risk", data / f"cafta/{name}.ftp", "--json"]
    yield "risk on 95 SAPHSOLVE files", ["risk", plant, "--json"]
    yield "report on 95 SAPHSOLVE files", ["report", plant, "-o", report]
    yield "report edf9203", ["report", data / "aralia/edf9203.xml", "-o", report]
    for path in [*sorted(data.glob("hard/*.xml")), data / "aralia/nus9601.xml"]:
        yield f"analyze {path.stem}", ["analyze", path, "--json"]
    yield "analyze a chain of 100,000 gates", ["analyze", folder / "chain.toml", "--json"]


def headline(process: Process) -> float:
    found = json.loads(process.output or "")
    return float(found["results"][0]["unreliability"] if "results" in found else found["frequency"])


def side_by_side(name: str, arguments: list[object], release: Path, timeout: float) -> list[object]:
    old, new = (run(program, *arguments, timeout=timeout) for program in (release, UPSTATE))
    both_finished = old.output is not None and new.output is not None
    if both_finished and "--json" in arguments:
        check(name, headline(new), headline(old))
    ratio = old.seconds / new.seconds if both_finished else None
    return [name, old.finished_in, new.finished_in, ratio, old.megabytes, new.megabytes]


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("data", type=Path, help="the folder of public models")
    parser.add_argument("release", type=Path, help="the program `upstate` of the earlier release")
    parser.add_argument("--timeout", type=float, default=60, help="for each command, in seconds")
    args = parser.parse_args()
    results = Results(parser, args)
    results.expect("hard trees", len([*args.data.glob("hard/*.xml")]), 6)
    with tempfile.TemporaryDirectory() as folder:
        results.table(
            "beside-release",
            ["command", "release (s)", "now (s)", "release / now", "release (MB)", "now (MB)"],
            (
                side_by_side(name, arguments, args.release, args.timeout)
                for name, arguments in tasks(args.data, Path(folder))
            ),
        )


if __name__ == "__main__":
    main()
