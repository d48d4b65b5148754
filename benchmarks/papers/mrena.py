"""Mrena's experiments of chapters 4 and 5.

    cd benchmarks && python -m papers.mrena

- mrena-default-order.csv repeats table 4.8, with means over 10 random trees.
- mrena-random-order.csv repeats table 4.9, with means over 100 trees, or 20 trees for 30
  components.
- mrena-sifting.csv shows what sifting makes of a random order, for components with three states.
- mrena-apply.csv repeats table 4.6, mrena-counting.csv table 4.10, and mrena-time.csv tables 5.5
  and 5.6.

The split "halves" is algorithm 4.1 as printed. With the split "uneven", the first input of a module
gets from a half to a tenth of the module's components.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, product
from statistics import fmean

import numpy as np

import upstate
from common import Results, check, command_line, timed
from upstate import Block, Component, Module, generators
from upstate.plugin import Op, replaced
from upstate_mdd import from_system
from upstate_mdd.diagrams import Diagram, Manager

STATES = (3, 4, 5)
UNEVEN = range(2, 11)  # a module's first input gets from a half to a tenth of its components
SIZES = {500: (1995, 5138, 10756), 1500: (6562, 18210, 40591), 2500: (11406, 32749, 75128)}
SHUFFLED = {
    10: (61, 134, 268, 40, 58, 78),
    20: (797, 3495, 11782, 227, 335, 440),
    30: (9381, 84858, 545158, 1096, 1620, 2194),
}
ARITIES = {2: 79, 3: 78, 4: 94, 5: 113}  # ms, for 20,000 leaves
COUNTS = {10: (12, 14, 10), 30: (1387, 1823, 1337)}  # microseconds
STORAGE = {10: 279, 100: 359, 1000: 374, 10_000: 372}  # symbolic time over basic time
SERIES_PARALLEL = {10: 2199, 20: 28087, 30: 597206, 40: 9742003}


def build(tree: Block, manager: Manager, level: int | None = None, arity: int = 2) -> Diagram:
    """Of the state, or of "`level` or better", by an apply of so many operands."""
    made: dict[Block, Diagram] = {}
    for block in tree.walk():
        if isinstance(block, Module):
            operation = min if block.op in (Op.MIN, Op.AND) else max
            inputs = [made[each] for each in block.inputs]
            while len(inputs) > 1:
                inputs[:arity] = [manager.apply(operation, *inputs[:arity])]
            made[block] = inputs[0]
        else:
            values = (s if level is None else s >= level for s in range(block.states))
            made[block] = manager.of_variable(int(str(block.name)[1:]), values)
    return made[tree]


def nodes(n: int, m: int, splits: Sequence[int], shuffled: bool, trials: int) -> list[float]:
    """The mean size of the single diagram, and of the series."""
    sizes = []
    for seed in range(trials):
        tree = generators.series_parallel(n, states=m, splits=splits, seed=seed)
        manager = Manager([m] * n, random.Random(seed).sample(range(n), n) if shuffled else None)
        series = (build(tree, manager, level) for level in range(1, m))
        sizes.append((build(tree, manager).size, manager.size(*series)))
    return [fmean(column) for column in zip(*sizes, strict=True)]


def beside(
    n: int, split: str, sizes: Sequence[Sequence[float]], published: Sequence[int]
) -> Iterator[list[object]]:
    """A row for each form and number of states. `sizes` has the two forms for each such number."""
    single, series = zip(*sizes, strict=True)
    cases = product(("single", "series"), STATES)
    for (form, m), ours, theirs in zip(cases, single + series, published, strict=True):
        yield [n, split, form, m, round(ours), theirs]


def default_order(trials: int) -> Iterator[list[object]]:
    for n, published in SIZES.items():
        for name, splits in (("halves", ()), ("uneven", UNEVEN)):
            sizes = [nodes(n, m, splits, False, trials) for m in STATES]
            linear = (n * (m - 1) + 2 for m in STATES)
            yield from beside(n, name, sizes, (*published, *linear))


def random_order(trials: int) -> Iterator[list[object]]:
    for n, published in SHUFFLED.items():
        for name, splits in (("halves", ()), ("uneven", UNEVEN)):
            if n == max(SHUFFLED) and not splits:
                continue  # millions of nodes
            some = trials if n < max(SHUFFLED) else max(1, trials // 5)
            yield from beside(n, name, [nodes(n, m, splits, True, some) for m in STATES], published)


def sifting(trials: int) -> Iterator[list[object]]:
    for n in (10, 20):
        sizes = []
        for seed in range(trials):
            tree = generators.series_parallel(n, states=3, splits=UNEVEN, seed=seed)
            shuffled = build(tree, Manager([3] * n, random.Random(seed).sample(range(n), n)))
            sizes.append(
                (shuffled.size, shuffled.sifted().size, build(tree, Manager([3] * n)).size)
            )
        yield [n, *(fmean(column) for column in zip(*sizes, strict=True))]


def arities() -> Iterator[list[object]]:
    tree = generators.series_parallel(20_000, ways=5)
    for arity, published in ARITIES.items():
        seconds, _ = timed(partial(build, tree, Manager([2] * 20_000), None, arity))
        yield [arity, 1000 * seconds, published]


def counting() -> Iterator[list[object]]:
    for n, published in COUNTS.items():
        diagram, _ = from_system(generators.min_max(n, 2 * n, n // 4 + 1))
        ways = diagram.count, diagram.log_count, diagram.state_frequency
        times = (1e6 * timed(way, 3)[0] for way in ways)
        check("the count", 2 ** diagram.log_count(), diagram.count())
        yield [n, diagram.size, *chain(*zip(times, published, strict=True))]


def over_time(system: Block, points: int, published: int) -> list[object]:
    """Upstate's symbolic form shares its parts, and runs on arrays. The thesis's does neither."""
    times, compiled = np.linspace(0, 8760, points), upstate.compile(system)
    basic, result = timed(lambda: upstate.reliability(compiled, time=times), 5)
    start, function = timed(lambda: upstate.symbolic(system, in_time=True).function(), 2)
    symbolic, values = timed(lambda: function(times), 5)
    check("the symbolic result", values[-1], np.asarray(result.reliability)[-1])
    return [points, 1000 * basic, 1000 * start, 1000 * symbolic, symbolic / basic, published]


def approaches() -> Iterator[list[object]]:
    a, b, c, d = (Component(f"x{t}", mttf=t) for t in (25359, 6246, 4764, 44360))
    for points, published in STORAGE.items():
        yield ["storage", *over_time(a | b | c & d, points, published)]
    rng = random.Random(0)
    for n, published in SERIES_PARALLEL.items():
        tree = generators.series_parallel(n, splits=UNEVEN)
        aging = replaced([tree], lambda part: Component(part.name, rate=1e-4 * rng.random()))[tree]
        yield [f"{n} components", *over_time(aging, 10, published)]


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--trials", type=int, default=100, help="a tenth for table 4.8")
    args = parser.parse_args()
    results = Results(parser, args)
    header = ["components", "split", "form", "states", "mean nodes", "published nodes"]
    results.table("mrena-default-order", header, default_order(max(1, args.trials // 10)))
    results.table("mrena-random-order", header, random_order(args.trials))
    results.table(
        "mrena-sifting",
        ["components", "random order (nodes)", "sifted (nodes)", "default order (nodes)"],
        sifting(args.trials),
    )
    results.table("mrena-apply", ["operands", "time (ms)", "published time (ms)"], arities())
    results.table(
        "mrena-counting",
        [
            "components",
            "nodes",
            "count (us)",
            "published count (us)",
            "logarithm (us)",
            "published logarithm (us)",
            "frequency (us)",
            "published frequency (us)",
        ],
        counting(),
    )
    results.table(
        "mrena-time",
        [
            "system",
            "time points",
            "basic (ms)",
            "symbolic set-up (ms)",
            "symbolic (ms)",
            "symbolic / basic",
            "published symbolic / basic",
        ],
        approaches(),
    )


if __name__ == "__main__":
    main()
