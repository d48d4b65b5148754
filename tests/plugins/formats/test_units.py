"""By every route, a unit is applied or is named in a warning."""

import json
import warnings
from math import expm1

import pandas as pd
import pytest

import upstate
from support import close
from upstate import ModelError, UpstateWarning

MODEL = "[components]\nvalve = {}\n[modules]\ntop = 'valve'\n"
ENDS = {"source": "a", "target": "b", "name": "valve"}
ROUTES = ("data", "frame of data", "tree", "edge list", "graph", "frame of links")


@pytest.fixture(params=ROUTES)
def read(request, write):
    """The law that some cells give a valve, and the warnings."""

    def model(cells, options):
        row = pd.DataFrame([{"name": "valve", **cells}])
        links = pd.DataFrame([ENDS | cells])
        match request.param:
            case "data":
                data = write("d.csv", row.to_csv(index=False))
                return upstate.load(write("m.toml", MODEL), data=data, **options)
            case "frame of data":
                return upstate.load(write("m.toml", MODEL), data=row, **options)
            case "tree":
                top = pd.DataFrame([{"name": "top", "type": "or", "inputs": "valve"}])
                tree = pd.concat([top, row]).to_csv(index=False)
                return upstate.load(write("t.csv", tree), **options)
            case "edge list":
                path = write("g.csv", links.to_csv(index=False))
            case "graph":
                path = write("g.json", json.dumps({"links": [ENDS | cells]}))
            case _:
                return {"valve": upstate.network(links, **options).inputs[0]}
        return upstate.load(path, terminals="all", **options)

    def read(cells, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UpstateWarning)
            return model(cells, options)["valve"].law, " ".join(str(w.message) for w in caught)

    return read


@pytest.mark.parametrize(
    ("cells", "columns", "rate"),
    [
        ({"n": 8.76}, {"n": "rate per year"}, 1e-3),
        ({"n": 5}, {"n": "rate (FIT)"}, 5e-9),
        ({"n": 2}, {"n": "mttf in years"}, 1 / 17520),
        ({"life (weeks)": 2}, {"life (weeks)": "mttf"}, 1 / 336),
        ({"life_days": 2}, {"life_days": "mttf"}, 1 / 48),
        ({"lifeYears": 2}, {"lifeYears": "mttf"}, 1 / 17520),
        ({"trips per year": 8.76}, {"trips per year": "rate"}, 1e-3),
        ({"DU 1e-6/h": 2}, {"DU 1e-6/h": "rate"}, 2e-6),
        ({"DU FIT": 2}, {"DU FIT": "rate"}, 2e-9),
        ({"rate (%/1000 h)": 2}, {}, 2e-5),
        ({"rate \uff08FIT\uff09": 5}, {}, 5e-9),
        ({"rate [1/a]": 8.76}, {}, 1e-3),
        ({"rate": "5 FIT"}, {}, 5e-9),
        ({"rate": 5, "unit": "FIT"}, {}, 5e-9),
        ({"rate": 5, "Einheit": "FIT"}, {"Einheit": "unit"}, 5e-9),
        ({"rate": 5, "failure rate units": "FIT", "mttr": 2, "mttr_unit": "days"}, {}, 5e-9),
    ],
)
def test_applied(read, cells, columns, rate):
    law, said = read(cells, columns=columns)
    assert law.rate == close(rate)
    assert "converted to hours" in said
    if "mttr" in cells:
        assert law.repair_rate == close(1 / 48)


@pytest.mark.parametrize(
    ("cells", "columns", "named"),
    [
        ({"rate": 2, "basis": "per year"}, {}, '"per year"'),
        ({"rate": 2, "basis": "annual"}, {}, '"annual"'),
        ({"rate": 2, "basis": "yearly rate"}, {}, '"yearly rate"'),
        ({"rate": 2, "basis": "p.a."}, {}, '"p.a."'),
        ({"rate": 2, "label": "failures per year"}, {}, "per year"),
        ({"rate": 2, "description": "Valve, failures per year"}, {}, '"per year"'),
        ({"rate": 2, "remarks (rates per year)": "new"}, {}, '"per year"'),
        ({"rate": 2, "dim": "per cycle"}, {}, '"per cycle"'),
        ({"rate": 2, "remark": "vendor's figure in FIT"}, {}, "in FIT"),
        ({"n (per km)": 2}, {"n (per km)": "rate"}, '"per km"'),
        ({"n per km per year": 2}, {"n per km per year": "rate"}, '"per km per year"'),
        ({"n_min": 2}, {"n_min": "rate"}, '"min"'),
        ({"life_d": 0.5}, {"life_d": "mttf"}, '"d"'),
        ({"rate": 2, "U": "Y"}, {}, '"U"'),
        ({"annual trips": 2}, {"annual trips": "rate"}, '"annual trips"'),
        ({"n x1e-6 (1/h)": 2}, {"n x1e-6 (1/h)": "rate"}, '"x1e-6 (1/h)"'),
        ({"n (FIT)": 2}, {"n (FIT)": "rate per hour"}, '"FIT" is not applied'),
    ],
)
def test_named(read, cells, columns, named):
    law, said = read(cells, columns=columns)
    assert law.rate == 2
    assert named in said


