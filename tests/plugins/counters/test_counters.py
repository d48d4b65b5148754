"""The outside counters: their answers, their limits, and Upstate without them."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from fractions import Fraction
from importlib.util import find_spec

import numpy as np
import psutil
import pytest

import upstate
from models import as_toml, tangle
from support import EXAMPLES, close, example
from upstate import Budget, Component
from upstate.plugin import flatten
from upstate.testing import Conformance
from upstate_auto.portfolio import Auto
from upstate_compare.compare import chosen_backends
from upstate_counters import D4Backend, GanakBackend
from upstate_counters.dnnf import DecisionDNNF
from upstate_toolkit.structures.clauses import Clauses

BRIDGE = EXAMPLES / "bridge.toml"
NEEDS = {
    kind.name: pytest.mark.skipif(
        not find_spec(kind.module), reason=f'{kind.package} of the extra "counters" is absent'
    )
    for kind in (D4Backend, GanakBackend)
}
each_counter = pytest.mark.parametrize(
    "counter", [pytest.param(name, marks=mark) for name, mark in NEEDS.items()]
)
WORK = {"d4": "upstate_counters.d4._compile", "ganak": "upstate_counters.ganak._count"}
QUICK = ("binary_systems", "constants", "budget", "value", "threads")
CHECKS = [
    pytest.param(name, marks=[] if any(word in name for word in QUICK) else [pytest.mark.slow])
    for name in vars(Conformance)
    if name.startswith("test_")
]


@each_counter
@pytest.mark.parametrize("check", CHECKS)
def test_conformance(counter, check):
    getattr(type("Suite", (Conformance,), {"backend": counter, "models": 5})(), check)()


@each_counter
def test_both_tails_keep_their_digits(counter):
    """Also where a weight rounds to 1, is 0 or 1, or is nearly a half."""
    a, b, c = (Component(name, reliability=0.5) for name in "abc")
    compiled = upstate.compile(upstate.at_least(2, a, b, c), counter, simplify=False)
    rare = [Fraction(1.2345678901234567 * 10.0**-power) for power in (1, 9, 17, 80, 145, 290)]
    downs = [(q, q / 3, q / 7) for q in rare[:-1]] + [(rare[-1], 1, 0), (0, 0, 1), (1, 1, 0)]
    downs += [(Fraction(0.5 + 1e-12), Fraction(1, 2), rare[2])]
    downs += [tuple(1 - q for q in case) for case in downs]
    p = np.array([[[q, 1 - q] for q in case] for case in downs], float).transpose(1, 2, 0)
    exact = [x * y + x * z + y * z - 2 * x * y * z for x, y, z in downs]
    down, up = compiled.probabilities(p).tolist()
    assert down == close([float(q) for q in exact], 1e-14)
    assert up == close([float(1 - q) for q in exact], 1e-14)


@each_counter
def test_it_confirms_in_silence(counter, capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    before = psutil.Process().children(recursive=True)
    comparison = upstate.compare(example("bridge"), ["obdd", counter])
    never = Component("a", reliability=0) & Component("b", reliability=0.5)
    assert upstate.reliability(upstate.compile(never, counter)).reliability == 0
    assert comparison.agree
    assert set(comparison.results[1].engines.values()) == {counter}
    assert capfd.readouterr() == ("", "")
    assert not [*tmp_path.iterdir()]
    assert psutil.Process().children(recursive=True) == before


@NEEDS["d4"]
@NEEDS["ganak"]
def test_they_are_two_engines():
    assert {"d4", "ganak"} <= chosen_backends(None).keys()
    comparison = upstate.compare(example("bridge"), ["d4", "ganak"], cross_check=False)
    assert comparison.verdict == "2 backends agree, the exact ones to 1e-09."


def test_auto_has_them_not_even_in_reserve():
    with pytest.raises(upstate.UnsupportedError, match="no installed backend"):
        upstate.reliability(example("three-paths"), Auto([D4Backend(), GanakBackend()]))


def hoard(*_):
    held = b"x" * 2**27
    time.sleep(60)
    return held


def crash(*_):
    assert resource.getrlimit(resource.RLIMIT_CORE) == (0, 0)
    signal.signal(signal.SIGABRT, signal.SIG_DFL)
    os.abort()


@each_counter
@pytest.mark.skipif(sys.platform != "linux", reason="only a forked child has the fault")
@pytest.mark.parametrize(
    ("fault", "limits", "kind", "message"),
    [
        (lambda *_: time.sleep(60), {"timeout": 0.3}, upstate.TimeLimitError, "time limit"),
        (hoard, {"max_memory": "30MB"}, upstate.MemoryLimitError, "memory limit"),
        (crash, {}, upstate.PluginError, "failed: its process died"),
    ],
    ids=["hang", "memory", "crash"],
)
def test_a_counter_that_misbehaves(counter, fault, limits, kind, message, monkeypatch):
    monkeypatch.setattr(WORK[counter], fault)
    system, before = Component("a", reliability=0.5), psutil.Process().children(recursive=True)
    with pytest.raises(kind, match=message):
        upstate.reliability(~system, counter, budget=Budget(**limits))
    [run] = upstate.compare(~system, [counter], budget=Budget(**limits)).results
    assert run.status == ("limit" if limits else "error")
    assert message in run.reason
    assert psutil.Process().children(recursive=True) == before


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@each_counter
@pytest.mark.slow
@pytest.mark.parametrize(("command", "depth"), [("analyze", 1), ("compare", 2)])
def test_ctrl_c_ends_a_hard_count(counter, command, depth, write):
    path = write("hard.toml", as_toml(tangle(300, 900)))
    words = [sys.executable, "-m", "upstate", command, path, "--backend", counter]
    with subprocess.Popen([*words, "--timeout", "60"], stderr=subprocess.PIPE, text=True) as run:
        family = []
        while len(family) < depth or not all(map(is_running, family)):
            assert run.poll() is None
            family = psutil.Process(run.pid).children(recursive=True)
            time.sleep(0.5)
        run.send_signal(signal.SIGINT)
        assert "Traceback" not in run.communicate(timeout=20)[1]
    assert run.returncode == 130
    deadline = time.monotonic() + 10
    while any(map(is_running, family)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


@each_counter
def test_the_time_limit_ends_a_hard_count(counter):
    system = tangle(300, 900)
    with pytest.raises(upstate.TimeLimitError):
        upstate.reliability(system, counter, budget=Budget(0.5))


@NEEDS["d4"]
def test_d4_compiles_once_for_all_cases(monkeypatch):
    compiled = upstate.compile(example("bridge"), "d4")
    monkeypatch.setattr("upstate_counters.child.isolated", pytest.fail)
    assert upstate.reliability(compiled).unreliability == close(0.02152)


@each_counter
def test_a_whole_command_prints_only_its_answer(counter):
    words = [sys.executable, "-m", "upstate", "analyze", BRIDGE, "--backend", counter, "--json"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["results"][0]["unreliability"] == close(0.02152)
    assert done.stderr == ""


@NEEDS["ganak"]
def test_ganak_with_a_certain_component(monkeypatch):
    """In this process, where coverage sees it."""
    monkeypatch.setattr("upstate_counters.ganak.in_child", lambda _, work, __: work())
    a, b = Component("a", reliability=1), Component("b", reliability=0.25)
    p = np.array([[[0], [1]], [[0.75], [0.25]]])
    made = GanakBackend().compile(flatten(a ^ b).structure, Budget())
    assert made.probabilities(p, Budget()).tolist() == [[0.25], [0.75]]


def test_no_clause_has_a_variable_twice():
    """Such a clause makes d4 write outside its memory."""
    a, b = Component("a", reliability=0.3), Component("b", reliability=0.6)
    system = upstate.all_of(a, ~a, b) | upstate.at_least(2, a, a, ~a, b) | (b ^ b)
    clauses = Clauses.of(flatten(system).structure).definitions
    assert all(len({*map(abs, clause)}) == len(clause) for clause in clauses)


@pytest.mark.parametrize("text", ["", "o 1\n", "nnf 3 2 1\n", "o 1 0\n1 2 0\n", "x 1 0\n"])
def test_a_circuit_in_another_format_is_not_guessed_at(text):
    with pytest.raises((ValueError, KeyError)):
        DecisionDNNF(text, 1, 2)


class TestWithoutThePackages:
    @pytest.fixture(autouse=True)
    def absent(self, monkeypatch):
        for module in ("py_d4", "pyganak"):
            monkeypatch.setitem(sys.modules, module, None)

    @pytest.mark.parametrize("counter", NEEDS)
    def test_asking_for_one_names_the_extra(self, cli, counter):
        status, _, err = cli("analyze", BRIDGE, "--backend", counter)
        assert status == 2
        assert 'Install Upstate with the extra "counters"' in err

    def test_compare_passes_over_them(self):
        assert not {"d4", "ganak"} & chosen_backends(None).keys()

    def test_the_list_of_backends_has_only_a_note(self, cli):
        assert not {"d4", "ganak"} & {info.name for info in upstate.backends().backends}
        assert 'Backend "d4" needs d4solver' in cli("backends")[1]


def test_a_plain_analysis_loads_no_counter():
    script = "import sys, upstate.cli as c; c.main(); print(*sys.modules)"
    out = subprocess.check_output([sys.executable, "-c", script, "analyze", BRIDGE], text=True)
    loaded = {name for name in out.split() if name.startswith(("upstate_counters", "py_d4", "pyg"))}
    assert loaded == {"upstate_counters"}
