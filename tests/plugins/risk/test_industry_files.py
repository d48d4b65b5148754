"""SAPHSOLVE and CAFTA."""

import csv
import json
import random
import re
import shutil
import subprocess
import tarfile

import pytest
from hypothesis import given

import upstate
from models import seeds
from support import DATA, close, needs_data
from upstate import ModelError

FAILS, SUCCEEDS = 0x40000, 0x80040000
CAFTA = """**CHAR32
SEQ * starts Cooling -relief ; a comment
STARTS + TRIP LEAK
COOLING 2 P1 P2
   P3 leak
ENDTREE
PROCESS seq cooling
  RELIEF
IMPORT
 2.5 TRIP I
 1.0D-02 LEAK i
 .1 P1
 0.2 P2
 -1 P3
 0.5 RELIEF
LIMIT 1E-10
*XEQ
"""


def saphsolve(name="ONE", first=1, pump="1", sequences=True):
    """COOLING fails with 2 of: pump, POWER, and not valve. POWER fails with grid and diesel."""
    values = {"START": 2, "PUMP": 0.1, "VALVE": 0.7, "GRID": 0.5, "DIESEL": 0.4, "POWER": 1}
    events = [
        {"id": str(n), "name": key, "value": value, "calctype": pump if key == "PUMP" else "1"}
        for n, (key, value) in enumerate(values.items(), 1)
    ]
    vote = {"gatetype": "2/3", "numinputs": 3, "eventinput": [2, 6], "compeventinput": [3]}
    power = {"gatetype": "and", "eventinput": [4, 5]}
    logic = [[SUCCEEDS + 2, FAILS + 1], [FAILS + 2]] if sequences else []
    return {
        "version": "1.0",
        "saphiresolveinput": {
            "header": {"projectpath": "PATH", "eventtree": {"name": name}},
            "sysgatelist": [{"name": "COOLING", "id": 1}, {"name": "POWER", "id": 2}],
            "faulttreelist": [
                {"ftheader": {"ftid": 1, "gtid": 1, "evid": 9}, "gatelist": [{"gateid": 1} | vote]},
                {
                    "ftheader": {"ftid": 2, "gtid": 1, "evid": 6},
                    "gatelist": [{"gateid": 1} | power],
                },
            ],
            "sequencelist": [
                {"seqid": n, "initid": 1, "logiclist": own} for n, own in enumerate(logic, first)
            ],
            "eventlist": events,
        },
    }


def text(**options):
    return json.dumps(saphsolve(**options), indent=1)


def frequencies(model, backend=None):
    return {each.name: each.frequency for each in upstate.risk(model, backend).sequences}


def test_a_folder_is_one_plant_and_flags_belong_to_their_file(write, tmp_path):
    write("one.JSInp", text().replace('"PATH"', '""C:\\models\\plant""'))
    write("two.JSInp", text(name="TWO", first=3, pump="T"))
    model = upstate.load(tmp_path)
    assert frequencies(model) == close({"S1": 0.048, "S2": 0.4, "S3": 0.48, "S4": 0.4})
    assert frequencies(upstate.what_if(model, {"PUMP": "up"}))["S1"] == 0
    assert frequencies(upstate.what_if(model, {"PUMP": "up"}))["S3"] == close(0.48)
    assert frequencies(upstate.what_if(model, {"COOLING": "down"}))["S3"] == close(1.6)
    upstate.save(model, tmp_path / "plant.xml")
    assert frequencies(upstate.load(tmp_path / "plant.xml")) == close(frequencies(model))


def test_a_file_without_sequences_is_a_fault_tree(write):
    model = upstate.load(write("tree.JSInp", text(sequences=False)))
    assert model.tops == ("COOLING",)
    assert upstate.reliability(model).unreliability == close(0.02 + 0.03 + 0.06 - 2 * 0.006)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"2/3"', '"2/4"', r"gatelist\[0\]\.gatetype"),
        ('"and"', '"xor"', 'not "xor"'),
        ('"compeventinput"', '"otherinput"', "is not known"),
        ('"calctype": "1"', '"calctype": "I"', 'calctype "I"'),
        ('"value": 0.1', '"value": 1.1', "from 0 to 1"),
        ('"value": 0.1', '"value": NaN', "expected a number"),
        ('"value": 0.1', '"value": 0.1, "value": 0.2', "twice"),
        ('"id": "4"', '"id": "40"', "event 4 is not in the eventlist"),
        ('"seqid": 2', '"seqid": 1', "S1 is defined twice"),
        (str(FAILS + 1), str(FAILS + 7), "names no fault tree"),
        ('"1.0"', '"2.0"', "only version 1.0"),
        ('"initid": 1', '"initid": 1,', r"JSInp:\d+: this is not valid JSON"),
    ],
)
def test_mistakes_in_saphsolve(old, new, message, write):
    broken = text().replace(old, new)
    with pytest.raises(ModelError, match=message):
        upstate.load(write("bad.JSInp", broken))


def test_files_that_disagree_on_a_value(write):
    other = text(name="TWO", first=3).replace("0.7", "0.6")
    with pytest.raises(ModelError, match=r"two\.JSInp.*VALVE.*one\.JSInp"):
        upstate.load(write("one.JSInp", text()), write("two.JSInp", other))


