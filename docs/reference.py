"""Print the API reference, from the signatures and docstrings of the public names."""

from __future__ import annotations

import ast
import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

MODULES = (
    "upstate",
    "upstate.generators",
    "upstate.changes",
    "upstate.semirings",
    "upstate.testing",
    "upstate_mdd",
    "upstate_mdd.diagrams",
    "upstate_cdpdag.paper",
    "upstate_dd.exchange",
    "upstate.plugin",
)
INTRODUCTION = """# API reference

Made from the docstrings by `docs/reference.py`. Each result also has `tables()` and the
[ways out](desk.md#results-out)."""
STUB = Path(__file__).parent.parent / "core/upstate/plugin/__init__.pyi"
OF_EVERY_RESULT = ("tables", "to_dict", "records")


def public(module: Any) -> list[str]:
    own = [name for name, thing in vars(module).items() if inspect.getmodule(thing) is module]
    names = (name for name in getattr(module, "__all__", own) if not name.startswith("_"))
    if module.__name__ == "upstate.plugin":  # without those that are only kept for older programs
        names = (name for name in names if f" as {name}\n" in STUB.read_text())
    return sorted(names, key=lambda name: (name.lower(), name))


def prose(node: ast.FunctionDef | ast.ClassDef) -> str:
    """The docstring without its examples, and with its arguments as a list."""
    text = (ast.get_docstring(node) or "").split(">>>")[0].strip()
    text, _, arguments = text.partition("Args:\n")
    return (text + re.sub(r"(?m)^    ([*\w]+):", r"- `\1`:", arguments)).strip()


def call(name: str, function: ast.FunctionDef) -> str:
    for argument in ast.walk(function.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    function.args.args = [a for a in function.args.args if a.arg not in ("self", "cls")]
    return f"`{name}({ast.unparse(function.args)})`"


def members(kind: ast.ClassDef) -> Iterator[str]:
    for node in kind.body:
        if isinstance(node, ast.AnnAssign) and not ast.unparse(node.target).startswith("_"):
            yield f"- `{ast.unparse(node.target)}`"
        elif isinstance(node, ast.FunctionDef) and node.name == "__init__":
            yield f"- {call(kind.name, node)}"
        elif isinstance(node, ast.FunctionDef) and not node.name.startswith(
            ("_", *OF_EVERY_RESULT)
        ):
            is_value = any("property" in ast.unparse(each) for each in node.decorator_list)
            head = f"`{node.name}`" if is_value else call(node.name, node)
            words = " ".join(prose(node).replace("\n- ", "\n").split())
            yield f"- {head}: {words}".removesuffix(": ")


def sections(module: Any) -> Iterator[str]:
    yield f"## {module.__name__}"
    if module.__name__ == "upstate":
        yield "These" + module.__doc__.partition("These")[2].partition(">>>")[0].rstrip()
    others = []
    for name in public(module):
        thing = getattr(module, name)
        defined = inspect.isfunction(thing) or inspect.isclass(thing)
        if not (defined and thing.__name__ == name and thing.__module__.startswith("upstate")):
            others.append(f"`{name}`")
            continue
        [node] = ast.parse(textwrap.dedent(inspect.getsource(thing))).body
        assert isinstance(node, ast.FunctionDef | ast.ClassDef)
        yield f"### {name}"
        if isinstance(node, ast.FunctionDef):
            yield from (call(name, node), prose(node))
        else:
            yield from (prose(node), "\n".join(members(node)))
    if others:
        yield from ("### Constants and types", ", ".join(others))


def page() -> str:
    parts = (part for name in MODULES for part in sections(importlib.import_module(name)))
    return "\n\n".join([INTRODUCTION, *filter(None, parts)])


if __name__ == "__main__":
    print(page())
