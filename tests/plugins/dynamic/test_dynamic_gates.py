import math
import pickle
import re

import pytest
from hypothesis import given, settings

import upstate
from models import seeds
from naive_chain import Chain, galileo, random_tree
from support import DATA, EXAMPLES, close, example, needs_data, reference_rows
from upstate import Budget, Component, ModelError, UnsupportedError, dependency, priority_and, spare

slow = settings(max_examples=settings().max_examples // 4)


def events(names, rate=1.0, **more):
    return [Component(name, rate=rate, **more) for name in names]


def loaded(tree, folder):
    (path := folder.getbasetemp() / "tree.dft").write_text(galileo(*tree))
    return upstate.load(path, time=1.3)


def ends(result):
    return result.unreliability_interval or (result.unreliability,) * 2


@given(seeds)
def test_against_a_naive_chain(tmp_path_factory, seed):
    model = loaded(tree := random_tree(seed), tmp_path_factory)
    chains = [Chain(*tree, backwards) for backwards in (False, True)]
    for name in (tree[2], "e0", "e3"):
        least, most = ends(upstate.reliability(model.with_top(name)))
        for chain in chains:
            assert (
                least * (1 - 1e-9) - 1e-15 <= chain.chance(1.3, [name]) <= most * (1 + 1e-9) + 1e-15
            )
    upstate.save(model, copy := tmp_path_factory.getbasetemp() / "tree.toml")
    assert ends(upstate.reliability(upstate.load(copy))) == close(ends(upstate.reliability(model)))


@slow
@given(seeds)
def test_against_the_simulator(tmp_path_factory, seed):
    model = loaded(random_tree(seed), tmp_path_factory)
    least, most = ends(upstate.reliability(model))
    found = upstate.reliability(model, "monte-carlo:samples=20000:confidence=0.9999999")
    low, high = found.unreliability_confidence_interval
    assert low <= most
    assert least <= high


@slow
@given(seeds)
def test_importance_and_diagnosis_reach_inside(tmp_path_factory, seed):
    parts, gates, top = random_tree(seed)
    gates = {name: gate for name, gate in gates.items() if gate[0] != "fdep" or len(gate[1]) == 2}
    model, chain = loaded((parts, gates, top), tmp_path_factory), Chain(parts, gates, top)
    if (
        sum(gate[0] == "fdep" for gate in gates.values()) > 1
        or (q := chain.chance(1.3, [top])) < 1e-6
    ):
        return
    diagnosis, rows = upstate.diagnose(model, down=top), upstate.importance(model).components
    used = parts.keys() & {block.name for block in model.block.walk()}
    for name in used:
        both, own = chain.chance(1.3, [top, name]), chain.chance(1.3, [name])
        assert diagnosis.posterior_down[name] == pytest.approx(both / q, abs=1e-9)
        if 1e-6 < own < 1 - 1e-6:
            assert rows[name].birnbaum == pytest.approx(
                both / own - (q - both) / (1 - own), abs=1e-8
            )
    if {"e0", "e1"} <= used and (rest := chain.chance(1.3, [top], ["e0"])) > 1e-6:
        expected = chain.chance(1.3, [top, "e1"], ["e0"]) / rest
        assert diagnosis.observe(up="e0").posterior_down["e1"] == pytest.approx(expected, abs=1e-8)


@needs_data
@pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")
@pytest.mark.parametrize("row", reference_rows("dynamic"), ids=lambda row: row["file"])
def test_public_trees(row):
    model = upstate.load(DATA / "dynamic" / row["file"], time=float(row["time"]))
    expected = [
        float(row["unreliability"]),
        float(row["unreliability_max"] or row["unreliability"]),
    ]
    assert ends(upstate.reliability(model)) == close(expected, rel=1e-6)
    if row["mttf"]:
        assert upstate.mttf(model) == close(float(row["mttf"]), rel=1e-6)


def test_cold_standby():
    pumps = spare(*events("ab", 1e-3))
    assert upstate.reliability(pumps, time=1000).reliability == close(2 / math.e)
    assert upstate.mttf(pumps) == close(2000)
    assert upstate.failure_frequency(pumps, 1000) == close(1e-3 / math.e)
    assert upstate.reliability(pickle.loads(pickle.dumps(pumps)), time=1e-9).unreliability == close(
        5e-25
    )
    assert upstate.reliability(pumps, time=5e5).reliability == close(501 * math.exp(-500))


@pytest.mark.parametrize(
    ("fast", "slow", "time"), [(1e3, 1e-9, 1e4), (1e6, 1e-6, 3e7), (1, 1e-12, 1e3)]
)
def test_stiff_rates(fast, slow, time):
    found = upstate.reliability(
        spare(Component("a", rate=fast), Component("b", rate=slow)), time=time
    )
    assert found.reliability == close(math.exp(-slow * time) * fast / (fast - slow))
    assert found.unreliability == close((-fast * math.expm1(-slow * time) - slow) / (fast - slow))


def test_symmetric_blocks_are_merged():
    """Without that, 40 lines would have 3^40 states."""
    shared = Component("shared", rate=0.1)
    lines = [spare(each, shared) for each in events([f"x{i}" for i in range(40)], 0.1)]
    system = upstate.at_least(21, *lines)
    exact = upstate.reliability(system, time=7, budget=Budget(20)).unreliability
    low, high = upstate.reliability(
        system, "monte-carlo:samples=3000:confidence=0.99999", time=7
    ).unreliability_confidence_interval
    assert low < exact < high


def test_a_chain_that_is_too_large_is_a_limit(monkeypatch):
    monkeypatch.setattr("upstate_dynamic.chains._MOST_STATES", 5000)
    parts = [Component(f"x{i}", rate=1 + i) for i in range(30)]
    system = priority_and(upstate.any_of(*parts[1:]), parts[0]).named("late")
    with pytest.raises(upstate.LimitError, match=r'"late" has too many states.*monte-carlo'):
        upstate.reliability(system, time=1)
    monkeypatch.undo()
    with pytest.raises(upstate.MemoryLimitError):
        upstate.reliability(system, time=1, budget=Budget(max_memory="2MB"))


def test_an_order_that_matters_gives_an_interval(cli, write):
    text = "toplevel T; T pand A B; F fdep X A B; X lambda=1; A lambda=0; B lambda=0;"
    path = write("t.dft", text)
    [result] = cli("analyze", path, "--time", 1, "--json")[1]["results"]
    assert result["unreliability_interval"] == close([0, 1 - math.exp(-1)])
    assert result["unreliability"] is None
    assert "their order matters" in cli("analyze", path, "--time", 1)[1]
    assert "order matters" in cli("curve", path, "--until", 1)[2]
    assert cli(
        "compare", path, "--time", 1, "--backends", "obdd,monte-carlo:samples=999", "--json"
    )[1]["agree"]


def test_a_race_for_a_spare_gives_an_interval():
    (a, b, s), x = events("abs", 0), Component("x", rate=1)
    first, second = spare(x & a, s), spare(x & b, s)
    system = first & (second | upstate.ALWAYS_UP)
    assert upstate.reliability(system, time=1).unreliability_interval == close([0, 1 - 1 / math.e])


def test_other_lifetimes_are_simulated():
    system = spare(Component("a", weibull={"shape": 1, "scale": 2}), Component("b", rate=0.5))
    with pytest.raises(UnsupportedError, match="monte-carlo"):
        upstate.reliability(system, time=2)
    found = upstate.reliability(system, "monte-carlo:samples=50000:confidence=0.99999", time=[2, 4])
    for low, high, expected in zip(
        *found.confidence_interval, [2 / math.e, 3 / math.e**2], strict=True
    ):
        assert low < expected < high


def test_only_the_simulator_confirms_a_chain():
    model = example("standby")
    assert upstate.compare(model, ["obdd", "mdd", "enumeration"]).agree is None
    assert upstate.compare(model, ["obdd", "monte-carlo:samples=20000"]).agree


def test_uncertain_rates_and_demands():
    rate, demand = upstate.uniform(0.5, 1.5), upstate.uniform(0, 0.4)
    system = spare(Component("a", rate=rate), Component("b", unreliability=demand))
    found = upstate.uncertainty(system, samples=4000, time=1)
    assert found.point_value == close(0.2 * (1 - math.exp(-1)))
    assert found.mean == pytest.approx(
        0.2 * (1 - math.exp(-0.5) + math.exp(-1.5)), abs=5 * found.standard_error
    )
    assert found.standard_deviation > 0.05


@pytest.mark.parametrize(
    "command",
    [
        "coherence",
        "formula",
        "curve --symbolic",
        "derivative --component leak",
        "importance --measures fussell_vesely",
    ],
)
def test_what_has_no_meaning_is_refused(cli, command):
    name, *options = command.split()
    if "--symbolic" in options:
        pytest.importorskip("sympy")
    status, _, err = cli(name, EXAMPLES / "standby.toml", *options)
    assert (status, "cannot be computed" in err) == (2, True)


@pytest.mark.parametrize("suffix", ["xml", "dft", "cnf", "bif", "nnf"])
def test_no_format_takes_a_dynamic_gate_for_a_static_one(cli, tmp_path, suffix):
    assert cli("convert", EXAMPLES / "standby.toml", "-o", tmp_path / f"m.{suffix}")[0] == 2


def test_a_dependency_on_static_gates_keeps_its_cut_sets():
    a, b, power = events(["a", "b", "power"])
    sets = upstate.cut_sets((a | b) & dependency(power, a, b), time=1)
    assert sorted(map(sorted, sets)) == [["a itself", "b itself"], ["power"]]


def test_each_block_of_a_model_is_in_its_context():
    model = example("standby")
    assert upstate.reliability(model["pump_a"], time=1000).reliability == close(math.exp(-1.1))
    held = upstate.what_if(model, {"power": "up", "standby.dormancy": 0, "pump_b": "up"})
    expected = 2 * math.exp(-1) - math.exp(-2)
    assert upstate.reliability(held.with_top("line_a")).reliability == close(expected)


def test_commands(cli, tmp_path):
    path = EXAMPLES / "standby.toml"
    assert cli("draw", path, "-o", tmp_path / "t.svg")[0] == 0
    assert {"SPARE", "PAND", "FDEP"} <= {*re.findall(r">(\w+)<", (tmp_path / "t.svg").read_text())}
    assert cli("report", path, "-o", tmp_path / "r.html", "--json")[1]["agree"]
    names = {"pump_a", "pump_b", "standby", "power", "alarm", "leak"}
    assert cli("importance", path, "--modules", "--json")[1]["components"].keys() == names
    posteriors = cli("diagnose", path, "--down", "standby", "--json")[1]["posterior_down"]
    assert posteriors.keys() == names | {"line_a", "line_b", "unnoticed", "no_cooling"}
    assert posteriors["standby"] == 1
    assert cli("curve", path, "--json")[1]["mttf"] > 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T wsp A B; U wsp A C;", "the same primary"),
        ("T pand A A;", "each of them once"),
        ("T and A B; S seq A B; F fdep A S;", "at least one dependent"),
        ("T and A B; F pdep=1.5 A B;", "from 0 to 1"),
        ("T pand A R; R lambda=1 repair=2;", "Markov block"),
        ("T rdep A B;", "expected and, or"),
        ("T wsp A D; D lambda=1 dorm=2;", "dormancy must be from 0 to 1"),
        ("T and U V; U csp A C; V hsp B C;", "different dormancies"),
    ],
)
@pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")
def test_bad_trees(cli, write, text, message):
    path = write("t.dft", f"toplevel T; {text} A lambda=1; B lambda=1; C lambda=1;")
    status, _, err = cli("analyze", path, "--time", 1)
    assert status == 2
    assert message in err


