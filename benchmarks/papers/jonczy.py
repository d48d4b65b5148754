"""The method of Jonczy and Haenni beside other backends. The paper asks for such an experiment.

    cd benchmarks && python -m papers.jonczy

jonczy.csv has the size of what each backend compiles, and the time to compile it. Each has 10 s.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import upstate
from common import Results, check, command_line, timed
from upstate import Budget, LimitError, Operand, generators

BACKENDS = ("cd-pdag:algorithm=paper", "cd-pdag", "obdd", "frontier")
EXAMPLES = Path(__file__).parents[2] / "examples"


def sizes(name: str, system: Operand) -> Iterator[list[object]]:
    expected, nodes = upstate.reliability(system).unreliability, len(upstate.pdag(system).nodes())
    for backend in BACKENDS:
        try:
            seconds, made = timed(partial(upstate.compile, system, backend, budget=Budget(10)))
        except LimitError:
            yield [name, nodes, backend, None, None]
            continue
        check(f"{name} by {backend}", upstate.reliability(made).unreliability, expected)
        yield [name, nodes, backend, made.size, seconds]


def rows() -> Iterator[list[object]]:
    for name in ("alp-transit", "directed-bridge", "hybrid"):
        yield from sizes(name, upstate.load(EXAMPLES / f"{name}.toml"))
    for n in (3, 4, 6):
        yield from sizes(f"{n}x{n} grid, corner to corner", generators.grid(n, n, corners=True))


def main() -> None:
    parser = command_line(__doc__)
    results = Results(parser, parser.parse_args())
    results.table("jonczy", ["system", "PDAG nodes", "backend", "size", "time (s)"], rows())


if __name__ == "__main__":
    main()
