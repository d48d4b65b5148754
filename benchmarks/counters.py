"""Upstate beside the model counter d4 on a folder of fault trees, and the digits of the counters.

d4 gets the clauses that `convert` would write, and counts the unreliability with its own defaults.
Only that count is timed. Its result has six digits, so the two are checked to 1e-5.
Upstate solves all trees in this process, and the time that it takes to read each is given apart.

counters.csv has the times, and counters-sums.csv their sums over the trees that d4 finishes.
counters-digits.csv has the largest relative errors of the backends `d4` and `ganak`, against exact
fractions, on small random models.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

import upstate
from common import Results, check, command_line, timed
from upstate.plugin import Rational, Structure, flatten
from upstate_counters.child import in_child
from upstate_formats.solvers.logic import BooleanModel
from upstate_testing.large import neighbours
from upstate_testing.models import random_system
from upstate_toolkit.structures.clauses import Clauses

ARALIA = 43  # trees
OUR_TIMEOUT = 120
BANDS = (1e-10, 1e-100, 1e-200, 1e-290)  # the least probability in each
MODELS, CASES, LINE = 40, 12, 24
Case = list[list[Fraction]]  # [variable][state]


def count(clauses: Clauses, p: list[list[float]]) -> tuple[float, float]:
    """The seconds that d4 takes, and the unreliability."""
    import py_d4

    weights = {
        sign * variable: repr(weight)
        for variable, pair in enumerate(p + [[1, 1]] * (clauses.variables - len(p)), 1)
        for sign, weight in zip((1, -1), pair, strict=True)
    }
    formula = clauses.saying(up=False)

    def work() -> float:
        solver = py_d4.Solver(formula, clauses.variables)
        solver.setWeights(weights, py_d4.WeightType.FLOAT)
        return float(solver.count().getResult())

    return timed(work)


def tree(path: Path, timeout: float) -> tuple[float | None, float, float]:
    """The seconds of d4, of Upstate, and of Upstate's reader."""
    reading, model = timed(partial(upstate.load, path))
    ours, result = timed(partial(upstate.reliability, model, budget=upstate.Budget(OUR_TIMEOUT)))
    logic = BooleanModel.of(model)
    work = partial(count, Clauses.of(logic.structure), logic.probabilities().tolist())
    try:
        theirs, value = in_child("py_d4", work, upstate.Budget(timeout))
    except upstate.LimitError:
        return None, ours, reading
    check(path.stem, value, result.unreliability, 1e-5)
    return theirs, ours, reading


def random_cases(variables: int, rng: random.Random) -> list[Case]:
    """Each has its own range of exponents. The rare state is down, or up, or it varies."""
    cases = []
    for _ in range(CASES):
        least, share = rng.choice([3, 30, 100, 150, 290]), rng.choice([0, 0.5, 1])
        rare = (Fraction(10 ** -rng.uniform(least / 2, least)) for _ in range(variables))
        cases.append([[q, 1 - q] if rng.random() < share else [1 - q, q] for q in rare])
    return cases


def exactly_known() -> Iterator[tuple[Structure, list[Case], list[list[Fraction]]]]:
    """Structures, cases, and the probability of each state in each case."""
    rng, budget = random.Random(0), upstate.Budget()
    for seed in range(MODELS):
        structure = flatten(random_system(seed)).structure
        table = upstate.backend("enumeration").compile(structure, budget)
        assert isinstance(table, Rational)
        cases = random_cases(structure.variables, rng)
        yield structure, cases, [table.fractions(case, budget) for case in cases]
    cases, exact = random_cases(LINE, rng), []
    for case in cases:  # a line that fails where two neighbours do
        last_down, last_up = Fraction(0), Fraction(1)
        for down, up in case:
            last_down, last_up = last_up * down, (last_up + last_down) * up
        exact.append([1 - last_down - last_up, last_down + last_up])
    yield flatten(neighbours(LINE)[0]).structure, cases, exact


def digits() -> Iterator[list[object]]:
    """The largest relative error of each backend, by the size of the exact probability."""
    errors: dict[float, dict[str, list[float]]] = {band: {"d4": [], "ganak": []} for band in BANDS}
    for structure, cases, exact in exactly_known():
        p, budget = np.array(cases, float).transpose(1, 2, 0), upstate.Budget()
        for name in ("d4", "ganak"):
            found = upstate.backend(name).compile(structure, budget).probabilities(p, budget)
            for value, true in zip(found.T.ravel(), np.ravel(np.array(exact)), strict=True):
                if band := next((band for band in BANDS if true >= band), None):
                    errors[band][name].append(float(abs(Fraction(value) - true) / true))
    for band, own in errors.items():
        yield [band, len(own["d4"]), *(max(each, default=math.nan) for each in own.values())]


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=5, help="of d4, for each tree")
    args = parser.parse_args()
    results = Results(parser, args, peers=["py_d4", "pyganak"])
    paths = sorted(args.folder.glob("*.xml"))
    results.expect("trees", len(paths), ARALIA)
    solved = []

    def rows() -> Iterator[list[object]]:
        for path in paths:
            theirs, ours, reading = tree(path, args.timeout)
            if theirs is not None:
                solved.append((theirs, ours, reading))
            yield [path.stem, theirs, ours, reading]

    results.table("counters", ["tree", "d4 (s)", "Upstate (s)", "reading (s)"], rows())
    if solved:
        theirs, ours, reading = map(sum, zip(*solved, strict=True))
        header = ["trees", "d4 (s)", "Upstate (s)", "d4 / Upstate", "d4 / Upstate with reading"]
        sums = [len(solved), theirs, ours, theirs / ours, theirs / (ours + reading)]
        results.table("counters-sums", header, [sums])
    header = ["probabilities down to", "number", "d4's largest error", "Ganak's largest error"]
    results.table("counters-digits", header, digits())


if __name__ == "__main__":
    main()
