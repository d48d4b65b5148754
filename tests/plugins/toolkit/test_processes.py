"""Children that are spawned, executors that fail, and the limits of a container."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import Future, ProcessPoolExecutor
from multiprocessing import get_context

import pytest

import upstate
from support import EXAMPLES, example
from upstate import Budget, LimitError, TimeLimitError
from upstate.runtime import machine

SPAWNING = """
import multiprocessing, os, types
import psutil, upstate
from upstate_toolkit.runtime import isolation

isolation.sys = types.SimpleNamespace(**vars(isolation.sys) | {"platform": "darwin"})
print("main")
system = upstate.Component("a", reliability=0.9) | upstate.Component("b", reliability=0.5)

def agree(_=None):
    return upstate.compare(system, ["obdd", "enumeration"]).agree

print(agree())
before = psutil.Process().num_fds()
print(agree(), psutil.Process().num_fds() - before)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(*pool.map(agree, [0]))
"""


def test_spawning_needs_no_main_guard_leaks_nothing_and_works_in_a_daemon(write):
    done = subprocess.run([sys.executable, write("s.py", SPAWNING)], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["main", "True", "True", "0", "True"], "")


def test_a_batch_reads_the_callers_files(tmp_path, monkeypatch):
    for folder, case in (("caller", "bridge"), ("worker", "crossing")):
        (tmp_path / folder).mkdir()
        shutil.copy(EXAMPLES / f"{case}.toml", tmp_path / folder / "m.toml")
    monkeypatch.chdir(tmp_path / "caller")
    with ProcessPoolExecutor(1, get_context("spawn"), os.chdir, [tmp_path / "worker"]) as pool:
        batch = upstate.compare_batch(["m.toml"], ["obdd"], budget=Budget(executor=pool))
    assert batch.results[0].comparison.top == "N"


QUERIES = [
    lambda budget: upstate.uncertainty(example("cooling"), budget=budget),
    lambda budget: upstate.compare_batch([EXAMPLES / "bridge.toml"], ["obdd"], budget=budget),
]


@pytest.mark.parametrize("query", QUERIES)
def test_no_workers(query):
    class Deserted:
        def submit(self, *_):
            return Future()

    with pytest.raises(TimeLimitError, match="Are there workers"):
        query(Budget(timeout=1, executor=Deserted()))


@pytest.mark.parametrize("query", QUERIES)
def test_a_lost_worker(query):
    dying = ProcessPoolExecutor(1, get_context("spawn"), os._exit, [1])
    with dying, pytest.raises(LimitError, match="was lost"):
        query(Budget(executor=dying))


def test_a_lost_scheduler():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        command = [sys.executable, "-m", "upstate", "uncertainty", EXAMPLES / "cooling.toml"]
        command += ["--scheduler", cluster.scheduler.address, "--timeout", "60"]
        child = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        while not cluster.scheduler.tasks:
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.1)
    err = child.communicate()[1]
    assert child.returncode == 3
    assert "was lost" in err
    assert "Traceback" not in err


@pytest.mark.parametrize(
    "files",
    [
        {"proc/self/cgroup": "0::/pod/job", "sys/fs/cgroup/pod/memory.max": "1000", "sys/fs/cgroup/pod/job/memory.max": "max", "sys/fs/cgroup/pod/job/cpu.max": "50000 100000"},
        {"proc/self/cgroup": "0::/", "sys/fs/cgroup/memory.max": "1000", "sys/fs/cgroup/cpu.max": "100000 100000"},
        {"proc/self/cgroup": "4:cpu,cpuacct:/job\n3:memory:/job", "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "1000", "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "100000", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000"},
    ],
)  # fmt: skip
def test_the_limits_of_a_container(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (machine.memory(str(tmp_path)), machine.cores(str(tmp_path))) == (1000, 1)
