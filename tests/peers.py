"""Other tools that the tests ask for a second opinion."""

import shutil
import subprocess
import xml.etree.ElementTree as ET

import pytest

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")


def scram(*paths):
    """The probability of each top gate and each sequence."""
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", *paths]
    done = subprocess.run(command, capture_output=True, text=True)
    assert not done.returncode, done.stderr
    report = ET.fromstring(done.stdout)
    gates = [each for each in report.iter("sum-of-products") if not each.get("initiating-event")]
    sequences = [float(each.get("value")) for each in report.iter("sequence")]
    return [float(gate.get("probability")) for gate in gates] + sequences