def test_a_word_in_a_header_does_not_make_a_rate_a_probability(read):
    assert read({"high demand": 2}, columns={"high demand": "rate"})[0].rate == 2


def test_the_user_may_keep_numbers_as_written(read):
    cells = {"rate (1/y)": 2, "maker": "Acme"}
    law, said = read(cells, columns={"rate (1/y)": "rate as written"})
    assert (law.rate, said) == (2, "")


@pytest.mark.parametrize("meaning", ["rate per furlong", "mttr per year", "name in years"])
def test_a_meaning_with_an_impossible_unit(read, meaning):
    with pytest.raises(ModelError, match=r"not converted|cannot mean"):
        read({"n": 1}, columns={"n": meaning})


@pytest.fixture
def valve(write):
    return lambda data: upstate.load(write("m.toml", MODEL), data=data)["valve"].law


@pytest.mark.filterwarnings("ignore:.*converted to hours")
@pytest.mark.parametrize(
    "table",
    [
        "name,rate,mttr\n,[1/y],days\nvalve,8.76,2",
        "name,rate,mttr\nunit,per year,(days)\nvalve,8.76,2",
        "name,rate,unit,mttr,unit\nvalve,8.76,1/y,2,days",
        pd.DataFrame({("rate", "1/y"): [8.76], ("mttr", "days"): [2]}, index=["valve"]),
        pd.DataFrame({"rate": [1e-3], "mttr": [pd.Timedelta(days=2)]}, index=["valve"]),
    ],
)
def test_other_places_for_units(valve, write, table):
    law = valve(write("d.csv", table) if isinstance(table, str) else table)
    assert (law.rate, law.repair_rate) == close((1e-3, 1 / 48))


@pytest.mark.parametrize(
    "title",
    [
        *("All rates in FIT", "# failures per million hours", "Unit: years", "Rates in 1/a"),
        *("Failure rates (1e-6/h)", "Failure rates x 10^-6", "Rates per 10\u2076 hours"),
        *("Annual failure rates", "MTTF years", "All times are years", "Rates per 1,000 hours"),
        *("Rates per reactor year", "Rates \u00d710\u207b\u2076", "Rates [yr\u207b\u00b9]"),
        *("Rates are annual", "Rates (E-6)", "Coverage in % and rates per year", "Failures/y"),
        *("MTTF in thousands of hours", "Years between failures", "Rates in %/1000 h"),
        *("MTTF in y", "Times [a]", "Rates per calendar-year"),
    ],
)
@pytest.mark.parametrize(
    "table",
    ["{}\nname,rate\nvalve,2", 'name,rate,,"{}"\nvalve,2', "name,rate\nvalve,2\n\n{}"],
    ids=["title", "header", "footnote"],
)
def test_a_unit_in_a_note(valve, write, table, title):
    with pytest.warns(UpstateWarning) as caught:
        assert valve(write("d.csv", table.format(title))).rate == 2
    assert any("names the unit" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "Transmitter FIT-101",
            "Heat exchanger E-6",
            "Day tank",
            "Second pump",
            "n/a",
            "Train 1/A",
        ),
        *("Annual report 2024", "20 years of field data", "Pump 500 m3/day", "2 x 1000 kW"),
        *("A/B fails on demand", "Rates per hour", "Revised 2024-10-06", "As per drawing 7"),
        *("Weekly test missed", "Data fit to a Weibull law", "2e-6/h in OREDA", "Unit 2 feed"),
        *("Max/min valve", "Supply/demand", "Data fit", "Unit (A)", "Failures in a pump"),
    ],
)
def test_ordinary_words_are_no_units(read, valve, write, text):
    assert read({"rate": 2, "label": text, "remark": text, "Year": "new"})[1] == ""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UpstateWarning)
        valve(write("d.csv", f"{text}\nname,rate,label\nvalve,2,Y"))


