"""Run the tests of the kernels in a Python that has the sanitizers' libraries loaded first."""

import os
import subprocess
import sys
from pathlib import Path

# These plugins have no kernel of their own.
WITHOUT = {"analysis", "cli", "compare", "formats", "report", "testing", "toolkit"}
FOLDERS = {path.parent for path in Path("tests/plugins").glob("*/test_*.py")}
TESTS = [
    *sorted(str(folder) for folder in FOLDERS if folder.name not in WITHOUT),
    "tests/plugins/test_backends.py",
    "tests/core/model/test_multistate.py",
    "tests/core/model/test_networks.py",
    "tests/plugins/analysis/test_importance.py",
    "tests/plugins/analysis/test_sets.py",
    "--numprocesses=2",
    "-k",
    "not wide and not deep and not memory",  # these are about size, which the sanitizers multiply
]


def library(name):
    return subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()


environment = os.environ | {
    "LD_PRELOAD": f"{library('libasan.so')} {library('libstdc++.so')}",
    "ASAN_OPTIONS": "detect_leaks=0",  # Python keeps much until it exits
    "UPSTATE_DATA": "",
}
command = [sys.executable, "-m", "pytest", "--capture=sys", *(sys.argv[1:] or TESTS)]
sys.exit(subprocess.call(command, env=environment))
