"""Describe the public surface of the installed Upstate, as JSON.

At a release, run this under the released wheel, from the project's root, and keep the output
beside it under the name of the commit. `test_promises.py` holds every later version to it.
"""

import argparse
import contextlib
import importlib
import inspect
import io
import json
import re
import shlex
import tempfile
import warnings

import upstate
from upstate.cli import main
from upstate_cli.parser import parser

MODULES = (
    "upstate",
    "upstate.changes",
    "upstate.generators",
    "upstate.plugin",
    "upstate.semirings",
    "upstate.testing",
    "upstate_cdpdag.paper",
    "upstate_dd.exchange",
    "upstate_mdd",
    "upstate_mdd.diagrams",
)
OPERATORS = re.compile(r"__(r?(and|or|xor|add|sub|mul|truediv|pow)|invert|neg|[lg][te]|iter|len|getitem|call)__")  # fmt: skip
SAMPLES = (
    "analyze examples/bridge.toml --explain",
    "analyze examples/bridge.toml --all-pairs",
    "analyze examples/bridge.toml --fractions",
    "analyze examples/bridge.toml --backend monte-carlo:samples=100",
    "analyze examples/alp-intervals.toml",
    "analyze examples/supply.toml",
    "analyze examples/sprinkler.xml",
    "compare examples/bridge.toml --backends obdd,gsdp",
    "compare examples/bridge.toml examples/crossing.toml --batch --backends obdd,gsdp",
    "cutsets examples/bridge.toml",
    "cutsets examples/bridge.toml --most-likely 2 --max-order 2",
    "coherence examples/bridge.toml",
    "formula examples/bridge.toml",
    "formula examples/bridge.toml --notation text",
    "importance examples/alp-transit.toml --modules",
    "importance examples/supply.toml",
    "diagnose examples/bridge.toml --down N --joint-down x1",
    "diagnose examples/supply.toml --down supply",
    "derivative examples/bridge.toml --component x1",
    "curve examples/storage.toml --points 3 --level 0.9",
    "curve examples/cooling.toml --points 3",
    "curve examples/storage.toml --symbolic",
    "uncertainty examples/cooling.toml --samples 10",
    "design examples/bridge-design.toml --min-reliability 0.9",
    "design examples/bridge-design.toml --min-reliability 0.9 --intervals 4 --save $TMP/d.npz",
    "design tests/data/bridge-design-format-1.npz --min-reliability 0.9",
    "draw examples/bridge.toml -o $TMP/a.svg",
    "report examples/bridge.toml -o $TMP/a.html",
    "convert examples/bridge.toml -o $TMP/a.toml",
    "backends",
    "analyze examples/plant.toml",
    "analyze examples/standby.toml --set power=up",
    "analyze examples/bridge.toml --bounds",
    "analyze examples/bridge.toml --backend rare-event",
    "importance examples/standby.toml --modules",
    "diagnose examples/standby.toml --down line_a",
    "cutsets examples/mission.toml",
    "curve examples/crew.toml --points 3",
    "curve examples/cooling.toml --points 3 --maintainability",
    "risk examples/plant.toml --end-state damage --cut-sets 2 --importance --samples 10",
    "risk examples/plant.toml --group pumps=*_pump",
    "safety examples/overpressure.toml --importance --cut-sets 2",
    "safety examples/overpressure.toml --target-sil 2",
    "design examples/bridge-design.toml --max cost=100",
)


def parameters(function):
    """Each as it is written in a signature, with `...` for a default that is no plain literal."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return None
    written = []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(w[0] == "*" for w in written):
            written.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        if parameter.default is parameter.empty:
            written.append(stars + parameter.name)
        elif type(parameter.default) in (bool, int, float, str, type(None)):
            written.append(f"{parameter.name}={parameter.default!r}")
        else:
            written.append(f"{parameter.name}=...")
    return written


def public_names(module):
    own = [name for name, thing in vars(module).items() if inspect.getmodule(thing) is module]
    return [name for name in getattr(module, "__all__", own) if not name.startswith("_")]


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("upstate")


def members(kind):
    for name in dir(kind):
        owner = next((base for base in kind.__mro__ if name in vars(base)), object)
        if is_ours(owner) and (not name.startswith("_") or OPERATORS.fullmatch(name)):
            member = getattr(kind, name)
            yield name, parameters(member) if inspect.isroutine(member) else None


def names():
    """The parameters of each public name and member, or None for what is not called."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in public_names(module):
            thing, path = getattr(module, name), f"{module.__name__}:{name}"
            defined = (inspect.isfunction(thing) or inspect.isclass(thing)) and is_ours(thing)
            found[path] = parameters(thing) if defined else None
            if defined and inspect.isclass(thing):
                found |= {f"{path}.{member}": called for member, called in members(thing)}
    return found


def classes():
    """The public bases of each class, and the methods that a subclass must have."""
    public = {
        getattr(module, name): f"{module.__name__}:{name}"
        for module in map(importlib.import_module, MODULES)
        for name in public_names(module)
        if inspect.isclass(getattr(module, name)) and is_ours(getattr(module, name))
    }
    return {
        path: {
            "bases": sorted(public[base] for base in kind.__mro__[1:] if base in public),
            "abstract": sorted(getattr(kind, "__abstractmethods__", ())),
        }
        for kind, path in public.items()
    }


def options():
    """For each command's flags: whether it takes a value, whether it must be given, its choices."""
    [commands] = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{name} {flag}": {
            "value": action.nargs != 0,
            "required": action.required,
            "choices": sorted(action.choices or ()),
        }
        for name, command in commands.choices.items()
        for action in command._actions
        for flag in action.option_strings or ["FILE"]
    }


def key_paths(data, path=""):
    if isinstance(data, dict):
        for key, value in data.items():
            yield f"{path}.{key}"
            yield from key_paths(value, f"{path}.{key}")
    elif isinstance(data, list):
        for item in data:
            yield from key_paths(item, f"{path}[]")


def json_keys(line):
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        words = [word.replace("$TMP", scratch) for word in shlex.split(line)]
        with contextlib.redirect_stdout(io.StringIO()) as out:
            assert main([*words, "--json"]) == 0, line
    return sorted(set(key_paths(json.loads(out.getvalue()))))


def backend_options():
    listed = [row["name"] for row in upstate.backends().to_dict()["backends"]]
    return {name: sorted(upstate.backend(name).options) for name in listed}


def described():
    """With a line for each entry, so that two releases can be compared by eye."""
    parts = {
        "names": names(),
        "classes": classes(),
        "options": options(),
        "backends": backend_options(),
        "json": {line: json_keys(line) for line in SAMPLES},
    }
    lines = (
        f'"{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in parts.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    print(described())
