"""Results in pandas, spreadsheets, notebooks, pickles and matplotlib; and frames as input."""

import io
import json
import pickle
from functools import cache

import numpy as np
import pytest

import upstate
from support import EXAMPLES, close, example
from upstate import Component, ModelError

pd = pytest.importorskip("pandas")

RESULTS = {
    "reliability": lambda: upstate.reliability(example("crossing")),
    "cases": lambda: upstate.reliability(example("storage"), time=[1.0, 2.0, 3.0]),
    "interval": lambda: upstate.reliability(example("alp-intervals")),
    "states": lambda: upstate.reliability(example("supply")),
    "estimate": lambda: upstate.reliability(example("bridge"), "monte-carlo"),
    "importance": lambda: upstate.importance(example("crossing")),
    "multi-state importance": lambda: upstate.importance(example("supply")),
    "cut sets": lambda: upstate.cut_sets(example("crossing")),
    "likeliest": lambda: upstate.cut_sets(example("crossing"), most_likely=2),
    "path sets": lambda: upstate.path_sets(example("bridge")),
    "implicants": lambda: upstate.prime_implicants(example("crossing")),
    "coherence": lambda: upstate.coherence(example("crossing")),
    "diagnosis": lambda: upstate.diagnose(example("hybrid"), down=["trip"]),
    "curve": lambda: upstate.curve(example("storage"), points=5),
    "uncertainty": lambda: upstate.uncertainty(example("cooling"), samples=200),
    "formula": lambda: upstate.formula(example("bridge")),
    "comparison": lambda: upstate.compare(example("bridge"), ["obdd", "enumeration"]),
    "frontier": lambda: upstate.design(example("bridge-design")),
    "risk": lambda: upstate.risk(example("plant"), cut_sets=3, importance=True),
    "safety": lambda: upstate.safety(example("overpressure"), importance=True, cut_sets=2),
    "all pairs": lambda: upstate.all_pairs(upstate.network([(1, 2), (2, 3)], link_reliability=0.9)),
    "backends": upstate.backends,
    "batch": lambda: upstate.compare_batch([EXAMPLES / "bridge.toml"], ["obdd"]),
    "symbolic": lambda: upstate.symbolic(example("bridge")),
    "maintainability": lambda: upstate.maintainability(
        Component("a", mttf=100, mttr=5), time=50, until=10, points=3
    ),
    "feasibility": lambda: upstate.compile_design(example("bridge-design")).feasible(0.8),
    "trade-offs": lambda: upstate.trade_offs(example("bridge-design")),
    "longest interval": lambda: upstate.longest_test_interval(example("overpressure"), sil=2),
    "dynamic": lambda: upstate.importance(example("standby")),
    "dynamic curve": lambda: upstate.curve(example("standby"), points=3),
    "network importance": lambda: upstate.importance(example("hybrid")),
}


@cache
def result(name):
    return RESULTS[name]()


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_is_a_frame_a_workbook_and_a_pickle(name, tmp_path):
    copy = pickle.loads(pickle.dumps(result(name)))  # before anything that is lazy is computed
    frame = result(name).to_pandas()
    assert len(frame) > 0
    assert str(copy) == str(result(name))
    pd.testing.assert_frame_equal(copy.to_pandas(), frame)
    pytest.importorskip("openpyxl")
    result(name).to_excel(tmp_path / "a.xlsx")
    assert [*pd.read_excel(tmp_path / "a.xlsx").columns] == [*result(name).records().header]


def test_a_frame_of_the_components_has_numbers():
    found = result("importance")
    for frame in (pd.DataFrame(found.components).T, found.to_pandas()):
        for name, row in found.components.items():
            assert frame.loc[name, "birnbaum"] == row.birnbaum


def test_csv_goes_to_an_open_file():
    text, data = io.StringIO(), io.BytesIO()
    for file in (text, data):
        result("curve").to_csv(file)
        file.seek(0)
        assert pd.read_csv(file, float_precision="round_trip")["unreliability"].tolist() == list(
            result("curve").unreliability
        )


