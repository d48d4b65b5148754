"""A program that was written against a release works with this version too."""

import json
from pathlib import Path

import pytest

import upstate
from released import saved, surface
from support import ROOT, close
from upstate.plugin import hookimpl, using

RELEASES = {
    path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")
}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def breaks(old, new):
    """Why some call of a function with the `old` parameters would go wrong with the `new` ones."""

    def parsed(written):
        stars = [i for i, text in enumerate(written) if text.startswith("*")]
        defaults = {text.partition("=")[0]: text.partition("=")[2] for text in written}
        defaults.pop("*", None)
        return [*defaults][: min(stars, default=len(written))], defaults

    (old_order, old), (new_order, new) = parsed(old), parsed(new)
    reasons = [f"{name} is gone" for name in old if name not in new]
    if new_order[: len(old_order)] != old_order:
        reasons.append("the order has changed")
    for name, default in new.items():
        if name not in old and not default and not name.startswith("*"):
            reasons.append(f"{name} is new, and must be given")
        if old.get(name) and default != old[name] and not (default and old[name] == "..."):
            reasons.append(f"the default of {name} has changed")
    return reasons


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        (["a", "b=1", "c=None", "*", "k=2", "more=3"], False),
        (["a", "b=1"], True),
        (["b=1", "a=0", "*", "k=2"], True),
        (["a", "*", "b=1", "k=2"], True),
        (["a", "b=2", "*", "k=2"], True),
        (["a", "b", "*", "k=2"], True),
        (["a", "b=1", "*", "k=2", "more"], True),
    ],
)
def test_a_break_is_noticed(new, broken):
    assert bool(breaks(["a", "b=1", "*", "k=2"], new)) == broken


@each_release
def test_names_and_signatures(release):
    today = surface.names()
    assert [name for name in release["names"] if name not in today] == []
    changes = {name: breaks(old, today[name]) for name, old in release["names"].items() if old}
    assert {name: reasons for name, reasons in changes.items() if reasons} == {}


@each_release
def test_subclasses(release):
    today = surface.classes()
    for name, old in release["classes"].items():
        assert set(old["bases"]) <= set(today[name]["bases"]), name
        assert set(old["abstract"]) >= set(today[name]["abstract"]), name


@each_release
def test_options(release):
    today = surface.options()
    for flag, old in release["options"].items():
        assert today[flag]["value"] == old["value"], flag
        assert old["required"] or not today[flag]["required"], flag
        if today[flag]["choices"]:
            assert set(today[flag]["choices"]) >= set(old["choices"]) > set(), flag
    commands = {flag.split()[0] for flag in release["options"]}
    added = (flag for flag in today.keys() - release["options"] if flag.split()[0] in commands)
    assert [flag for flag in added if today[flag]["required"]] == []


@each_release
def test_backends_and_their_options(release):
    for name, options in release["backends"].items():
        assert set(options) <= set(upstate.backend(name).options), name


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        pytest.param(*pair, id=f"{release} {pair[0]}")
        for release, each in RELEASES.items()
        for pair in each["json"].items()
    ],
)
def test_json_keys(line, keys, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert set(keys) - set(surface.json_keys(line)) == set()


@pytest.mark.filterwarnings("ignore::upstate.UpstateWarning")
@pytest.mark.parametrize(
    ("path", "answers"),
    [
        pytest.param(listing.parent / name, answers, id=f"{listing.parent.name} {name}")
        for listing in Path(__file__).parent.glob("*/answers.json")
        for name, answers in json.loads(listing.read_text()).items()
    ],
)
def test_saved_files_give_the_same_answers(path, answers):
    assert saved.answers(path) == close(answers)


@pytest.mark.filterwarnings("error::upstate.UpstateWarning")
def test_every_released_hook_is_still_called(tmp_path, write, cli):
    called = set()

    def listener(kind):
        return hookimpl(lambda self: called.add(kind) or [])

    kinds = {"backends", "conversions", "readers", "table_readers", "writers", "optimizers", "renderers"}  # fmt: skip
    kinds |= {"commands", "laws", "blocks", "charts", "sections"}
    plugin = type("Listener", (), {f"upstate_{kind}": listener(kind) for kind in kinds})
    with using(plugin()):
        table = write("data.csv", "name,reliability\nx1,0.5\n")
        model = upstate.load(ROOT / "examples" / "bridge.toml", data=table)
        upstate.cut_sets(model)
        upstate.draw(model)
        upstate.save(model, tmp_path / "bridge.toml")
        upstate.design(upstate.load(ROOT / "examples" / "bridge-design.toml"))
        assert cli("report", tmp_path / "bridge.toml", "-o", tmp_path / "bridge.html")[0] == 0
    assert called == kinds
