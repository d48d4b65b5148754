"""Workbooks as people keep them: sheets, merged cells, formulas and number formats."""

import datetime
import re
import zipfile
from math import exp

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName

import upstate
from support import close
from upstate import LimitError, ModelError, UpstateWarning

pytestmark = pytest.mark.filterwarnings(
    "error::upstate.UpstateWarning", "ignore:.*converted to hours"
)

MODEL = "[components]\na = {rate = 1}\nb = {rate = 1}\n[modules]\ntop = 'a & b'\n"
COVER = [["Reliability data"], ["Revision B"]]


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " "))
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def saved(tmp_path):
    def saved(book, stored=None):
        """With `stored` as the value of each formula."""
        book.save(path := tmp_path / "d.xlsx")
        if stored is not None:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name) for name in archive.namelist()}
            with zipfile.ZipFile(path, "w") as archive:
                for name, data in parts.items():
                    value = f"</f><v>{stored}</v>".encode()
                    archive.writestr(name, re.sub(rb"</f><v ?(/|></v)>", value, data))
        return path

    return saved


@pytest.fixture
def load(saved, write):
    def load(book, stored=None, **options):
        return upstate.load(write("m.toml", MODEL), data=saved(book, stored), **options)

    return load


def with_rate(rate, number_format="General", header="rate"):
    book = book_of(
        Data=[["name", header], ["a", rate]], My_sums=[["x", 2], ["y", 3], ["z", "=B1*B2"]]
    )
    book["Data"]["B2"].number_format = number_format
    book.defined_names["Base"] = DefinedName("Base", attr_text="'My sums'!$B$2")
    return book


def test_data_on_several_sheets(load):
    rates, repairs = [["name", "rate"], ["a", 2], ["b", 3]], [["tag", "mttr"], ["b", 4]]
    model = load(book_of(Cover=COVER, Rates=rates, Repairs=repairs))
    assert (model["a"].law.rate, model["b"].law.rate, model["b"].law.repair_rate) == (2, 3, 0.25)


def test_sheets_that_disagree_must_be_chosen_from(load, saved, write, cli):
    book = book_of(Old=[["name", "rate"], ["a", 2]], New=[["name", "rate"], ["a", 3]])
    with pytest.raises(ModelError, match=r"\[New\]:2: .*\[Old\]:2.*--sheet"):
        load(book)
    assert load(book, sheet="new")["a"].law.rate == 3
    with pytest.raises(ModelError, match=r'no sheet "Third".*Old, New'):
        load(book, sheet="Third")
    given = write("m.toml", MODEL), "--data", saved(book), "--sheet", "Old", "--time", 1
    assert cli("analyze", *given, "--json")[1]["results"][0]["reliability"] == close(exp(-3))
    with pytest.raises(ModelError, match="no file is one"):
        upstate.load(write("m.toml", MODEL), sheet="Old")


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ([["Teil", "Ausfallrate"], ["b", 3]], r"\[Other\]: this sheet is not read"),
        ([["name", "value"], ["revision", 3]], r"\[Other\]: this sheet is not read"),
        ([["Rates are per year"]], 'names the unit "per year"'),
    ],
)
def test_a_sheet_that_is_not_read(load, other, message):
    with pytest.warns(UpstateWarning, match=message):
        assert load(book_of(Other=other, Data=[["name", "rate"], ["a", 2]]))["a"].law.rate == 2


def test_a_unit_in_the_name_of_a_sheet(load):
    with pytest.warns(UpstateWarning, match='names the unit "Annual"'):
        load(book_of(Annual=[["name", "rate"], ["a", 2]]))


def test_a_cover_is_searched_though_a_sheet_is_chosen(load):
    data, old = [["name", "rate"], ["a", 2]], [["name", "rate (FIT)"], ["a", 3]]
    with pytest.warns(UpstateWarning, match=r'\[Cover\]:1: .* names the unit "FIT"'):
        load(book_of(Cover=[["All rates are in FIT"]], Data=data), sheet="Data")
    assert load(book_of(Cover=COVER, Old=old, Data=data), sheet="Data")["a"].law.rate == 2


def with_blanks(formula):
    parts = [["blank"], ["passed on", "=E9"], ["full", 3]]
    return book_of(Data=[["name", "rate"], ["a", formula]], Parts=parts)


@pytest.mark.parametrize(
    "formula",
    [
        *("=E9", "=E9/8760", "=1-E9", "=SUM(E8:E9)", "=Parts!B2*2", "=INDEX(Parts!B1:B3,1)"),
        *(f'=VLOOKUP("{key}",Parts!A1:B3,2,FALSE)' for key in ("blank", "passed on")),
    ],
)
def test_a_formula_that_takes_an_empty_cell_for_0(load, formula):
    with pytest.warns(UpstateWarning, match="in B2 takes an empty cell for 0"):
        load(with_blanks(formula), sheet="Data")


@pytest.mark.parametrize(
    "formula", ['=IF(E9="",3,E9)', "=SUM(E9,3)", '=VLOOKUP("full",Parts!A1:B3,2,FALSE)']
)
def test_an_empty_cell_that_does_no_harm(load, formula):
    assert load(with_blanks(formula), sheet="Data")["a"].law.rate == 3


def test_merged_cells(load):
    rows = [["name", "mttf", "mttr"], [None, "days"], ["a", 10, 2], ["b", 20]]
    book = book_of(Data=rows)
    for cells in ("A1:A2", "B2:C2", "C3:C4"):
        book["Data"].merge_cells(cells)
    law = load(book)["b"].law
    assert (law.rate, law.repair_rate) == close((1 / 480, 1 / 48))


def test_a_vast_merged_range_is_refused(load):
    book = with_rate(1)
    book["Data"].merged_cells.add("C1:XFD1048576")
    with pytest.raises(LimitError, match="merged cells"):
        load(book, sheet="Data")


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("=1/8760", 1 / 8760),
        ("=-2^2", 4),
        ("=2^3^2", 64),
        ("=10-2-3*2", 2),
        ("=2*10^-3", 0.002),
        ("=1.5E-3+5%", 0.0515),
        ("='My sums'!$B$3 / base", 2),
        ("=SUM('My sums'!A1:B3, 1)", 12),
        ("=AVERAGE('My sums'!B:B)", 11 / 3),
        ("=MIN('My sums'!B1,'My sums'!C9)", 2),
        ("=1-EXP(-(1+1))", 1 - exp(-2)),
        ("=ROUND(2.5,0)", 3),
        ('=IF(A2="A",7,1/0)', 7),
        ("=VLOOKUP(\"y\",'My sums'!A1:B3,2,FALSE)", 3),
        ("=INDEX('My sums'!B1:B3,MATCH(\"z\",'My sums'!A1:A3,0))", 6),
    ],
)
def test_formulas_are_worked_out(load, formula, value):
    assert load(with_rate(formula), sheet="Data")["a"].law.rate == close(value)


def test_a_stored_value_is_checked(load):
    assert load(with_rate("=1/4"), 0.25, sheet="Data")["a"].law.rate == 0.25
    with pytest.warns(UpstateWarning, match="Its stored 0.5 is stale"):
        assert load(with_rate("=1/4"), 0.5, sheet="Data")["a"].law.rate == 0.25
    with pytest.warns(UpstateWarning, match="cannot be checked, since the function GAMMA"):
        assert load(with_rate("=GAMMA(3)"), 2, sheet="Data")["a"].law.rate == 2


@pytest.mark.parametrize("stored", [None, 0])
@pytest.mark.parametrize(
    "formula",
    ["=GAMMA(3)", "=B2+1", "=1/0", "=A2*2", "=[1]Far!A1", "=(1", "=VLOOKUP(1,C1:D2,2)", "=9^9^9^9"],
)
def test_a_formula_without_a_value_is_refused(load, formula, stored):
    with pytest.raises(ModelError, match=r"\[Data\]:2: a formula has no stored value"):
        load(with_rate(formula), stored, sheet="Data")


def test_a_formula_that_nothing_reads_does_no_harm(load):
    assert load(book_of(Data=[["name", "rate", "seen"], ["a", 2, "=TODAY()"]]))["a"].law.rate == 2


@pytest.mark.parametrize(
    ("header", "value", "number_format", "rate"),
    [
        ("rate", 5, '0 "FIT"', 5e-9),
        ("rate", "=2+3", '0.0" /yr"', 5 / 8760),
        ("rate", 5, r"0\ \F\I\T;[Red]-0", 5e-9),
        ("rate", 5, "0.00E+00", 5),
        ("rate", 5, '_-* #,##0.00_-;-* #,##0.00_-;_-* "-"??_-;_-@_-', 5),
        ("mttf", 2e6, '0.0,, "million hours"', 5e-7),
        ("mttf", datetime.timedelta(hours=36), "[h]:mm", 1 / 36),
        ("mttf", datetime.time(0, 30), "h:mm", 2),
    ],
)
def test_number_formats(load, header, value, number_format, rate):
    book = with_rate(value, number_format, header)
    assert load(book, sheet="Data")["a"].law.rate == close(rate)


@pytest.mark.parametrize(
    ("header", "value", "number_format"),
    [
        ("q", 5, '0"%"'),
        ("q", 5, r"0\%"),
        ("q (%)", 5, "0_%"),
        ("q (%)", 0.05, "0%"),
        ("q", 0.05, "0%"),
    ],
)
def test_percent(load, header, value, number_format):
    book = with_rate(value, number_format, header)
    assert load(book, sheet="Data")["a"].law.values[0] == close(0.05)


@pytest.mark.parametrize("number_format", ['0 "cycles"', "#,##0,", '0"E-6"', '[<9]0" h";0" days"'])
def test_a_format_that_is_not_applied_is_named(load, number_format):
    with pytest.warns(UpstateWarning, match=re.escape(number_format)):
        assert load(with_rate(5, number_format), sheet="Data")["a"].law.rate == 5


@pytest.mark.parametrize("what", ["row", "column", "sheet"])
def test_what_is_hidden_is_read_with_a_warning(load, what):
    book = with_rate(5)
    book["Data"].row_dimensions[2].hidden = what == "row"
    book["Data"].column_dimensions["B"].hidden = what == "column"
    book["Data"].sheet_state = "hidden" if what == "sheet" else "visible"
    with pytest.warns(UpstateWarning, match=f"a hidden {what} is read"):
        assert load(book, sheet="Data")["a"].law.rate == 5


GATES = [["Gate", "Type", "Inputs"], ["top", "OR", "a, g"], ["g", "AND", "b, c"]]
EVENTS = [["Event", "Failure probability"], ["a", 0.1], ["b", "=1/5"], ["c", 0.3]]
PAIRS = [["Parent", "Child"], ["top", "a"], ["top", "g"], ["g", "b"], ["g", "c"]]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Gates": GATES},
        {"Top": GATES[:2], "Below": GATES[::2]},
        {"Gates": [["Node", "Type"], ["top", "or"], ["g", "and"]], "Pairs": PAIRS},
        {
            "Tree": [
                [None, "Type", "Branch 1", "Branch 2"],
                ["top", "Or", "a", "g"],
                ["g", "And", "b", "c"],
            ]
        },
        {
            "Tree": [
                ["ID", "Name", "Node type", "Gate type", "Parent ID"],
                ["top", "No flow", "Top event", "OR gate", "-"],
                ["g", "No pump", "Intermediate", "AND", "top"],
                ["a", "Valve", "Basic event", "-", "top"],
                *([name, f"Pump {name}", "Basic event", None, "g"] for name in "bc"),
            ]
        },
    ],
)
def test_a_tree_over_several_sheets(saved, sheets):
    model = upstate.load(saved(book_of(Cover=COVER, Events=EVENTS, **sheets)))
    assert upstate.reliability(model).unreliability == close(1 - 0.9 * (1 - 0.2 * 0.3))


def test_other_headers_of_a_tree_can_be_explained(saved):
    path = saved(book_of(Gates=[["Gate", "Type", "Eingang"], *GATES[1:]], Events=EVENTS))
    with pytest.raises(ModelError, match="HEADER=inputs"):
        upstate.load(path)
    assert upstate.load(path, columns={"Eingang": "inputs"}).tops == ("top",)


def test_two_versions_are_not_merged(saved):
    with pytest.raises(ModelError, match=r'"top" has inputs at .*--sheet'):
        upstate.load(saved(book_of(A=GATES, B=[GATES[0], ["top", "OR", "c"]])))
    links = [["from", "to", "reliability"], ["x", "y", 0.9]]
    path = saved(book_of(Cover=COVER, A=links, B=links))
    with pytest.raises(ModelError, match=r"linked at .*--sheet"):
        upstate.load(path, terminals="all")
    assert upstate.reliability(upstate.load(path, terminals="all", sheet="B")).reliability == 0.9
