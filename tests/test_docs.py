"""The examples in docstrings and in the manual give what they show."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
import shutil

import pytest

import upstate
from released import surface
from support import EXAMPLES, ROOT

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
PACKAGES = ["upstate", *sorted(folder.name for folder in (ROOT / "plugins").glob("upstate_*"))]
SHARED_ARGUMENTS = re.findall(r"(?m)^- `(\w+)", upstate.__doc__)


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("package", PACKAGES)
def test_docstrings(package):
    root = importlib.import_module(package)
    names = [module.name for module in pkgutil.walk_packages(root.__path__, f"{package}.")]
    for name in [package, *names]:
        assert not doctest.testmod(importlib.import_module(name), optionflags=FLAGS).failed


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_python_examples(page, checkout):
    text = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test).failed


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_command_examples(page, checkout, cli):
    for session in re.split(r"(?m)^\$ upstate ", "".join(blocks(page, "console")))[1:]:
        command, _, shown = session.partition("\n")
        _, out, err = cli(*shlex.split(command))
        assert doctest.OutputChecker().check_output(shown, err + out, FLAGS), (
            command + "\n" + err + out
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def documented_names(name):
    """The module's public names, without those that are only kept for older programs."""
    names = surface.public_names(importlib.import_module(name))
    if name == "upstate.plugin":
        stub = (ROOT / "core/upstate/plugin/__init__.pyi").read_text()
        names = [each for each in names if f" as {each}\n" in stub]
    return [f"{name}.{each}" for each in names]


def test_the_reference_lists_each_public_name_once():
    pages = "".join(page.read_text() for page in (ROOT / "docs" / "api").glob("*.md"))
    listed = re.findall(r"(?m)^- `(upstate[\w.]+)`$", pages)
    public = [name for module in surface.MODULES for name in documented_names(module)]
    assert sorted(listed) == sorted(public), "list each public name on a page in docs/api/"


def test_the_reference_has_the_definition_of_each_query():
    page = (ROOT / "docs" / "api" / "queries.md").read_text()
    shown = re.findall(r"(?m)^The definition is in \[`upstate\.queries\.(\w+)`\]", page)
    assert set(shown) == {file.stem for file in ROOT.glob("core/upstate/queries/[!_]*.py")}


def test_the_reference_explains_the_shared_arguments():
    rows = re.findall(r"(?m)^\| `(\w+)` \|", (ROOT / "docs" / "api.md").read_text())
    assert rows == SHARED_ARGUMENTS


def test_the_first_sample_of_the_model_file_is_a_model(write, cli):
    sample = blocks(ROOT / "docs" / "model-file.md", "toml")[0]
    assert cli("analyze", write("m.toml", sample))[0] == 0


def public_functions(module):
    things = (getattr(module, name) for name in surface.public_names(module))
    return [thing for thing in things if inspect.isfunction(thing)]


@pytest.mark.parametrize(
    "module", ["upstate", "upstate.plugin", "upstate.testing", "upstate.generators"]
)
def test_each_public_function_gives_its_parameters(module):
    missing = [
        (function.__name__, name)
        for function in public_functions(importlib.import_module(module))
        for name in inspect.signature(function).parameters
        if name not in SHARED_ARGUMENTS
        and not re.search(rf"`{name}[`=(\[]|\n +\**{name}:", function.__doc__ or "")
    ]
    assert missing == []


@pytest.mark.parametrize("module", surface.MODULES)
def test_each_public_function_has_an_example(module):
    functions = public_functions(importlib.import_module(module))
    bare = [f"{f.__module__}.{f.__name__}" for f in functions if ">>>" not in (f.__doc__ or "")]
    assert not bare, "\n".join(bare)
