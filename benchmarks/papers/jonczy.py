"""Jonczy and Haenni publish no experiment, and ask for one: their route beside others."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import upstate
from common import check, table, timed
from upstate import Budget, LimitError, Operand, generators

BACKENDS = ("cd-pdag:algorithm=paper", "cd-pdag", "obdd", "frontier")
EXAMPLES = Path(__file__).parents[2] / "examples"


def sizes(name: str, system: Operand) -> list[object]:
    expected, cells = upstate.reliability(system).unreliability, list[object]()
    for backend in BACKENDS:
        try:
            seconds, made = timed(partial(upstate.compile, system, backend, budget=Budget(10)))
        except LimitError:
            cells.append(None)
            continue
        check(f"{name} by {backend}", upstate.reliability(made).unreliability, expected)
        cells.append(f"{made.size:,} in {seconds:.2g} s")
    return [name, len(upstate.pdag(system).nodes()), *cells]


def rows() -> Iterator[list[object]]:
    for name in ("alp-transit", "directed-bridge", "hybrid"):
        yield sizes(name, upstate.load(EXAMPLES / f"{name}.toml"))
    for n in (3, 4, 6):
        yield sizes(f"{n}x{n} grid, corner to corner", generators.grid(n, n, corners=True))


if __name__ == "__main__":
    table(["system", "PDAG nodes", *BACKENDS], rows())
