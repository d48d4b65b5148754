"""Galileo, tables of data, writing, and what every reader must survive."""

import json
import random
import re
import warnings
from math import exp

import networkx as nx
import openpyxl
import pytest
from hypothesis import given, settings

import oracle
import upstate
from models import random_multistate, random_network, random_system, seeds
from peers import needs_scram, scram
from support import DATA, EXAMPLES, close, example, needs_data
from upstate import Component, UnsupportedError, UpstateError, generators
from upstate.plugin import replaced

BRAKES = EXAMPLES / "brakes.dft"
NAMES = [
    "0",
    "True",
    "NA",
    "pump A",
    "true",
    "a`b",
    '<b>&"x',
    "é.-",
    "=1+1",
    "a\\b",
    "G1",
    "x_y",
    "x y",
]


def test_galileo(write):
    assert upstate.reliability(upstate.load(BRAKES)).unreliability == close(1 - 0.999702 * 0.99999)
    text = 'toplevel g; /* not\nthe root */ root OR g "a b"; g vot2 "a b" c d; # comment\n'
    text += '"a b" lambda = 1e-3 dorm=0.5; c prob=1; d lambda=0 prob=0 repair=0;'
    assert upstate.reliability(upstate.load(write("m.dft", text), time=10)).reliability == close(
        exp(-0.01)
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("g 2of3 a b;", "2of3, but it has 2 inputs"),
        ("g and a c;", '"c", which is not defined'),
        ("g and a c; c lambda=1 cov=0.9;", "cov=0.9 would change"),
        ("g and a c; c prob=0.1 repair=2;", "prob with repair is no law"),
        ("g and a c; c lambda=1 prob=1;", "both prob and lambda"),
        ("g and a c; c lambda=1 interval=5;", "interval=5 would change"),
        ("g and a c; c lambda=1/0;", "divides by zero"),
        ("g and a b; param x;", 'param "x"'),
        ("g and a c; c prob=0,1;", "decimal mark"),
        ("g and a b", "cut short"),
        ('g and a "b;', "not closed"),
    ],
)
def test_galileo_refusals(write, cli, line, message):
    status, _, err = cli("analyze", write("m.dft", f"toplevel g;\na prob=0.1; b prob=0.1;\n{line}"))
    assert status == 2
    assert "m.dft:3: " in err
    assert message in err


@needs_data
def test_galileo_case_studies():
    for name, expected in json.loads((DATA / "galileo" / "expected.json").read_text()).items():
        assert upstate.reliability(upstate.load(DATA / "galileo" / name)).unreliability == close(
            expected
        )


@pytest.mark.parametrize(
    "table",
    [
        "name,unreliability\nfront,0.1\n",
        "Brakes, rev. 2\n\nComponent ID;Failure Probability;Notes\n;;\n front ;0,1;a, b\n".encode(
            "utf-16"
        ),
        "sep=;\r\nPart;RELIABILITY (%);Description\r\nfront;90;Kühler\r\n".encode("cp1252"),
        "\ufeffname\tq\tr\nfront\t10 %\t0.9\nrear\t\t\n",
        'name,unreliability\nfront,"1,0E-1"\n',
        "name,failure rate (1/h)\nfront,0.10536051565782628\n",
    ],
    ids=range(6),
)
def test_tables_as_people_save_them(write, table):
    model = upstate.load(BRAKES, data=write("t.csv", table), top="circuits", time=1)
    assert upstate.reliability(model).unreliability == close(5e-4)


def test_a_workbook_with_odd_names(tmp_path):
    upstate.save(
        upstate.all_of(*(Component(n, reliability=1) for n in NAMES[:4])), tmp_path / "m.toml"
    )
    book = openpyxl.Workbook()
    for row in [
        ["Data"],
        [],
        ["name", "MTTF", "cost"],
        *([name, 1.125, 1000] for name in [0, True, "NA", "pump A"]),
    ]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    model = upstate.load(tmp_path / "m.toml", data=tmp_path / "t.xlsx", time=1.125)
    assert (upstate.reliability(model).reliability, model["NA"].cost) == close((exp(-4), 1000))
    book.active["B4"] = "=RAND()"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(UpstateError, match=r"t\.xlsx:4: a formula has no stored value"):
        upstate.load(tmp_path / "m.toml", data=tmp_path / "t.xlsx")


def test_options_from_a_table(write):
    table = write("t.csv", "name,option,cost,reliability\nfront,cheap,1,0.5\nfront,good,4,0.9\n")
    assert [d.cost for d in upstate.design(upstate.load(BRAKES, data=table)).frontier] == [1, 4]


@pytest.mark.parametrize(
    ("table", "status", "message"),
    [
        ("name,probability\nfront,0.1", 2, 't.csv:1: does "probability" hold'),
        (
            "name,q\nfront,0.1\nraer,0.1",
            0,
            't.csv:3: "raer" matches no component, and its row is not used. Did you mean "rear"',
        ),
        ("name,q\nnothing,0.1", 2, "no row names a component"),
        ("name,q,rate per demand\nfront,0.1,3", 0, 'under "rate per demand" are not used'),
        ("name,q\nfront,0.1\nfront,0.2", 2, "differ from those at"),
        ("name,q,r\nfront,0.1,0.1", 2, "contradict"),
        ("name,q\nfront,10", 2, "t.csv:2: "),
        ("name,q\nfront,n/a", 2, '"n/a" is not a number'),
        ("name;mttf\nfront;1.234", 2, "decimal mark or thousands"),
        ("name,mttf (cycles)\nfront,3", 2, "unit"),
        ("a,b\n1,2", 2, "no header"),
    ],
)
def test_doubtful_tables(write, cli, table, status, message):
    found, _, err = cli("analyze", BRAKES, "--data", write("t.csv", table))
    assert found == status
    assert message in err


