"""The rules of the layers that import-linter cannot see, because these imports are made late."""

import ast
import importlib
import re
import tomllib
from functools import cache

import pytest

from support import ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
LINTER = SETTINGS["tool"]["importlinter"]
CORE = ROOT / "core" / "upstate"


def homes(*stubs):
    """The module that each name of these stubs of the core comes from."""
    return {
        alias.name: node.module
        for stub in stubs
        for node in ast.parse((CORE / stub).read_text("utf-8")).body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }


RELEASED = homes("plugin/_released.pyi")
FACADES = {
    "upstate": homes("__init__.pyi"),
    "upstate.plugin": homes("plugin/__init__.pyi") | RELEASED,
    "upstate.cli": homes("cli.pyi"),
    "upstate.testing": homes("testing.pyi"),
    "upstate.generators": homes("generators.pyi"),
}


@cache
def sources():
    """The nodes of each module of the core and the plugins, by its full name."""
    return {
        ".".join(path.relative_to(folder).with_suffix("").parts): nodes(path.read_text("utf-8"))
        for folder in (ROOT / "core", ROOT / "plugins")
        for path in sorted(folder.rglob("*.py"))
    }


def nodes(source):
    return list(ast.walk(ast.parse(source)))


def package_of(module):
    return module.partition(".")[0]


def names_used(tree):
    """In full, all that a module imports, and the attributes that it takes of those."""
    bound = {}
    for node in tree:
        if isinstance(node, ast.Import):
            for alias in node.names:
                root = package_of(alias.name)
                bound[alias.asname or root] = alias.name if alias.asname else root
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield f"{node.module}.{alias.name}"
                bound[alias.asname or alias.name] = f"{node.module}.{alias.name}"
    for node in tree:
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            if first in bound:
                yield f"{bound[first]}.{rest}"


def detours(module, tree):
    """What a plugin's module takes through the core, but should import from where it lives."""
    found = set()
    for used in {*names_used(tree), *(each.replace(":", ".") for each in lazy_targets(tree))}:
        facade, _, name = used.rpartition(".")
        home = FACADES.get(facade, {}).get(name, "upstate")
        is_foreign = package_of(home) not in ("upstate", package_of(module))
        if is_foreign or (facade == "upstate.plugin" and name in RELEASED):
            found.add(used)
    return sorted(found)


def lazy_targets(tree):
    """The argument of each call of `lazy`, with a star for each part that is computed."""
    for node in tree:
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == "lazy":
            [target] = [*node.args, *(keyword.value for keyword in node.keywords)]
            parts = target.values if isinstance(target, ast.JoinedStr) else [target]
            yield "".join(part.value if isinstance(part, ast.Constant) else "*" for part in parts)


def layers():
    """For each contract, how far below the top each of its packages is."""
    for contract in LINTER["contracts"]:
        if contract["type"] == "layers":
            for container in contract.get("containers", [None]):
                yield {
                    ".".join(filter(None, (container, name.strip()))): depth
                    for depth, layer in enumerate(contract["layers"])
                    for name in layer.split("|")
                }


def may_import(module, other):
    for depths in layers():
        own, its = (
            next((layer for layer in depths if f"{name}.".startswith(f"{layer}.")), None)
            for name in (module, other)
        )
        if own and its and own != its and depths[own] >= depths[its]:
            return False
    return True


def matching(pattern, names):
    return [name for name in names if re.fullmatch(re.escape(pattern).replace(r"\*", ".+"), name)]


def fault_of(module, target):
    """What is wrong with a call of `lazy`. Of a computed target, some value must exist."""
    pattern, _, name = target.partition(":")
    if "*" in package_of(pattern):
        return "does not name its package"
    if not may_import(module, pattern):
        return "is not in a lower layer"
    modules = matching(pattern, (each.removesuffix(".__init__") for each in sources()))
    if not any(matching(name, dir(importlib.import_module(each))) for each in modules):
        return "does not exist"
    return None


def test_no_plugin_reaches_another_through_the_core():
    found = [
        f"{module}: {name}"
        for module, tree in sources().items()
        if package_of(module) != "upstate"
        for name in detours(module, tree)
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("import upstate\nupstate.load('m.toml').top", ["upstate.load"]),
        ("import upstate as up\ndef f(): return up.compare", ["upstate.compare"]),
        ("def f():\n    from upstate import Component, load as read", ["upstate.load"]),
        ("from upstate.plugin import Backend, Command", ["upstate.plugin.Command"]),
        ("from upstate import plugin\nplugin.Command", ["upstate.plugin.Command"]),
        ("import upstate.cli\nupstate.cli.main()", ["upstate.cli.main"]),
        ("from upstate.testing import Conformance", ["upstate.testing.Conformance"]),
        ("from upstate.generators import grid", ["upstate.generators.grid"]),
        ("read = lazy('upstate:load')", ["upstate.load"]),
        ("from upstate.plugin import postorder", ["upstate.plugin.postorder"]),
        ("from upstate.recursion import postorder", []),
        ("from upstate_formats.load import load", []),
        ("import upstate\nupstate.Component, upstate.risk", []),
        ('import upstate\n""">>> upstate.load("m.toml")"""', []),
    ],
)
def test_a_detour_is_seen(source, expected):
    assert detours("upstate_risk.sample", nodes(source)) == expected


def test_what_is_imported_lazily_exists_and_obeys_the_layers():
    calls = [(module, each) for module, tree in sources().items() for each in lazy_targets(tree)]
    assert calls
    assert [(*call, fault) for call in calls if (fault := fault_of(*call))] == []


@pytest.mark.parametrize(
    ("module", "argument", "fault"),
    [
        ("upstate_cli.run", "'upstate_formats.load:load'", None),
        ("upstate_formats.load", "f'upstate_formats.{kind}:load'", None),
        ("upstate.lowering.step", "'upstate.model.network:network'", None),
        ("upstate_formats.load", "'upstate_cli.run:main'", "is not in a lower layer"),
        ("upstate_obdd.diagram", "'upstate_mdd:anything'", "is not in a lower layer"),
        ("upstate.errors", "'upstate_formats.load:load'", "is not in a lower layer"),
        ("upstate.model.laws", "'upstate.lowering.step:Draft'", "is not in a lower layer"),
        ("upstate_cli.run", "'upstate_formats.load:lode'", "does not exist"),
        ("upstate_cli.run", "'upstate_formats.lode:load'", "does not exist"),
        ("upstate_cli.run", "f'upstate_formats.{kind}:lode'", "does not exist"),
        ("upstate_cli.run", "target", "does not name its package"),
    ],
)
def test_a_bad_lazy_import_is_seen(module, argument, fault):
    [target] = lazy_targets(nodes(f"lazy({argument})"))
    assert fault_of(module, target) == fault


def test_each_plugin_is_in_the_layers_the_linter_and_the_wheel():
    folders = {package_of(module) for module in sources()}
    [in_layers] = (depths for depths in layers() if "upstate" in depths)
    in_wheel = SETTINGS["tool"]["scikit-build"]["wheel"]["packages"]
    assert set(in_layers) == folders
    assert set(LINTER["root_packages"]) == folders
    assert set(in_wheel) == {"core/upstate", *(f"plugins/{each}" for each in folders - {"upstate"})}
