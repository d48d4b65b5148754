"""Units, headers and names in tables of component data, and the hints about keys."""

import unicodedata
from math import expm1

import pytest

import upstate
from support import close
from upstate import Component, ModelError, UpstateWarning

MODEL = "[components]\nvalve = {}\n[modules]\ntop = 'valve'\n"
quiet = pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")


@pytest.fixture
def law(write):
    def law(table, model=MODEL, **options):
        loaded = upstate.load(write("m.toml", model), data=write("t.csv", table), **options)
        return loaded["valve"].law

    return law


@quiet
@pytest.mark.parametrize(
    "layout",
    ["name;rate;unit\nvalve;3;{}", "name;Failure rate [{}]\nvalve;3", "name;rate\nvalve;3 {}"],
)
@pytest.mark.parametrize(
    ("unit", "hours"),
    [
        ("per hour", 1),
        ("h\u207b\u00b9", 1),
        ("per year", 8760),
        ("/yr", 8760),
        ("years-1", 8760),
        ("per day", 24),
        ("FIT", 1e9),
        ("per 1,000 hours", 1e3),
        ("/1000 h", 1e3),
        ("failures per million hours", 1e6),
        ("per 10\u2076 h", 1e6),
        ("FPMH", 1e6),
    ],
)
def test_rates_become_per_hour(law, layout, unit, hours):
    assert law(layout.format(unit)).rate == close(3 / hours)


@quiet
def test_each_column_has_its_own_unit(law):
    found = law("name,rate per year,mttr_days,test interval (months)\nvalve,0.876,2,6")
    assert (found.rate, found.repair_rate, found.interval) == close((1e-4, 1 / 48, 4380))
    assert law("name,mttf,mttr,time unit\nvalve,10,1,days").repair_rate == close(1 / 24)


def test_a_conversion_is_announced_unless_the_user_knows_better(law):
    with pytest.warns(UpstateWarning, match='"1/y" is converted to hours'):
        law("name,rate (1/y)\nvalve,2")
    assert law("name,rate (1/y)\nvalve,2", columns={"rate (1/y)": "rate as written"}).rate == 2
    assert law("name,rate,unit\nvalve,2,1/y", columns={"unit": "ignore"}).rate == 2


@pytest.mark.parametrize(
    "table",
    [
        "name,failure rate,unit\nvalve,0.003,per demand",
        "name,rate (/demand)\nvalve,0.003",
        "name,rate per demand\nvalve,0.003",
        "name,q,unit\nvalve,0.3,%",
        "name,q,cost,unit\nvalve,0.003,,\npump,,4,EUR",
        "name,q,link,from,to\nvalve,0.003,x,y,z",
        "link,q\nvalve,0.003",
        "name,q,rate,unit\nvalve,0.003,,\nother,,n/a,furlongs",
    ],
)
@quiet
def test_probabilities(law, table):
    assert law(table).values[0] == close(0.003)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,rate,unit\nvalve,1,d", '"d" is not known'),
        ("name,rate,unit\nvalve,1,per cycle", '"per cycle" is not known'),
        ("name,rate (per km)\nvalve,1", '"per km" is not converted'),
        ("name,mttf (FIT)\nvalve,1", "not converted for the mttf"),
        ("name,q,unit\nvalve,0.1,per year", "not converted for the unreliability"),
        ("name,q,unit\nvalve,0.1,per hour", "not converted for the unreliability"),
        ("name,rate,mttr,unit\nvalve,1,2,per year", 'the unit of "rate" or "mttr"'),
        ("name,rate (1/h),unit\nvalve,1,FIT", "contradicts"),
        ("name,rate\nvalve,3%", "a percentage, not a rate"),
    ],
)
def test_other_units_are_asked_about(law, table, message):
    with pytest.raises(ModelError, match=rf"t\.csv:\d.*{message}"):
        law(table)


@quiet
def test_a_row_keeps_the_share_the_copies_and_the_fixed_time(law):
    def updated(data):
        return law("name,rate\nvalve,0.5", MODEL.replace("{}", data))

    shared = updated("{ weibull = { shape = 2, scale = 1 }, at_time = 3, share = 0.1 }")
    down = upstate.reliability(Component("a", law=shared)).unreliability
    assert down == close(-0.1 * expm1(-1.5))
    copies = updated("{ rate = 1, cost = 1, copies = 2 }").options
    assert [(option.law.count, option.law.law.rate) for option in copies] == [(1, 0.5), (2, 0.5)]


@pytest.mark.parametrize(("defined", "used"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_accents_may_be_composed_either_way(write, defined, used):
    one, other = (unicodedata.normalize(form, "Kühler") for form in (defined, used))
    path = write("m.dft", f'toplevel t; t or "{other}"; "{one}";')
    model = upstate.load(path, data=write("t.csv", f"name,q\n{other},0.25"))
    assert upstate.reliability(model).unreliability == 0.25
    assert model.with_top(other).tops == (one,)
    assert upstate.diagnose(model, up=other).posterior_down["t"] == 0


@pytest.mark.parametrize("twin", ["Valve", "\uff56alve", "val-ve", "valve."])
def test_names_that_only_look_alike(law, twin):
    with pytest.warns(UpstateWarning) as caught:
        law(f"name,q\nvalve,0.1\n{twin},0.2")
    assert any("two different components" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("key", "hint"),
    [
        ("failure_rate", 'mean "rate"'),
        ("lambda", 'mean "rate"'),
        ("repair_time", 'mean "mttr"'),
        ("unavailability", 'mean "unreliability"'),
        ("unreliabilty", 'mean "unreliability"'),
        ("reliabilty", 'mean "reliability"'),
        ("failure_probability", 'mean "unreliability"'),
        ("probability", 'or "unreliability" for that of failing'),
        ("probabilty", 'or "unreliability" for that of failing'),
        ("fault_rate", "Known here"),
        ("trip_rate", "Known here"),
    ],
)
def test_a_hint_never_changes_the_meaning(write, cli, key, hint):
    with pytest.raises(ModelError, match=hint):
        Component("a", **{key: 0.1})
    assert hint in cli("analyze", write("m.toml", MODEL.replace("{}", f"{{ {key} = 0.1 }}")))[2]


@pytest.mark.parametrize(
    "table", ["name,rate\nXV-101 1,2e-6\nXV-101 2,2e-6", "name rate\nXV-101_1 0,000002"]
)
def test_a_comma_after_a_space_and_a_digit(write, table):
    name = "XV-101 1" if "name," in table else "XV-101_1"
    model = f'toplevel "T";\n"T" or "{name}" "XV-101 2";\n"{name}" lambda=1;\n"XV-101 2" lambda=1;'
    assert upstate.load(write("m.dft", model), data=write("t.csv", table))[name].law.rate == 2e-6
