import json
import math
import random
from fractions import Fraction

import pytest
from hypothesis import assume, given
from hypothesis import example as pinned

import oracle
import upstate
from models import random_multistate, seeds
from support import DATA, EXAMPLES, EXPECTED, close, example, needs_data
from upstate import Component, ModelError, changes, generators
from upstate.queries.importance import MEASURES

EXACT = [info.name for info in upstate.backends().backends if upstate.backend(info.name).exact]
FORMS = ["mdd:form=single", "mdd:form=thresholds"]


def table_of(system):
    return [(a, weight, states[system]) for a, weight, states in oracle.worlds(system)]


def extreme_vectors(system, level, cut):
    """The best vectors below the level, or the worst that reach it."""
    sign = 1 if cut else -1
    rows = [a for a, _, state in table_of(system) if (state < level) == cut]
    return [
        a
        for a in rows
        if not any(b != a and all(sign * (b[n] - a[n]) >= 0 for n in a) for b in rows)
    ]


@pytest.mark.parametrize("backend", EXACT + FORMS)
def test_the_worked_example(backend):
    result = upstate.reliability(example("supply"), backend).to_dict()
    assert all(result[key] == close(value) for key, value in EXPECTED["supply"].items())
    assert result["availabilities"] == close([0.97515, 0.8835, 0.572])


@pytest.mark.parametrize("backend", EXACT + FORMS)
@given(seed=seeds)
def test_random_systems_match_their_truth_table(backend, seed):
    system = random_multistate(seed, size=3 if "inclusion" in backend else 4)
    try:
        result = upstate.reliability(system, backend, simplify=bool(seed % 2))
    except upstate.UnsupportedError as error:
        assume("its links share" not in str(error))  # the limit of frontier
        raise
    found = result.states or (result.unreliability, result.reliability)
    assert list(found) == close(oracle.state_probabilities(system))


@given(seeds)
@pinned(69608532)  # the component with more states drops out
def test_estimates(seed):
    system = random_multistate(seed)
    result = upstate.reliability(system, "monte-carlo:samples=40000")
    found = result.states or (result.unreliability, result.reliability)
    assert list(found) == pytest.approx(oracle.state_probabilities(system), abs=0.02)


@pytest.mark.parametrize("backend", ["auto", "join-tree", "obdd"])
@given(seed=seeds)
def test_importance_by_level(backend, seed):
    system = random_multistate(seed, monotone=True, size=3)
    rows = table_of(system)
    result = upstate.importance(system, backend, measures=MEASURES, simplify=seed % 3 > 0)
    for level, found in result.levels.items():
        down = sum(weight for _, weight, state in rows if state < level)
        cuts = extreme_vectors(system, level, True)
        for part in oracle.components(system):
            name, p = part.name, oracle.distribution(part)
            below = [
                [oracle.states_of(system, a | {name: s})[system] < level for a, _, _ in rows]
                for s in range(part.states)
            ]
            forced = [
                sum(w for (_, w, _), low in zip(rows, each, strict=True) if low) for each in below
            ]
            for s in range(1, part.states):
                occurs = sum(
                    w
                    for a, w, _ in rows
                    if any(c[name] < s and all(a[n] <= c[n] for n in a) for c in cuts)
                )
                expected = {
                    "birnbaum": forced[s - 1] - forced[s],
                    "structural": Fraction(sum(below[s - 1]) - sum(below[s]), len(rows)),
                }
                if down:
                    expected["criticality"] = expected["birnbaum"] * p[s - 1] / down
                    expected["diagnostic"] = (
                        sum(w for a, w, x in rows if a[name] < s and x < level) / down
                    )
                    expected["fussell_vesely"] = occurs / down
                for measure, value in expected.items():
                    values = found.components[name][measure]
                    assert (values[s - 1] if part.states > 2 else values) == close(float(value)), (
                        measure
                    )


