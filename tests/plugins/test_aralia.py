"""The industrial fault trees, with their events renamed and their inputs shuffled."""

import random
import xml.etree.ElementTree as ET

import pytest

import upstate
from support import DATA, close, needs_data, reference_rows

pytestmark = needs_data
ROWS = reference_rows("aralia")


def disguised(path, seed):
    rng = random.Random(seed)
    root, names = ET.parse(path).getroot(), {}
    for element in list(root.iter()):
        element[:] = rng.sample(list(element), len(element))
        if "name" in element.attrib:
            element.set("name", names.setdefault(element.get("name"), f"n{rng.getrandbits(60)}"))
    return ET.tostring(root)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["tree"])
def test_unreliability(row, write):
    path = DATA / "aralia" / f"{row['tree']}.xml"
    for file in (path, write("other.xml", disguised(path, 1))):
        result = upstate.reliability(upstate.load(file), budget=upstate.Budget(max_memory="4GB"))
        assert result.unreliability == close(float(row["unreliability"]))


@pytest.mark.parametrize("backend", ["obdd", "cd-pdag", "join-tree", "dd"])
@pytest.mark.parametrize("tree", ["baobab1", "das9209", "das9601", "isp9605", "edfpa15r"])
def test_each_engine_alone(tree, backend):
    [row] = (row for row in ROWS if row["tree"] == tree)
    result = upstate.reliability(upstate.load(DATA / "aralia" / f"{tree}.xml"), backend)
    assert result.unreliability == close(float(row["unreliability"]))