def test_no_text_becomes_a_formula(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    upstate.importance(
        Component("=1+1", reliability=0.5) & Component("b", reliability=0.9)
    ).to_excel(tmp_path / "a.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "a.xlsx").active for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]


def test_a_notebook_is_shown_little():
    system = upstate.all_of(*(Component(f"c{i}", reliability=0.999) for i in range(3000)))
    for found in (
        upstate.importance(system),
        upstate.cut_sets(system),
        upstate.diagnose(system),
        upstate.path_sets(system),
    ):
        assert len(found._repr_html_()) < 20_000
        assert len(repr(found)) < 2000


def test_frames_go_in():
    a, b = Component("a", reliability=0.9), Component("b", reliability=0.5)
    cases = pd.DataFrame({"a": [0.1, 0.2], "b": [0.5, 1.0]})
    assert upstate.reliability(a & b, reliabilities=cases).reliability == close(
        np.array([0.05, 0.2])
    )
    assert upstate.reliability(a & b, unreliabilities=pd.Series({"a": 0.5})).reliability == close(
        0.25
    )
    assert upstate.reliability(
        upstate.what_if(a | b, pd.Series({"a": "down"}))
    ).reliability == close(0.5)
    links = pd.read_csv(EXAMPLES / "backbone.csv")
    expected = upstate.reliability(
        upstate.load(EXAMPLES / "backbone.csv", terminals=["Bern", "Chur"])
    )
    for system in (
        upstate.network(links, ["Bern", "Chur"]),
        upstate.load(links, terminals=["Bern", "Chur"]),
    ):
        assert upstate.reliability(system).reliability == close(expected.reliability)
    table = EXAMPLES / "brakes-data.csv"
    from_file = upstate.reliability(upstate.load(EXAMPLES / "brakes.dft", data=table))
    for frame in (pd.read_csv(table), pd.read_csv(table, index_col=0)):
        model = upstate.load(EXAMPLES / "brakes.dft", data=frame)
        assert upstate.reliability(model).unreliability == from_file.unreliability


@pytest.mark.parametrize(
    "given", [pd.Series([0.1, 0.2], ["a", "a"]), pd.DataFrame({"a": [0.1, None]})]
)
def test_a_frame_with_a_gap_or_a_double_is_refused(given):
    with pytest.raises(ModelError):
        upstate.reliability(Component("a", reliability=0.9), reliabilities=given)


def test_charts_go_on_axes():
    axes = pytest.importorskip("matplotlib.figure").Figure().subplots(2)
    assert result("curve").plot(axes[0]) is axes[0]
    assert axes[0].lines[0].get_xdata()[-1] == 8760
    assert len(result("importance").plot(axes[1]).patches) == len(result("importance").components)


@pytest.mark.parametrize(
    "command", [["cutsets"], ["importance"], ["diagnose", "--down", "No braking"]]
)
def test_labels_are_in_tables_json_and_csv(cli, tmp_path, command):
    asked = [
        command[0],
        EXAMPLES / "brakes.dft",
        *command[1:],
        "--data",
        EXAMPLES / "brakes-data.csv",
    ]
    assert "Front circuit" in cli(*asked, "--csv", tmp_path / "a.csv")[1]
    assert "Front circuit" in (tmp_path / "a.csv").read_text()
    assert '"front": "Front circuit"' in json.dumps(cli(*asked, "--json")[1])


def test_results_keep_the_index_of_their_cases():
    cases = pd.DataFrame({"a": [0.1, 0.5, 0.9]}).sort_values("a", ascending=False)
    found = upstate.reliability(Component("a", reliability=0.5), unreliabilities=cases)
    assert cases["a"].equals(found.to_pandas()["unreliability"])


def test_a_timedelta_is_no_number_of_hours():
    with pytest.raises(ModelError, match="must be a number"):
        upstate.reliability(Component("a", mttf=100), time=pd.to_timedelta([1, 10], unit="h"))


def test_what_pandas_makes_up_is_not_read():
    series = upstate.load(pd.DataFrame([(0, 2), (2, 1)]), terminals=[0, 1], link_reliability=0.9)
    assert upstate.reliability(series).reliability == close(0.81)
    for text in (
        "name,type,unreliability,inputs,\ntop,or,,a,b\na,basic,0.1,,\nb,basic,0.2,,",
        "name,type,parent,unreliability\n10,or,,\n1,basic,10,0.1\n2,basic,10,0.2",
    ):
        tree = upstate.load(pd.read_csv(io.StringIO(text)))
        assert upstate.reliability(tree).unreliability == close(0.28)


@pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")
@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"reliability": 0.9, "Directed": True}, 1),
        ({"reliability": 0.9, "Type": "Directed"}, 1),
        ({"failure rate": 1e-3, "MTTR (h)": 10}, 1 / 101),
        ({"rate": 1e-3, "mttr": 10, "unit": "h"}, 1 / 101),
    ],
)
def test_a_frame_of_links_means_what_its_file_does(columns, expected):
    links = pd.DataFrame([{"from": "a", "to": "b", **columns}])
    for read in (upstate.network, upstate.load):
        system = read(links, source="b", terminals=["a"])
        assert upstate.reliability(system, time=1e4).unreliability == close(expected)


def test_a_unit_beside_an_attribute_is_not_passed_over():
    links = pd.DataFrame([{"from": "a", "to": "b", "mttf": 1, "unit": "years"}])
    with pytest.warns(upstate.UpstateWarning, match='"years" is converted'):
        assert upstate.network(links).inputs[0].law.rate == close(1 / 8760)


def test_a_frame_of_nodes():
    links, nodes = [("a", "b", 1), ("b", "c", 1)], pd.DataFrame({"name": ["b"], "reliability": 0.5})
    for frame in (nodes, nodes.set_index("name")):
        assert upstate.reliability(upstate.network(links, nodes=frame)).reliability == 0.5
    numbered = pd.DataFrame({"bus": [1, 0], "reliability": [0.5, 0.9]})
    path = upstate.network([(1, 2, 1), (0, 1, 1)], [1, 2], nodes=numbered, columns={"bus": "name"})
    assert upstate.reliability(path).reliability == 0.5
    with pytest.raises(ModelError, match='column "name"'):
        upstate.network(links, nodes=nodes[["reliability"]])


def test_ordinary_text_stays_as_it_is():
    label, book = "10\N{NO-BREAK SPACE}kV\nbus", io.BytesIO()
    part = Component("a", reliability=0.9, label=label)
    upstate.importance(part).to_excel(book)
    assert pd.read_excel(book)["label"][0] == label
    assert "10\N{NO-BREAK SPACE}kV" in str(upstate.coherence(part))


def test_a_table_may_have_only_labels():
    labels = pd.DataFrame({"name": ["s1"], "label": ["'=left"]})
    assert upstate.load(EXAMPLES / "brakes.dft", data=labels)["s1"].label == "=left"
