"""Kohlas, Anrig and Bissig publish no timing. They claim that a further observation is cheap."""

from __future__ import annotations

from collections.abc import Iterator

import upstate
from common import table, timed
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


if __name__ == "__main__":
    header = ["components", "first observation, s", "a further one and a posterior, s"]
    table([*header, "first and all posteriors, s", "with 5 diagnoses and the next test"], rows())
