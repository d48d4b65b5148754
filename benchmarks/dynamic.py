"""Dynamic fault trees, beside Storm.

    python benchmarks/dynamic.py $DATA/dynamic

Each tool reads and solves the files of `qcomp/` in one process, and the answers are checked to
1e-5. Storm uses its three reductions: symmetries, modules, and the merging of states that differ
only in events that no longer matter.

dynamic.csv adds up the times for each family of models. The ratio over all files owes most to the
family mcs, whose small dynamic parts stand under static gates with a shared event. The last row is
about the files that Storm does not finish in 2 s. It has their number, and Upstate's longest time
on one of them.
"""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import upstate
from common import Results, check, command_line, references, run, timed


def ours(path: Path, time: float) -> float:
    return float(upstate.reliability(upstate.load(path, time=time)).unreliability)


def storm(path: Path, time: float) -> float:
    """With all its reductions: symmetries, modules, and what no longer matters."""
    from stormpy import dft, parse_properties

    settings = dft.DftEnvironment()
    settings.analysis_environment.use_modularisation = True
    settings.model_builder_environment.use_symmetry_reduction = True
    settings.model_builder_environment.allow_dc_for_relevant_events = True
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(str(path)))
    question = parse_properties(f'P=? [F<={time} "failed"]')
    return float(dft.analyze_dft(tree, question, environment=settings)[0])


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=2, help="for Storm on its hardest files")
    args = parser.parse_args()
    results = Results(parser, args, peers=["stormpy"])
    rows = [row for row in references(args.folder) if row["file"].startswith("qcomp/")]
    results.expect("files", len(rows), 93)

    def seconds(tool: Callable[[Path, float], float], row: dict[str, str]) -> float:
        taken, value = timed(partial(tool, args.folder / row["file"], float(row["time"])))
        check(f"{row['file']} by {tool.__name__}", value, float(row["unreliability"]), 1e-5)
        return taken

    def finishes(row: dict[str, str]) -> bool:
        """Storm cannot be interrupted, so a file without a recorded time is tried apart."""
        command = sys.executable, __file__, "--storm", args.folder / row["file"], row["time"]
        recorded = row["storm_seconds"][:1].isdigit()
        return recorded or run(*command, timeout=args.timeout).output is not None

    def lines() -> Iterator[list[object]]:
        for tool in (ours, storm):
            seconds(tool, rows[0])  # imports
        families, beyond = defaultdict(list), []
        for row in rows:
            if finishes(row):
                pair = seconds(ours, row), seconds(storm, row)
                for family in (Path(row["file"]).name.split(".")[0], "all"):
                    families[family].append(pair)
            else:
                beyond.append(seconds(ours, row))
        for family in sorted(families, key=lambda name: (name == "all", name)):
            own, theirs = map(sum, zip(*families[family], strict=True))
            yield [family, len(families[family]), own, theirs, theirs / own]
        yield [
            "the slowest that Storm does not finish",
            len(beyond),
            max(beyond, default=0),
            None,
            None,
        ]

    results.table(
        "dynamic", ["family", "files", "Upstate (s)", "Storm (s)", "Storm / Upstate"], lines()
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--storm"]:
        print(storm(Path(sys.argv[2]), float(sys.argv[3])))
    else:
        main()
