"""What all benchmarks share: timing, checking the answers, and writing the tables."""

from __future__ import annotations

import argparse
import csv
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")
UPSTATE = str(Path(sys.executable).with_name("upstate"))
RESULTS = Path(__file__).resolve().with_name("results")


class Process(NamedTuple):
    """`output` is None if the command failed or ran out of time."""

    seconds: float
    megabytes: float
    output: str | None

    @property
    def finished_in(self) -> float | None:
        """The time, if the command gave its answer."""
        return None if self.output is None else self.seconds


def timed(work: Callable[[], T], repeat: int = 1) -> tuple[float, T]:
    """The least time of `repeat` calls, and the last result."""
    best = float("inf")
    for _ in range(repeat):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def run(*command: object, timeout: float = 600) -> Process:
    """A whole command, start-up included."""
    start = time.perf_counter()
    words = ["timeout", str(timeout), *map(str, command)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    return Process(time.perf_counter() - start, usage.ru_maxrss / 1024, None if status else output)


def read(path: Path) -> list[dict[str, str]]:
    """The rows of a CSV file, or none if the file does not exist."""
    return list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []


def references(folder: Path) -> list[dict[str, str]]:
    """The rows of a folder's expected.csv, if it has one."""
    return read(folder / "expected.csv")


def unpacked_plant(folder: Path, target: Path) -> Path:
    """Unpack the reactor's SAPHSOLVE files below `target`, and return the folder with them."""
    with tarfile.open(folder / "pwr.tar.xz") as archive:
        archive.extractall(target, filter="data")
    return next(target.rglob("*.JSInp")).parent


def check(name: str, found: float, expected: float, tolerance: float = 1e-9) -> None:
    """Stop the benchmark if an answer differs from the expected one, in relative terms."""
    if abs(found - expected) > tolerance * expected:
        raise SystemExit(f"{name}: found {found}, expected {expected}")


def command_line(description: str | None) -> argparse.ArgumentParser:
    """A parser with the option `--output`, which every benchmark has."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FOLDER",
        help="write the tables to this folder, even if the run is partial",
    )
    return parser


class Results:
    """Prints the tables of one run, and writes each as a CSV file.

    Only a whole run replaces the files in `results/`. A partial run says why it is partial, and
    writes to a new temporary folder. `--output` chooses the folder in either case.

    Args:
        parser: The parser from `command_line`. An option that is not at its default makes the run
            partial.
        args: The parsed arguments.
        peers: The modules or programs that must be installed for a whole run.
        harmless: The options that only choose which tables are measured.
    """

    def __init__(
        self,
        parser: argparse.ArgumentParser,
        args: argparse.Namespace,
        peers: Sequence[str] = (),
        harmless: Sequence[str] = (),
    ) -> None:
        self._folder: Path | None = args.output
        for action in parser._actions:
            value = getattr(args, action.dest, action.default)
            if action.option_strings and action.dest not in harmless and value != action.default:
                self._partial(f"{action.option_strings[0]} is not at its default")
        for peer in peers:
            if not (find_spec(peer) or shutil.which(peer)):
                self._partial(f"{peer} is not installed")

    def expect(self, what: str, found: object, whole: object) -> None:
        """Make the run partial, unless its models are those of a whole run."""
        if found != whole:
            self._partial(f"{what}: found {found}, and a whole run has {whole}")

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Print each row as soon as it is known, and write NAME.csv after the last one.

        None becomes an empty cell. A float gets three digits, or from 1,000 on all its whole ones.
        """
        print(f"\n{name}.csv")
        screen = csv.writer(sys.stdout, lineterminator="\n")
        screen.writerow(header)
        records = []
        for row in rows:
            records.append(dict(zip(header, map(_cell, row), strict=True)))
            screen.writerow(records[-1].values())
            sys.stdout.flush()
        before = read(RESULTS / f"{name}.csv")
        for column in header:  # a peer that is installed but broken leaves its column empty
            if any(old.get(column) for old in before) and not any(new[column] for new in records):
                self._partial(f"the column '{column}' is empty")
        folder = self._folder or RESULTS
        folder.mkdir(parents=True, exist_ok=True)
        _write(folder / f"{name}.csv", [header, *(record.values() for record in records)])
        versions = {row["file"]: row["Upstate version"] for row in read(folder / "versions.csv")}
        versions[f"{name}.csv"] = version("upstate")
        _write(folder / "versions.csv", [("file", "Upstate version"), *sorted(versions.items())])
        print(f"Wrote {folder / name}.csv", file=sys.stderr)

    def _partial(self, reason: str) -> None:
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="upstate-benchmark-"))
            print(
                f"This run is partial ({reason}). Its tables go to {self._folder}, "
                f"and do not replace those in {RESULTS}.",
                file=sys.stderr,
            )


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if value < 999.5 else f"{value:.0f}"
    return "" if value is None else str(value)


def _write(path: Path, rows: Iterable[Iterable[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
