"""Timing and printing, for all benchmarks."""

from __future__ import annotations

import csv
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")
UPSTATE = str(Path(sys.executable).with_name("upstate"))


class Process(NamedTuple):
    """`output` is None if the command failed or ran out of time."""

    seconds: float
    megabytes: float
    output: str | None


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


def references(folder: Path) -> list[dict[str, str]]:
    """The rows of a folder's expected.csv, if it has one."""
    path = folder / "expected.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def check(name: str, found: float, expected: float, tolerance: float = 1e-9) -> None:
    """A time means nothing beside a wrong answer."""
    if abs(found - expected) > tolerance * expected:
        raise SystemExit(f"{name}: found {found}, expected {expected}")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it is known. None is a run that did not finish."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.3g}" if value < 1000 else f"{value:.0f}"
        return "-" if value is None else str(value)

    print("\n|", " | ".join(header), "|\n|" + " --- |" * len(header))
    for row in rows:
        print("|", " | ".join(map(cell, row)), "|", flush=True)
