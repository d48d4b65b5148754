import os
import pickle
import sys

import pytest


@pytest.fixture(autouse=True)
def measured_children(monkeypatch):
    """Under coverage, a forked child saves its lines when it has pickled its outcome.

    It is killed as soon as that has arrived, so coverage's own `patch = _exit` comes too late.
    Saving takes longer than most runs of a backend, and so it is done in this folder only.
    """
    coverage = sys.modules.get("coverage")
    if not (measurement := coverage and coverage.Coverage.current()):
        return
    parent, dumps = os.getpid(), pickle.dumps

    def dumps_and_save(value, *arguments, **options):
        pickled = dumps(value, *arguments, **options)
        if os.getpid() != parent and isinstance(value, tuple):
            measurement.save()
        return pickled

    monkeypatch.setattr(pickle, "dumps", dumps_and_save)
