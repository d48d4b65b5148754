"""Cross-checks, batches, and work that goes to other processes."""

import csv
import os
import signal
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import upstate
from models import tangle
from support import EXAMPLES, example
from upstate import Budget, generators
from upstate.plugin import Backend
from upstate_baseline.enumeration import TruthTable

FILES = [EXAMPLES / f"{name}.toml" for name in ("alp-transit", "bridge", "supply", "alp-intervals")]


class Skewed(TruthTable):
    def gradient(self, p, seed, budget):
        return np.broadcast_to([[0.01], [0.02]], p.shape)


class WrongSlopes(Backend):
    name = "wrong-slopes"

    def compile(self, structure, budget):
        return Skewed(structure, budget)


def test_a_right_value_with_a_wrong_gradient_is_found_out(monkeypatch):
    monkeypatch.setattr("upstate_toolkit.evaluation.sensitivity._FEW", 0)
    result = upstate.compare(example("three-paths"), ["obdd", "dd", "enumeration", WrongSlopes()])
    assert (result.agree, result.odd_ones_out) == (False, ("wrong-slopes",))
    assert result.results[-1].differs == ("importance", "posteriors")
    assert result.results[0].checked == ("importance", "posteriors", "cut sets")


@pytest.mark.parametrize(
    "path", [*FILES, EXAMPLES / "cooling.toml", EXAMPLES / "hybrid.toml"], ids=lambda p: p.stem
)
def test_all_backends_agree_on_the_examples(path):
    result = upstate.compare(upstate.load(path))
    assert result.agree, result
    assert sum(run.status == "ok" for run in result.results) >= 12


def test_a_backend_does_not_confirm_itself():
    assert upstate.compare(example("bridge"), ["obdd", "obdd:order=race"]).agree is None


def test_a_batch(cli, tmp_path):
    table, plot = tmp_path / "a.csv", tmp_path / "a.svg"
    status, out, _ = cli(
        "compare",
        "--batch",
        *FILES,
        "missing.toml",
        "--backends",
        "obdd,mdd",
        "--csv",
        table,
        "--plot",
        plot,
    )
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    assert [row["status"] for row in rows] == ["ok"] * 8 + ["error"]
    assert (status, "missing.toml: cannot read" in out) == (2, True)
    assert "models solved" in plot.read_text()


def test_an_interrupted_batch_keeps_its_rows(tmp_path):
    def progress(stage):
        if stage.startswith("supply"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        upstate.compare_batch(
            FILES, ["obdd", "dd"], csv=tmp_path / "a.csv", budget=Budget(progress=progress)
        )
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + 4


def test_generators_are_seeded():
    for make in (
        lambda seed: generators.series_parallel(20, states=3, seed=seed),
        lambda seed: generators.min_max(8, 5, 3, seed=seed),
        lambda seed: generators.fault_tree(30, seed=seed),
    ):
        first, again, other = (upstate.reliability(make(seed)).unreliability for seed in (1, 1, 2))
        assert first == again != other
    assert upstate.reliability(generators.grid(8, 8, seed=5)).reliability == pytest.approx(
        0.92502821653
    )


def answers(executor):
    """Samples of both kinds, join-tree slices, and a batch."""
    budget, tight = Budget(executor=executor), Budget(max_memory="200KB", executor=executor)
    batch = upstate.compare_batch(FILES, ["obdd", "dd"], budget=budget)
    return (
        upstate.uncertainty(example("cooling"), seed=3, budget=budget).to_dict(),
        upstate.reliability(example("hybrid"), "monte-carlo:seed=3", budget=budget).reliability,
        upstate.reliability(tangle(44, 66), "join-tree", budget=tight).unreliability,
        [
            (batch.agree, run.unreliability)
            for entry in batch.results
            for run in entry.comparison.results
        ],
    )


@pytest.mark.slow
def test_any_executor_gives_the_same_digits():
    class Counting(ProcessPoolExecutor):
        submitted = frozenset()

        def submit(self, function, *arguments):
            work = arguments[0] if callable(arguments[0]) else function
            self.submitted |= {work.func.__name__}
            return super().submit(function, *arguments)

    with Counting(2, get_context("spawn")) as pool:
        assert answers(pool) == answers(None)
    assert pool.submitted == {"_batch", "_run", "_slice", "_entries"}


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as made, distributed.Client(made) as client:
        yield client


@pytest.mark.slow
def test_a_cluster_gives_the_same_digits(cluster, cli):
    assert answers(cluster.get_executor(pure=False)) == answers(None)
    command = ("uncertainty", EXAMPLES / "cooling.toml", "--json")
    assert cli(*command, "--scheduler", cluster.scheduler.address)[1] == cli(*command)[1]


@pytest.mark.slow
def test_a_worker_that_is_killed_midway_changes_nothing(cluster):
    before = set(cluster.run(os.getpid).values())
    executor = cluster.get_executor(pure=False)

    class Saboteur:
        """Slows each task down, and kills a worker when the first ones are done."""

        def __init__(self):
            self.futures = []

        def submit(self, function, *arguments):
            self.futures.append(executor.submit(lambda: time.sleep(0.1) or function(*arguments)))
            if len(self.futures) == 20:
                self.futures[2].result()
                assert not self.futures[-1].done()
                os.kill(min(before), signal.SIGKILL)
            return self.futures[-1]

    found = upstate.uncertainty(
        example("cooling"), samples=40_000, budget=Budget(executor=Saboteur())
    )
    assert found.to_dict() == upstate.uncertainty(example("cooling"), samples=40_000).to_dict()
    assert min(before) not in cluster.run(os.getpid).values()