@given(seeds)
def test_minimal_vectors(seed):
    system = random_multistate(seed, monotone=True)
    best = {part.name: part.states - 1 for part in oracle.components(system)}
    for level in range(1, system.states):
        for query, rest in ((upstate.cut_sets, best), (upstate.path_sets, dict.fromkeys(best, 0))):
            expected = extreme_vectors(system, level, rest is best)
            found = query(system, level=level)
            assert sorted([*(rest | v).values()] for v in found.vectors()) == sorted(
                [*v.values()] for v in expected
            )
            small = sum(sum(v[n] != rest[n] for n in v) <= 1 for v in expected)
            assert query(system, level=level, max_order=1).count == small


@given(seeds)
def test_coherence(seed):
    system = random_multistate(seed)
    rows = table_of(system)
    gains = {
        part.name: {
            oracle.states_of(system, a | {part.name: a[part.name] - 1})[system] - x
            for a, _, x in rows
            if a[part.name]
        }
        for part in oracle.components(system)
    }
    found = upstate.coherence(system)
    assert found.monotone == all(max(gain) <= 0 for gain in gains.values())
    assert set(found.irrelevant) == {name for name, gain in gains.items() if gain == {0}}


@pytest.mark.parametrize(
    ("backend", "route"), [("auto", "auto"), ("mdd", "auto"), ("obdd", "circuit")]
)
@given(seed=seeds)
@pinned(seed=223)  # a link that cannot fail
@pinned(seed=1158)
def test_diagnosis(backend, route, seed):
    rng, system = random.Random(seed), random_multistate(seed)
    blocks = {block.name: block for block in system.walk() if block.name}
    witness = rng.choice([states for _, weight, states in oracle.worlds(system) if weight])
    seen = {
        n: {witness[blocks[n]], rng.randrange(blocks[n].states)}
        for n in rng.sample(sorted(blocks), 2)
    }
    worlds = [w for w in oracle.worlds(system) if all(w[2][blocks[n]] in seen[n] for n in seen)]
    total = sum(weight for _, weight, _ in worlds)
    diagnosis = upstate.diagnose(system, backend, states=seen, route=route)
    for name, block in blocks.items():
        expected = [
            float(sum(w for _, w, x in worlds if x[block] == s) / total)
            for s in range(block.states)
        ]
        assert diagnosis.posterior(name) == close(expected)
    likely = sorted((float(w / total) for _, w, _ in worlds if w), reverse=True)
    assert [each.probability for each in diagnosis.most_probable(4)] == close(likely[:4])


@given(seeds)
def test_derivatives_of_models(seed):
    system = random_multistate(seed)
    part = oracle.components(system)[0]
    change = changes.type_iii(1)
    expected = sum(
        weight
        for a, weight, _ in table_of(system)
        if change(
            *(oracle.states_of(system, a | {part.name: s})[system] for s in (part.states - 1, 0))
        )
    )
    derivative = upstate.derivative(system, part.name, part.states - 1, 0, change)
    assert upstate.reliability(derivative).reliability == close(float(expected))


def test_states_in_time():
    by_function = Component("a", states=[lambda t: 1 - math.exp(-t), 0, lambda t: math.exp(-t)])
    assert upstate.reliability(by_function, time=[0, 2]).states[2].tolist() == close(
        [1, math.exp(-2)]
    )
    worn = Component("b", degradation=[0.5, 0.5])
    assert upstate.reliability(worn, time=30).states[1:] == close(
        (15 * math.exp(-15), math.exp(-15))
    )
    assert upstate.reliability(worn, time=2e-10).states[0] == close(0.5e-20)
    assert upstate.mttf(worn) == close(4)


PARTS = """[components]
a = { states = [0.1, 0.2, 0.7], state_names = ["off", "half", "full"] }
b = { reliability = 0.6 }
"""