def test_a_csp_without_dorm_is_cold(write):
    with pytest.warns(upstate.UpstateWarning, match="taken as cold"):
        model = upstate.load(write("t.dft", "toplevel T; T csp A B; A lambda=1; B lambda=1;"))
    assert upstate.mttf(model) == close(2)
    with pytest.raises(ModelError, match="depends on time"):
        upstate.reliability(model)


def test_the_simulator_chooses_its_number_of_samples():
    found = upstate.reliability(spare(*events("ab")), "monte-carlo:confidence=0.99999", time=1)
    low, high = found.confidence_interval
    assert 0.7 < low < 2 / math.e < high < 0.77


@pytest.mark.parametrize("repair", [{"mttr": 10}, {"test_interval": 100}])
def test_a_dependent_does_not_come_back_with_its_trigger(repair):
    plain, repaired = Component("a", rate=1e-3), Component("r", rate=1e-3, **repair)
    for trigger, dependent in [(repaired, plain), (plain, repaired)]:
        with pytest.raises(UnsupportedError, match='"r" can recover'):
            upstate.reliability(dependent & dependency(trigger, dependent), time=1000)
    with pytest.raises(UnsupportedError, match="negation"):
        upstate.reliability(plain & dependency(~Component("x", rate=1), plain), time=1)


