"""Plugins, races and budgets."""

import importlib.metadata
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import pytest

import upstate
from models import as_toml, tangle
from support import example
from upstate import Budget
from upstate.hooks.registry import Registry
from upstate.plugin import Attempt, Backend, Representation, hookimpl, race, using
from upstate_toolkit.runtime.race import Delayed


class Constant(Representation):
    size = 1

    def __init__(self, down, up):
        self.values = [[down], [up]]

    def probabilities(self, p, budget):
        return p[0] * 0 + self.values


def plugin(name, compile):
    backend = type("Fake", (Backend,), {"name": name, "compile": lambda self, *a: compile(*a)})()

    class Plugin:
        @hookimpl
        def upstate_backends(self):
            return [backend]

    return Plugin()


def worker(label, steps, pause=0.0, memory=0, handicap=1.0):
    def run(budget):
        for _ in range(steps):
            time.sleep(pause)
            budget.spend(1000, memory)
        return label

    return Attempt(label, run, handicap)


@pytest.mark.parametrize("jobs", [1, 2, 4])
def test_the_least_work_wins_whatever_the_time(jobs):
    attempts = [
        worker("long", 10**9),
        worker("slow", 20, 0.003),
        worker("burdened", 15, handicap=2),
    ]
    before = set(threading.enumerate())
    assert race(attempts, Budget(jobs=jobs)).representation == "slow"
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("jobs", [1, 2, 4])
def test_a_delayed_attempt_starts_only_when_it_is_due(jobs):
    started = []

    def late(budget):
        started.append(True)
        return "late"

    delayed = Attempt("late", Delayed(late, 50_000))
    outcome = race([worker("quick", 20), worker("long", 10**9), delayed], Budget(jobs=jobs))
    assert (outcome.representation, started) == ("quick", [])
    assert "late" not in outcome.account
    assert race([worker("long", 10**9), delayed], Budget(jobs=jobs)).representation == "late"
    too_large = worker("huge", 1, memory=5000)
    assert race([too_large, delayed], Budget(max_memory=1000, jobs=jobs)).representation == "late"


def test_an_attempt_that_outgrows_its_share_gets_all_the_memory():
    attempts = [worker("huge", 1, memory=5000), worker("large", 1, memory=900)]
    assert race(attempts, Budget(max_memory=1000)).representation == "large"
    with pytest.raises(upstate.MemoryLimitError, match="limit of 800 B"):
        race(attempts, Budget(max_memory=800))


def test_a_bug_in_an_attempt_is_not_swallowed():
    with pytest.raises(ZeroDivisionError):
        race([worker("long", 10**9), Attempt("broken", lambda _: 1 / 0)], Budget())


@pytest.mark.parametrize("backend", ["auto", "obdd", "dd:sifting=no", "cd-pdag"])
@pytest.mark.parametrize("limit", [("--timeout", "0.3"), ("--max-memory", "2MB")])
def test_limits_end_with_a_message(write, cli, backend, limit):
    path = write("hard.toml", as_toml(tangle(300, 900)))
    status, out, err = cli("analyze", path, "--backend", backend, *limit)
    assert (status, out) == (3, "")
    assert "limit of" in err


@pytest.mark.parametrize("backend", ["auto", "obdd:order=as-written", "dd", "cd-pdag"])
def test_ctrl_c(write, backend):
    path = write("hard.toml", as_toml(tangle(300, 900)))
    script = "import upstate.cli as c, upstate_analysis.reliability.route; print(flush=True); exit(c.main())"
    # A job in the background inherits a Ctrl-C that is ignored.
    script = "import signal as s; s.signal(s.SIGINT, s.default_int_handler); " + script
    command = [sys.executable, "-c", script, "analyze", path, "--backend", backend]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        try:
            assert process.communicate(timeout=60)[1] == b"upstate: interrupted\n"
        finally:
            process.kill()
    assert process.returncode == 130


def test_the_built_in_plugins_are_those_of_the_metadata():
    declared = importlib.metadata.entry_points(group="upstate")
    assert Registry.installed().origins == {entry.value: entry.dist.name for entry in declared}


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("folder", ["upstate_odd-1.dist-info", "upstate_odd.egg-info"])
def test_a_broken_plugin_is_named_and_the_rest_go_on(monkeypatch, tmp_path, folder, packed):
    site = tmp_path / "site"
    (site / folder).mkdir(parents=True)
    (site / folder / "METADATA").write_text("Name: upstate-odd\nVersion: 1\n")
    (site / folder / "entry_points.txt").write_text("[upstate]\nodd = no_such_module\n")
    monkeypatch.syspath_prepend(shutil.make_archive(site, "zip", site) if packed else site)
    with pytest.warns(upstate.UpstateWarning, match="no_such_module failed to load"):
        registry = Registry.installed()
    assert "obdd" in registry.provided("backends")


def test_two_backends_of_one_name_are_an_error():
    with using(plugin("obdd", None)), pytest.raises(upstate.PluginError, match='named "obdd"'):
        upstate.backends()


def test_an_impossible_answer_is_an_error():
    broken = plugin("broken", lambda *_: Constant(0.5, 0.6))
    with using(broken), pytest.raises(upstate.PluginError, match="do not add up to 1"):
        upstate.reliability(example("crossing"), "broken")


def test_compare_names_the_odd_one_out(cli):
    with using(plugin("wrong", lambda *_: Constant(2e-20, 1.0))):
        status, out, _ = cli("compare", *example("shared-event").files, "--json")
    assert (status, out["agree"], out["odd_ones_out"]) == (1, False, ["wrong"])


def test_a_hang_or_a_crash_is_one_row():
    hangs, crashes = (
        plugin("hangs", lambda *_: time.sleep(600)),
        plugin("crashes", lambda *_: os._exit(9)),
    )
    with using(hangs, crashes):
        result = upstate.compare(
            example("crossing"), ["hangs", "crashes", "obdd"], budget=Budget(2)
        )
    assert [run.status for run in result.results] == ["limit", "error", "ok"]
    assert result.agree is None


def test_a_refusal_has_its_reason():
    [run] = upstate.compare(tangle(30, 60), ["enumeration"]).results
    assert run.status == "unsupported"
    assert "combinations" in run.reason


def test_a_strangers_backend_takes_part_in_auto():
    class Lucky(Backend):
        name = "lucky"

        def compile(self, structure, budget):
            return Constant(0.25, 0.75)

        def attempts(self, structure):
            return [Attempt("", lambda budget: self.compile(structure, budget), handicap=2)]

    class Plugin:
        upstate_backends = staticmethod(hookimpl(lambda: [Lucky()]))

    with using(Plugin()):
        result = upstate.reliability(tangle(100, 300), simplify=False)
    assert (result.backend, result.reliability) == ("lucky", 0.75)
    assert "lucky finished ahead of obdd" in result.explanation[0].reason


def test_auto_gives_the_same_digits_on_any_number_of_cores():
    system = tangle(40, 65)
    results = [upstate.reliability(system, budget=Budget(jobs=jobs)) for jobs in (1, 2, 2, 5)]
    assert "finished ahead" in results[0].explanation[0].reason
    assert all(result.to_dict() == results[0].to_dict() for result in results)