def test_cafta(write, tmp_path):
    model = upstate.load(write("plant.ftp", CAFTA))
    assert model.tops == ("SEQ|TRIP", "SEQ|LEAK", "COOLING|LEAK", "RELIEF")
    expected = {"SEQ": (2.5 * 0.28 + 0.01) * 0.5, "COOLING": 0.01}
    assert frequencies(model) == close(expected)
    assert frequencies(model.with_top("SEQ")) == close({"SEQ": expected["SEQ"]})
    assert frequencies(upstate.what_if(model, {"COOLING": "down"}))["SEQ"] == close(2.51 * 0.5)
    upstate.save(model, tmp_path / "plant.xml")
    assert frequencies(upstate.load(tmp_path / "plant.xml")) == close(expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.2 P2", "0,2 P2", ":13: expected a value"),
        ("0.2 P2", "1.2 P2", ":13: .*from 0 to 1"),
        ("0.2 P2", "0.2 P2 X", ":13: expected a value"),
        ("0.2 P2", "0.2 P2\n0.3 p2", ":14: .*imported otherwise"),
        ("COOLING 2", "COOLING 5", ":4: .*5 out of only 4"),
        ("+ TRIP", "+ SEQ TRIP", "depends on itself"),
        ("ENDTREE", "", ":7: the gates need an ENDTREE"),
        ("PROCESS seq", "PROCESS sequel", ':7: "sequel" is not defined'),
        ("*XEQ", "MORE", ':17: "MORE" is not expected'),
    ],
)
def test_mistakes_in_cafta(old, new, message, write):
    with pytest.raises(ModelError, match=message):
        upstate.load(write("bad.ftp", CAFTA.replace(old, new)))


@pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")
@pytest.mark.parametrize(("name", "whole"), [("x.JSInp", text()), ("x.ftp", CAFTA)], ids=["j", "c"])
@given(seed=seeds)
def test_damaged_files_give_a_result_or_an_error_with_a_place(name, whole, seed, tmp_path_factory):
    rng, lines = random.Random(seed), whole.split("\n")
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(lines))
        key, colon, _ = lines[at].rpartition(" ")
        value = rng.choice(["-1", "0", "9", "null", "[]", "{}", '""', "1e999", "true", "+", "-"])
        lines[at] = rng.choice(
            [f"{key}{colon}{value}{',' * lines[at].endswith(',')}"] * 4
            + lines[:1]
            + ["", rng.choice(lines)]
        )
    path = tmp_path_factory.mktemp("fuzz") / name
    path.write_text("\n".join(lines))
    try:
        sound = upstate.risk(upstate.load(path)).frequency >= 0
    except ModelError as error:
        sound = name in str(error)
    assert sound


@needs_data
def test_the_published_cafta_files():
    expected = json.loads((DATA / "cafta/expected.json").read_text())
    found = frequencies(upstate.load(DATA / "cafta/CRW-MFT.ftp"))
    assert {name: found[name] for name in expected["CRW-MFT.ftp"]} == close(expected["CRW-MFT.ftp"])
    tree = upstate.load(DATA / "cafta/name_500_06.ftp")
    assert upstate.reliability(tree).unreliability == close(expected["name_500_06.ftp"])


@needs_data
def test_the_published_saphsolve_files(tmp_path):
    expected = json.loads((DATA / "saphire/expected.json").read_text())
    gas_leak = upstate.load(DATA / "saphire/demo_gas_leak.JSInp")
    assert frequencies(gas_leak) == close(expected["demo_gas_leak"])
    with tarfile.open(DATA / "saphire/pwr.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    model = upstate.load(tmp_path.rglob("*.JSInp"))
    found = upstate.risk(model, min_frequency=1e-20)
    rows = csv.DictReader((DATA / "saphire/sequences.csv").read_text().splitlines())
    sequences = {row["sequence"]: float(row["frequency"]) for row in rows}
    # The reference has lost digits in four. S145 is 0.1 a year, times any of three events.
    doubted = frequencies(model.with_top("S145", "S259", "S298", "S512"), "cd-pdag")
    assert doubted == pytest.approx({name: sequences[name] for name in doubted}, rel=2e-4, abs=0)
    assert doubted["S145"] == close(0.1 * (1e-13 + 5e-14 + 2e-14))
    sequences |= doubted
    assert {each.name: each.frequency for each in found.sequences} == close(sequences)
    rows = csv.DictReader((DATA / "saphire/event-trees.csv").read_text().splitlines())
    assert found.cut_set_count == sum(int(row["cut_sets"]) for row in rows)


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
def test_scram_reads_a_converted_plant(write, tmp_path):
    upstate.save(upstate.load(write("one.JSInp", text())), path := tmp_path / "plant.xml")
    command = ["scram", "--bdd", "--probability", "true", path]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = dict(re.findall(r'<sequence name="(S\d)-\d" value="(.*?)"', report))
    assert {name: float(value) for name, value in found.items()} == close({"S1": 0.024, "S2": 0.2})