@pytest.mark.parametrize(
    ("definition", "expected"),
    [
        ("\"(a >= 'half') & b\"", 0.54),
        ('"a == 1"', 0.2),
        ('"1 < a"', 0.7),
        ('"a > b"', 0.7 + 0.2 * 0.4),
        ('"sum(a, b) >= 3"', 0.42),
        ('"min(a, 1) != 1"', 0.1),
        ('{ inputs = ["a", "b"], table = [0, 0, 0, 1, 1, 1] }', 0.82),
    ],
)
def test_the_model_file(write, definition, expected):
    model = upstate.load(write("m.toml", f"{PARTS}[modules]\nm = {definition}"))
    assert upstate.reliability(model).reliability == close(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("c = { states = [0.1, 0.2, 0.6] }", "add up to 0.9"),
        (
            '[modules]\nm = { inputs = ["a", "b"], table = [0, 1] }',
            "3 x 2 states need 6 values, not 2",
        ),
        ('[modules]\nm = "a & b"', '"a" has 3 states'),
        ('[modules]\nm = "a >= 7"', "no state 7"),
        ('[modules]\nm = "a >= 1 & b"', "Use brackets"),
        ('[modules]\nm = "1 & b"', "1 is a number"),
        ('[faults]\nm = "a >= 1"', "Compare them in"),
    ],
)
def test_mistakes(write, text, message):
    with pytest.raises(ModelError, match=f"m.toml:[45]: .*{message}"):
        upstate.load(write("m.toml", PARTS + text))


def test_the_commands(cli):
    path = EXAMPLES / "supply.toml"
    assert "243.065" in cli("analyze", path)[1]
    assert cli("cutsets", path, "--level", 3, "--json")[1]["count"] == 4
    assert list(cli("importance", path, "--json")[1]["levels"]) == ["1", "2", "3"]
    assert "at level 2" in cli("importance", path, "--modules")[1]
    out = cli("diagnose", path, "--state", "supply=3", "--state", "line_a=1", "--json")[1]
    assert out["posterior_states"]["line_b"] == [0, 0, 1]
    out = cli("derivative", path, "--component", "station", "--change", "III", "--json")[1]
    assert out["reliability"] == close(1 - 0.1 * 0.15)
    assert sum(run["status"] == "ok" for run in cli("compare", path, "--json")[1]["results"]) >= 4


def test_a_series_parallel_system_has_the_nodes_of_table_4_8():
    system = generators.series_parallel(500, states=4)
    assert upstate.compile(system, "mdd:form=thresholds", simplify=False).size == 500 * 3 + 2


def test_a_circuit_with_failing_gates(write):
    path = write("xor.pla", ".i 2\n.o 1\n10 1\n01 1\n.e\n")
    assert upstate.reliability(upstate.load(path)).reliability == 0.5
    assert upstate.reliability(upstate.load(path, gate_reliability=0.9)).reliability == close(0.905)


@needs_data
def test_reference_models():
    for name, expected in json.loads((DATA / "pla" / "expected.json").read_text()).items():
        model = upstate.load(DATA / "pla" / name)
        ones = [
            upstate.reliability(model[top]).reliability * 2 ** expected["inputs"]
            for top in model.tops
        ]
        assert ones == expected["ones_per_output"]
    states = upstate.reliability(upstate.load(DATA / "min-max-20x5.toml")).states
    assert (states[0], states[2], states[4]) == close(
        (0.024198935241787081, 0.4115738260399146, 0.00020450343865474903)
    )


@given(seeds)
def test_state_frequencies(seed):
    system = upstate.total(random_multistate(seed, size=3), Component("more", reliability=0.5))
    states = [state for _, _, state in table_of(system)]
    shares = [states.count(state) / len(states) for state in range(system.states)]
    assert list(upstate.reliability(system).state_frequencies) == close(shares)


def test_failing_gates_from_the_command_line(write, cli):
    path = write("xor.pla", ".i 2\n.o 1\n10 1\n01 1\n.e\n")
    [result] = cli("analyze", path, "--gate-reliability", 0.9, "--json")[1]["results"]
    assert result["reliability"] == close(0.905)