@pytest.mark.parametrize("gate", [upstate.any_of, spare])
def test_what_is_held_up_is_not_struck(gate):
    a, b, c = events("abc")
    held = upstate.what_if(gate(a, b) & dependency(c, a), {"a": "up"})
    assert upstate.reliability(held, time=1).unreliability == 0


def test_a_spare_that_cannot_wait_is_pointed_out():
    a, b, power = events(["a", "b", "power"])
    for system in (spare(a & power, b & power), spare(a, b) & (a | b)):
        with pytest.warns(upstate.UpstateWarning, match="is active before"):
            upstate.reliability(system, time=1)


def test_an_event_in_a_chain_takes_no_other_probability():
    with pytest.raises(UnsupportedError, match="inside a dynamic part"):
        upstate.reliability(spare(*events("ab")), time=1, unreliabilities={"a": 1})


def test_what_is_held_down_is_down_or_refused(tmp_path):
    a, b = events("ab")
    exclusive = (a & b) & upstate.mutual_exclusion(a, b)
    held = upstate.what_if(exclusive, {"b": "down"})
    assert upstate.reliability(held, time=1).unreliability == 1
    upstate.save(held, path := tmp_path / "m.toml")
    assert upstate.reliability(upstate.load(path), time=1).unreliability == 1
    (c,) = events("c")
    forbidding = [(a & upstate.sequence(a, b), "b"), (c & upstate.mutual_exclusion(a, b, c), "ab")]
    for system, names in forbidding:
        with pytest.raises(UnsupportedError, match="held down"):
            upstate.reliability(upstate.what_if(system, dict.fromkeys(names, "down")), time=1)
