"""The industrial fault trees, with their events renamed and their inputs shuffled."""

import random
import xml.etree.ElementTree as ET

import pytest

import upstate
from support import DATA, close, needs_data, reference_rows

pytestmark = needs_data
ROWS = [row for row in reference_rows("aralia") if row["tree"] != "nus9601"]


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
        result = upstate.reliability(upstate.load(file), budget=upstate.Budget(max_memory="2GB"))
        assert result.unreliability == close(float(row["unreliability"]))
