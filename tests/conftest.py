import json
import os

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

# Upstate is imported only in the functions: in a worker, coverage starts after this file is read.

QUIET = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}
settings.register_profile("quick", max_examples=40, derandomize=True, **QUIET)
settings.register_profile("thorough", max_examples=1000, **QUIET)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_itemcollected(item):
    from support import DATA

    if item.get_closest_marker("needs_data"):
        reason = "UPSTATE_DATA names no folder of public models"
        item.add_marker(pytest.mark.skipif(not DATA.is_dir(), reason=reason))
        item.add_marker(pytest.mark.slow)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The outside counters start a process for each module, so loops over backends spare them.

    Their worked examples count as slow. Random models and the conformance suite are left to
    tests/plugins/counters, which has fewer of them. An integral over time takes Ganak minutes.
    """
    spared = set()
    for item in items:
        given = item.callspec.params if hasattr(item, "callspec") else {}
        if given.get("backend") in ("d4", "ganak"):
            item.add_marker(pytest.mark.slow)
            is_integral = (given["backend"], item.path.name) == ("ganak", "test_time.py")
            if "check" in given or is_hypothesis_test(item.obj) or is_integral:
                spared.add(item)
    items[:] = [item for item in items if item not in spared]


@pytest.fixture
def write(tmp_path):
    """Write a file into the test's folder, and return its path."""

    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(path)

    return write


@pytest.fixture
def cli(capsys):
    """Run a command; return its exit status, its output (parsed, with --json) and its errors."""
    from upstate.cli import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        if "--json" in arguments and out:
            out = json.loads(out, parse_constant=pytest.fail)
        return status, out, err

    return run
