"""The time to start, and the cost of very deep or very wide models.

    python benchmarks/scaling.py

- start-up.csv times `analyze` on a small model beside `import numpy`. Each is the best of 30 runs.
- large-models.csv times whole `analyze` commands on long chains of gates and on a wide vote.
- monte-carlo.csv times the backend `monte-carlo` on a 225x225 grid, from corner to corner.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import upstate
from common import UPSTATE, Results, command_line, run, timed
from upstate import generators

EXAMPLE = Path(__file__).parent.parent / "examples" / "alp-transit.toml"


def components(count: int) -> str:
    return "[components]\n" + "".join(f"c{i} = {{ reliability = 0.5 }}\n" for i in range(count))


def chain(gates: int) -> str:
    lines = (f'g{i} = "c{i} {"&|"[i % 2]} g{i + 1}"\n' for i in range(gates))
    return f'{components(gates + 1)}[modules]\n{"".join(lines)}g{gates} = "c{gates}"'


def vote(inputs: int) -> str:
    names = ", ".join(f"c{i}" for i in range(inputs))
    return f'{components(inputs)}[modules]\nvote = "atleast({inputs // 2}, {names})"'


def analyze(text: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.toml")
        path.write_text(text)
        process = run(UPSTATE, "analyze", path)
    assert process.output
    return process[:2]


def main() -> None:
    parser = command_line(__doc__)
    results = Results(parser, parser.parse_args())
    pairs = [
        (
            run(sys.executable, "-c", "import numpy").seconds,
            run(UPSTATE, "analyze", EXAMPLE).seconds,
        )
        for _ in range(30)
    ]
    numpy, ours = map(min, zip(*pairs, strict=True))
    results.table(
        "start-up",
        ["import numpy (s)", "analyze (s)", "analyze / import numpy"],
        [[numpy, ours, ours / numpy]],
    )
    models = {
        "chain of 10,000 gates": chain(10_000),
        "chain of 100,000 gates": chain(100_000),
        "500 out of 1,000": vote(1000),
    }
    results.table(
        "large-models",
        ["model", "time (s)", "memory (MB)"],
        ([name, *analyze(text)] for name, text in models.items()),
    )
    grid = generators.grid(225, 225, corners=True)
    seconds, result = timed(lambda: upstate.reliability(grid, "monte-carlo"))
    results.table(
        "monte-carlo",
        ["links", "samples", "time (s)"],
        [[len(grid.inputs), result.samples, seconds]],
    )


if __name__ == "__main__":
    main()
