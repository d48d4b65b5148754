from collections import Counter
from itertools import product
from math import comb, prod

import pytest
from hypothesis import given

import oracle
import upstate
from models import random_system, seeds
from support import DATA, EXAMPLES, EXPECTED, close, example, needs_data, reference_rows
from upstate import Component

CASES = [n for n in EXPECTED if "cut_sets" in EXPECTED[n] and (EXAMPLES / f"{n}.toml").exists()]
a, b, c = (Component(name, reliability=0.9) for name in "abc")


@pytest.mark.parametrize("backend", ["auto", "dd", "enumeration", "join-tree"])
@pytest.mark.parametrize("case", CASES)
def test_worked_examples(case, backend):
    for query in ("cut_sets", "path_sets"):
        found = getattr(upstate, query)(example(case), backend)
        assert sorted(map(list, found)) == EXPECTED[case][query]
        assert (found.count, found.complete) == (len(EXPECTED[case][query]), True)


@pytest.mark.parametrize("backend", ["obdd", "enumeration"])
@given(seed=seeds)
def test_random_models_match_brute_force(backend, seed):
    system = random_system(seed, coherent=seed % 2)
    laws = {part.name: part.law.values for part in oracle.components(system)}
    for state, query in enumerate([upstate.cut_sets, upstate.path_sets]):
        expected = oracle.minimal_sets(system, state)
        chances = {names: prod(laws[name][state] for name in names) for names in expected}
        found = query(system, backend)
        assert sorted(found) == sorted(expected)
        assert [len(names) for names in found] == sorted(map(len, expected))
        assert found.count_by_order == Counter(map(len, expected))
        ranked = found.most_likely(5)
        assert [chance for _, chance in ranked] == close(sorted(chances.values())[::-1][:5])
        assert found.rare_event_bound == close(min(1, sum(chances.values())))
        union = 1 - prod(1 - oracle.Fraction(chance) for chance in chances.values())
        assert found.min_cut_upper_bound == close(float(union))
        assert found.min_cut_upper_bound >= oracle.state_probabilities(system)[state] * (1 - 1e-9)

        limited = query(system, backend, max_order=2, min_probability=0.013)
        kept = [names for names in expected if len(names) <= 2 and chances[names] >= 0.013]
        assert (sorted(limited), limited.count) == (sorted(kept), len(kept))
        assert limited.complete == (len(kept) == len(expected))


@pytest.mark.parametrize("backend", ["obdd", "enumeration"])
@given(seed=seeds)
def test_prime_implicants_match_brute_force(backend, seed):
    system = random_system(seed, size=5)
    names = [part.name for part in oracle.components(system)]
    up = [assignment for assignment, _, states in oracle.worlds(system) if states[system]]
    implicants = [
        frozenset("~" * s + name for name, s in zip(names, cube, strict=True) if s is not None)
        for cube in product((0, 1, None), repeat=len(names))
        if not any(all(s in (None, w[n]) for n, s in zip(names, cube, strict=True)) for w in up)
    ]
    assert sorted(upstate.prime_implicants(system, backend)) == sorted(oracle.least(implicants))


@given(seeds)
def test_inversion(seed):
    system = random_system(seed, coherent=True)
    assert sorted(upstate.invert(upstate.path_sets(system))) == sorted(upstate.cut_sets(system))


@given(seeds)
def test_coherence_matches_brute_force(seed):
    system = random_system(seed, size=6)
    table = {tuple(a.values()): states[system] for a, _, states in oracle.worlds(system)}
    names = [part.name for part in oracle.components(system)]
    gains = {
        name: {table[(*x[:i], 1, *x[i + 1 :])] - table[(*x[:i], 0, *x[i + 1 :])] for x in table}
        for i, name in enumerate(names)
    }
    found = upstate.coherence(system)
    assert found.monotone == all(-1 not in gain for gain in gains.values())
    assert set(found.irrelevant) == {name for name in names if gains[name] == {0}}
    alone = {
        n for n in names if table[(1,) * len(names)] > table[tuple(int(n != m) for m in names)]
    }
    assert set(found.single_points_of_failure) == alone


def test_constant_systems():
    assert list(upstate.cut_sets(upstate.ALWAYS_DOWN)) == list(upstate.cut_sets(a & ~a)) == [()]
    assert upstate.cut_sets(upstate.ALWAYS_UP | a).count == 0


def test_a_perfect_component_stands_in_cut_sets():
    assert list(upstate.cut_sets(a | Component("sure", reliability=1))) == [("a", "sure")]


def test_a_count_beyond_any_float():
    banks = [
        upstate.all_of(*(Component(f"c{i}_{j}", reliability=0.9) for j in range(10)))
        for i in range(400)
    ]
    sets = upstate.cut_sets(upstate.any_of(*banks))
    assert sets.count_by_order == {400: 10**400}
    assert len(next(iter(sets))) == 400


def test_the_command(cli):
    path = EXAMPLES / "alp-transit.toml"
    out = cli("cutsets", path, "--json")[1]
    assert (out["count"], len(out["sets"]), out["complete"]) == (8, 8, True)
    out = cli("cutsets", path, "--json", "--most-likely", "1")[1]
    assert (out["sets"], out["complete"]) == ([["p1", "t1", "t3"]], False)
    assert out["probabilities"] == close([0.016])
    out = cli("cutsets", path, "--json", "--paths", "--max-order", "2", "--count")[1]
    assert (out["count"], out["sets"], out["complete"]) == (1, [], False)
    assert "INCOMPLETE" in cli("cutsets", path, "--min-probability", "0.01")[1]
    assert "conventional cut sets" in cli("cutsets", EXAMPLES / "crossing.toml")[1]
    assert "~a, ~b" in cli("cutsets", EXAMPLES / "crossing.toml", "--prime")[1]
    assert cli("coherence", path, "--json")[1]["coherent"] is True


@needs_data
@pytest.mark.parametrize(
    "row",
    [row for row in reference_rows("aralia") if row["minimal_cut_sets"]],
    ids=lambda r: r["tree"],
)
def test_aralia_counts(row):
    model = upstate.load(DATA / "aralia" / f"{row['tree']}.xml")
    assert upstate.cut_sets(model).count == int(row["minimal_cut_sets"])


@pytest.mark.slow
def test_a_long_series_and_a_wide_vote_are_counted():
    parts = [Component(f"c{i}", reliability=0.9) for i in range(20_000)]
    assert upstate.cut_sets(upstate.all_of(*parts)).count_by_order == {1: 20_000}
    assert upstate.cut_sets(upstate.at_least(200, *parts[:400])).count_by_order == {
        201: comb(400, 201)
    }