@pytest.mark.parametrize(
    "header", ["TImonths", "TI_mon", "Mths between tests", "TI quarters", "TI Monate"]
)
def test_an_explained_time_without_a_unit(read, header):
    cells = {"rate": 2, header: 12}
    said = read(cells, columns={header: "test_interval"})[1]
    assert said.count("taken as they stand, in the model's unit of time") == 1
    assert f'--column "{header}=test_interval in months"' in said
    for unit in ("as written", "in hours"):
        assert read(cells, columns={header: f"test_interval {unit}"})[1] == ""


@pytest.mark.parametrize("cells", [{"life (h)": 2}, {"life": "2 h"}, {"life": 2, "unit": "hours"}])
def test_an_explained_time_in_hours(read, cells):
    assert read(cells, columns={next(iter(cells)): "mttf"})[1] == ""


def test_a_label_that_repeats_the_unit_of_a_header(read):
    assert "not applied" not in read({"rate (1/y)": 2, "label": "failures per year"})[1]


def test_the_description_of_a_graph(write):
    note, links = {"description": "All rates are per year"}, {"links": [ENDS | {"rate": 2}]}
    graphml = "<graphml><graph><desc>In FIT</desc><edge source='a' target='b'/></graph></graphml>"
    for name, text in (
        ("g.json", json.dumps({"graph": note} | links)),
        ("g.json", json.dumps(note | links)),
        ("g.graphml", graphml),
    ):
        with pytest.warns(UpstateWarning, match="names a unit that is not applied"):
            upstate.load(write(name, text), terminals="all")


def test_a_second_table_does_not_take_the_units_of_the_first(valve, write):
    with pytest.raises(ModelError, match=r"d\.csv:3: this is a second header"):
        valve(write("d.csv", "name,rate (1/h)\npump,1\nname,rate (FIT)\nvalve,2"))


def test_the_unit_of_a_whole_graph(write):
    graph = {"graph": {"time_unit": "years"}, "links": [ENDS | {"mttf": 2}]}
    with pytest.warns(UpstateWarning, match='"years", is not applied'):
        upstate.load(write("g.json", json.dumps(graph)), terminals="all")


@pytest.mark.parametrize(
    "cells", [{"R": 0.02, "X": 0.06}, {"r": 0.02, "x_pu": 0.06}, {"R (ohm)": 0.02}]
)
def test_a_resistance_is_no_reliability(write, cells):
    links = pd.DataFrame([ENDS | cells])
    for path in (
        write("g.csv", links.to_csv(index=False)),
        write("g.json", json.dumps({"links": [ENDS | cells]})),
    ):
        with pytest.warns(UpstateWarning, match="is not used"):
            model = upstate.load(path, terminals="all")
        with pytest.raises(ModelError, match="no probability"):
            upstate.reliability(model)
    with pytest.raises(ModelError, match="electrical"):
        upstate.load(write("m.toml", MODEL), data=links)


def test_a_lone_symbol_on_links_is_announced(write):
    with pytest.warns(UpstateWarning, match='"R" is taken for the reliability'):
        model = upstate.load(write("g.csv", "from,to,R\na,b,0.9"), terminals="all")
    assert upstate.reliability(model).reliability == 0.9


@pytest.mark.filterwarnings("ignore:.*converted to hours")
def test_the_members_of_a_group_take_their_data_from_two_tables(write):
    text = (
        "[components]\na = {}\nb = {}\n[modules]\ntop = 'a | b'\n"
        "[common_cause.g]\nmembers = ['a', 'b']\nmodel = 'beta'\nfactors = [0.1]"
    )
    tables = [write(f"{name}.csv", f"name,rate per year\n{name},0.876") for name in "ab"]
    with pytest.warns(UpstateWarning):
        model = upstate.load(write("m.toml", text), data=tables, time=1000)
    q = -expm1(-0.1)
    assert upstate.reliability(model).reliability == close((1 - 0.1 * q) * (1 - (0.9 * q) ** 2))