def with_odd_names(system, seed):
    names = iter(random.Random(seed).sample(NAMES, len(NAMES)))
    return replaced([system], lambda part: Component(next(names, part.name), law=part.law))[system]


def same_model(one, other):
    """The same components, and the same function for each name."""
    assert one.tops == other.tops
    assert {p.name: p.law for p in oracle.components(one)} == {
        p.name: p.law for p in oracle.components(other)
    }
    for assignment, _, states in oracle.worlds(one.block):
        theirs = {block.name: state for block, state in oracle.states_of(other, assignment).items()}
        assert all(theirs[block.name] == state for block, state in states.items() if block.name)


@pytest.mark.parametrize(
    ("suffix", "make"),
    [
        ("toml", lambda seed: random_system(seed, size=5)),
        ("toml", lambda seed: random_network(seed, 5)),
        ("toml", random_multistate),
        ("toml", lambda seed: generators.fault_tree(6, negation=0.2, seed=seed)),
        ("xml", lambda seed: generators.fault_tree(6, negation=0.2, seed=seed)),
        ("xml", lambda seed: random_system(seed, size=5).named("top")),
        ("dft", lambda seed: generators.fault_tree(6, seed=seed)),
    ],
)
@given(seed=seeds)
def test_reading_what_was_written_gives_the_same_model(tmp_path, suffix, make, seed):
    model = upstate.Model.of(make(seed) if suffix == "dft" else with_odd_names(make(seed), seed))
    upstate.save(model, tmp_path / f"m.{suffix}")
    copy = upstate.load(tmp_path / f"m.{suffix}")
    if suffix == "xml" and any(block.arg == 0 for block in model.block.walk() if block.inputs):
        assert upstate.reliability(copy).unreliability == close(
            upstate.reliability(model).unreliability
        )
    else:
        same_model(model, copy)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_examples_survive_conversion(path, tmp_path, cli):
    assert cli("convert", path, "-o", tmp_path / "copy.toml")[0] == 0
    command = {"bridge-design": "design", "cooling": "uncertainty"}.get(path.stem, "analyze")
    assert cli(command, tmp_path / "copy.toml")[1] == cli(command, path)[1]


@needs_scram
@pytest.mark.parametrize("seed", [*range(40), 153, 308, 338, 544, 855, 2160])
def test_scram_gets_our_number(tmp_path, seed):
    """The last have votes with alike inputs. Seeds are fixed, since SCRAM errs on a few others."""
    system = example("cooling") if seed % 10 == 0 else with_odd_names(random_system(seed), seed)
    upstate.save(system, tmp_path / "m.xml")
    expected = upstate.reliability(system).unreliability
    assert pytest.approx(expected, rel=1e-5, abs=1e-14) in scram(tmp_path / "m.xml")


@pytest.mark.parametrize(
    ("case", "suffix"),
    [
        ("bridge", "xml"),
        ("supply", "xml"),
        ("alp-intervals", "xml"),
        ("bridge-design", "dft"),
        ("crossing", "dft"),
        ("cooling", "dft"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, case, suffix):
    (path := tmp_path / f"m.{suffix}").write_text("old")
    with pytest.raises(UnsupportedError, match="cannot hold"):
        upstate.save(example(case), path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_no_cell_is_a_formula(tmp_path):
    system = upstate.all_of(
        *(Component(name, reliability=2**-10) for name in ["=1+1", "@x", "a;=b"])
    )
    upstate.importance(system, measures=["birnbaum"]).to_csv(tmp_path / "out.csv")
    rows = (tmp_path / "out.csv").read_text("utf-8-sig").splitlines()[1:]
    assert rows == [f'"{name}",9.5367431640625e-07' for name in ["'=1+1", "'@x", "a;=b"]]


GRAPH = nx.Graph([(0, 1, {"reliability": 0.9}), (1, 2, {"reliability": 0.8})])
SAMPLES = {path.name: path.read_text() for path in EXAMPLES.glob("*.*")} | {
    "g.graphml": "\n".join(nx.generate_graphml(GRAPH)),
    "g.gml": "\n".join(nx.generate_gml(GRAPH)),
    "g.json": json.dumps(nx.node_link_data(GRAPH, edges="links")),
    "c.pla": ".i 2\n.o 1\n.ilb a b\n.p 2\n10 1\n-1 1\n.e\n",
}
ODDITIES = [
    "",
    "0",
    "-1",
    "1e999",
    "1e-999",
    "nan",
    "9" * 5000,
    "true",
    "[]",
    "{}",
    '""',
    "\0",
    "é",
    "\n",
    "²",
]


@pytest.mark.slow
@settings(max_examples=3 * settings().max_examples)
@pytest.mark.parametrize("name", sorted(SAMPLES))
@given(seed=seeds)
def test_mutated_files_raise_only_our_errors(tmp_path, name, seed):
    rng = random.Random(seed)
    tokens = (
        re.findall(r"[\w.-]+|\W", SAMPLES[name]) if seed % 4 else SAMPLES[name].splitlines(True)
    )
    for _ in range(rng.randint(1, 2)):
        words = [i for i, token in enumerate(tokens) if len(token) > 1 or rng.random() < 0.2] or [0]
        tokens[rng.choice(words)] = rng.choice([rng.choice(ODDITIES), tokens[rng.choice(words)]])
    (path := tmp_path / name).write_text("".join(tokens))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", upstate.UpstateWarning)
        try:
            model = upstate.load(BRAKES, data=path) if "-data" in name else upstate.load(path)
            result = upstate.reliability(model.with_top(model.tops[0]))
        except UpstateError as error:
            result = error
    assert (
        isinstance(result, UpstateError)
        or result.reliability is None
        or 0 <= result.reliability <= 1
    )
