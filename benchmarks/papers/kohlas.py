"""The claim of Kohlas, Anrig and Bissig that a further observation is cheap. They publish no times.

    cd benchmarks && python -m papers.kohlas

kohlas.csv times the diagnosis of random series-parallel systems that are observed to be down.
"""

from __future__ import annotations

from collections.abc import Iterator

import upstate
from common import Results, command_line, timed
from upstate import generators


def costs(components: int) -> list[object]:
    system = generators.series_parallel(components, named=True)
    first, diagnosis = timed(lambda: upstate.diagnose(system, down=system))
    further, _ = timed(lambda: diagnosis.observe(down="x0").posterior("x1"))
    posteriors = first + timed(lambda: dict(diagnosis.posterior_down))[0]
    advice = timed(lambda: (diagnosis.most_probable(5), diagnosis.next_test))[0]
    return [components, first, further, posteriors, (posteriors + advice) / posteriors]


def rows() -> Iterator[list[object]]:
    costs(10)  # imports
    return map(costs, (1000, 10_000, 100_000))


def main() -> None:
    parser = command_line(__doc__)
    results = Results(parser, parser.parse_args())
    results.table(
        "kohlas",
        [
            "components",
            "first observation (s)",
            "further observation and one posterior (s)",
            "first observation and all posteriors (s)",
            "with 5 diagnoses and the next test (multiple of previous column)",
        ],
        rows(),
    )


if __name__ == "__main__":
    main()
