"""Run the tests of the kernels in a Python that has the sanitizers' libraries loaded first."""

import os
import subprocess
import sys

TESTS = [
    "tests/plugins",
    "tests/core/model/test_multistate.py",
    "tests/core/model/test_networks.py",
    "tests/plugins/analysis/test_importance.py",
    "tests/plugins/analysis/test_sets.py",
    "--ignore=tests/plugins/formats",
    "--ignore=tests/plugins/report",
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
