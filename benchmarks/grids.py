"""Power grids, beside the times of the prototype that gave the reference answers."""

from __future__ import annotations

import argparse
import json
import random
import tempfile
from pathlib import Path

from common import UPSTATE, check, references, run, table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=30)
    parser.add_argument("--shuffle", type=int, metavar="SEED", help="reorder each file's rows")
    args = parser.parse_args()

    def measured(row: dict[str, str]) -> list[object]:
        ends = row["terminals"].replace(" ", ",")
        options = ["--all-terminal"] if ends == "all" else ["--terminals", ends]
        options += ["--link-reliability", row["link_reliability"], "--json"]
        header, *links = (args.folder / row["file"]).read_text().splitlines()
        if args.shuffle is not None:
            random.Random(args.shuffle).shuffle(links)
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "grid.csv")).write_text("\n".join([header, *links]))
            process = run(UPSTATE, "analyze", path, *options, timeout=args.timeout)
        for key in ("reliability", "unreliability") if process.output else ():
            found = json.loads(process.output or "")["results"][0][key]
            check(f"the {key} of {row['file']}", found, float(row[key]))
        case = [Path(row["file"]).stem, row["terminals"], row["link_reliability"]]
        seconds = process.seconds if process.output else None
        return [*case, seconds, process.megabytes, row["prototype_seconds"]]

    header = ["grid", "terminals", "links", "s", "MB", "prototype's s"]
    table(header, map(measured, references(args.folder)))


if __name__ == "__main__":
    main()
