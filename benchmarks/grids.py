"""The reliability of five power grids, with up to 9,241 buses.

    python benchmarks/grids.py $DATA/grids

power-grids.csv times whole commands, and each answer is checked to 1e-9. The reference answers come
from a prototype. Its times came with those answers, and are not measured in this run.

Two harder cases were tried separately:

- case_ACTIVSg2000 from b7054 to b2010, with a link reliability of 0.9, is out of reach. In 20 s,
  `--bounds` gives an unreliability between 0.028270 and 0.028812.
- Importance on case1354pegase, between two buses and with a link reliability of 0.9, takes 23 s.
  Many of its Birnbaum measures are too small to have nine sure digits.
"""

from __future__ import annotations

import json
import random
import tempfile
from pathlib import Path

from common import UPSTATE, Results, check, command_line, references, run


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=30)
    parser.add_argument("--shuffle", type=int, metavar="SEED", help="reorder each file's rows")
    args = parser.parse_args()
    results = Results(parser, args)
    cases = references(args.folder)
    results.expect("cases", len(cases), 18)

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
        return [*case, process.finished_in, process.megabytes, row["prototype_seconds"]]

    results.table(
        "power-grids",
        ["grid", "terminals", "link reliability", "time (s)", "memory (MB)", "prototype (s)"],
        map(measured, cases),
    )


if __name__ == "__main__":
    main()
