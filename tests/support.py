"""Reference data, and comparison to the accuracy that Upstate promises."""

import csv
import json
import os
from pathlib import Path

import pytest

import upstate

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
DATA = Path(os.environ.get("UPSTATE_DATA") or ROOT / "no data")
EXPECTED = json.loads((ROOT / "tests" / "expected.json").read_text())

needs_data = pytest.mark.needs_data


def example(name):
    return upstate.load(EXAMPLES / f"{name}.toml")


def close(expected, rel=1e-9):
    """Equal in relative terms only, so that 0 does not pass for 1e-20."""
    return pytest.approx(expected, rel=rel, abs=0)


def reference_rows(folder):
    path = DATA / folder / "expected.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []
