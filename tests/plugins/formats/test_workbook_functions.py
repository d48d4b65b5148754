"""Texts, comparisons and lookups in the formulas of a workbook."""

import openpyxl
import pytest

import upstate
from support import close


@pytest.fixture
def rate(tmp_path, write):
    def rate(formula):
        book = openpyxl.Workbook()
        book.active.title, parts = "Data", book.create_sheet("Parts")
        for row in (["name", "rate"], ["a", formula]):
            book["Data"].append(row)
        for row in (["a1", 2, 3], ["a2", 5, 7]):
            parts.append(row)
        book.save(tmp_path / "d.xlsx")
        model = write("m.toml", "[components]\na = {rate = 1}\n[modules]\ntop = 'a'\n")
        return upstate.load(model, data=tmp_path / "d.xlsx", sheet="Data")["a"].law.rate

    return rate


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('=VLOOKUP(A2&"2",Parts!A1:C2,3,FALSE)', 7),
        ('=VLOOKUP(CONCATENATE("A",Z9,"1"),Parts!A1:C2,2,FALSE)', 2),
        ("=INDEX(Parts!B1:C2,2,1)", 5),
        ("=INDEX(Parts!B1:C1,2)", 3),
        ("=INDEX(Parts!B1:B2,MATCH(7,Parts!C1:C2,0))", 5),
        ("=IF(0.1+0.2=0.3,1,2)", 1),
        ('=IF(1E9<"a",1,2)', 1),
        ('=IF("z"<FALSE,1,2)', 1),
        ("=PRODUCT(Parts!A1:C2)", 210),
        ("=-2^2", 4),
        ("=2^3^2", 64),
    ],
)
def test_it_gives_what_a_spreadsheet_gives(rate, formula, expected):
    assert rate(formula) == close(expected)


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ('=VLOOKUP("a"&0.5,Parts!A1:C2,2,FALSE)', "turns a number into text"),
        ('=VLOOKUP("a3",Parts!A1:C2,2,FALSE)', 'does not find "a3"'),
        ('=VLOOKUP("a*",Parts!A1:C2,2,FALSE)', "not an exact one"),
        ("=INDEX(Parts!B1:C2,1)", "not that of one cell"),
        ("=INDEX(Parts!B1:C2,0,1)", "not that of one cell"),
    ],
)
def test_what_is_in_doubt_is_refused(rate, formula, reason):
    with pytest.raises(upstate.ModelError, match=reason):
        rate(formula)
