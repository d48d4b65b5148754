"""`analyze` solves the many tops of a file in one diagram."""

import random
from fractions import Fraction
from itertools import product
from math import exp, prod

import pytest

from support import close

CHANCES = {"a": 0.1, "b": 0.25, "c": 1e-12, "d": 0.5, "e": 0.999999999999, "never": 0, "always": 1}
RULES = {
    "and": all,
    "or": any,
    'atleast min="2"': lambda down: sum(down) >= 2,
    "nor": lambda down: not any(down),
}


def fault_tree(gates, expressions):
    lines = ['<opsa-mef><define-fault-tree name="T">']
    for name, (kind, inputs) in gates.items():
        events = "".join(f'<basic-event name="{each}"/>' for each in inputs)
        lines.append(
            f'<define-gate name="{name}"><{kind}>{events}</{kind.split()[0]}></define-gate>'
        )
    for name, expression in expressions.items():
        lines.append(f'<define-basic-event name="{name}">{expression}</define-basic-event>')
    return "\n".join([*lines, "</define-fault-tree></opsa-mef>"])


def brute_force(kind, chances):
    """The probabilities that the gate's event does not occur, and that it does."""
    totals = [0, 0]
    for down in product([False, True], repeat=len(chances)):
        weight = prod(p if own else 1 - p for p, own in zip(chances, down, strict=True))
        totals[RULES[kind](down)] += weight
    return [float(total) for total in totals]


@pytest.mark.parametrize("ages", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_each_top_has_its_own_answer(write, cli, seed, ages):
    rng = random.Random(seed)
    gates = {f"g{i}": (kind, rng.sample(list(CHANCES), 3)) for i, kind in enumerate([*RULES] * 3)}
    chances = dict(CHANCES)
    expressions = {name: f'<float value="{p!r}"/>' for name, p in chances.items()}
    if ages:
        expressions["a"] = '<exponential><float value="0.5"/><system-mission-time/></exponential>'
        chances["a"] = 1 - exp(-1)
    path = write("m.xml", fault_tree(gates, expressions))
    results = cli("analyze", path, "--time", 2, "--json")[1]["results"]
    assert sorted(result["top"] for result in results) == sorted(gates)
    for result in results:
        kind, inputs = gates[result["top"]]
        expected = brute_force(kind, [Fraction(str(chances[name])) for name in inputs])
        assert [result["reliability"], result["unreliability"]] == close(expected)
