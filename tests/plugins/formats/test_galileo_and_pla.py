"""The laws of Galileo, and PLA as Espresso reads it."""

from math import erfc, exp, expm1, log, sqrt

import pytest

import upstate
from support import close
from upstate import Component, ModelError, UpstateWarning


@pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")
@pytest.mark.parametrize(
    ("attributes", "down"),
    [
        ("prob=1/3 dorm=0", 1 / 3),
        ("lambda=1/4 repair=3/4", -expm1(-2) / 4),
        ("lambda=3 phases=2", 1 - 7 * exp(-6)),
        ("lambda=1e-12 phases=2", 2e-24),
        ("shape=3 rate=5", -expm1(-(0.4**3))),
        ("mean=1 stddev=0.5", erfc((1 - log(2)) / 0.5 / sqrt(2)) / 2),
    ],
)
def test_laws_are_read_and_written(write, tmp_path, attributes, down):
    model = upstate.load(write("m.dft", f"toplevel t; t or a; a {attributes};"))
    upstate.save(model, tmp_path / "copy.dft")
    for each in (model, upstate.load(tmp_path / "copy.dft")):
        assert upstate.reliability(each, time=2).unreliability == close(down)


@pytest.mark.parametrize("name", ["pump 1", "p(1)", "[a]", "a+b", "a//b"])
def test_a_name_that_storm_cannot_read(tmp_path, name):
    with pytest.warns(UpstateWarning, match="Storm cannot read 1 of the names"):
        upstate.save(upstate.all_of(Component(name, reliability=0.5)), tmp_path / "m.dft")


@pytest.mark.parametrize(
    ("header", "rows", "up", "warning"),
    [
        (".type f", "11 1\n0- -", 0.25, None),
        (".type fd", "11 4\n0- 2", 0.25, "don't care"),
        (".type fr", "11 1\n0- 0\n10 3", 0.25, None),
        (".type fdr", "11 1\n0- 0", 0.25, "unspecified"),
        (".type r", "11 0\n00 1", 0.75, None),
        (".type dr", "11 0\n00 -", 0.5, "don't care"),
        (".phase 1", "11 1", 0.25, None),
        (".phase 0", "11 1", 0.25, "No output is inverted"),
        (".p 2", "11 1", 0.25, "announces 2 products"),
        (".ilb a\nb", "1\n2|\n1", 0.5, None),
    ],
)
def test_pla(write, cli, header, rows, up, warning):
    _, out, err = cli("analyze", write("c.pla", f".i 2\n.o 1\n{header}\n{rows}\n.e"), "--json")
    assert out["results"][0]["reliability"] == up
    assert warning in err if warning else not err


@pytest.mark.parametrize(
    ("text", "message"),
    [(".type fr\n1- 1\n-1 0", "both 1 and 0"), ("1 1\n11 1", "expected 2"), (".type d", "type")],
)
def test_pla_refusals(write, text, message):
    with pytest.raises(ModelError, match=message):
        upstate.load(write("c.pla", f".i 2\n.o 1\n{text}"))
