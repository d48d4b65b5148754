"""Import a package's public names on first use, so that a command starts quickly.

The names are listed once, in the package's `__init__.pyi`, where type checkers read them too.
"""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

from upstate.errors import UnsupportedError

_SUBMODULES = ("changes", "generators", "plugin", "semirings", "testing")


def attach(
    package: str, file: str
) -> tuple[Callable[[str], object], Callable[[], list[str]], list[str]]:
    """The `__getattr__`, `__dir__` and `__all__` of the package whose `__init__.py` is `file`."""
    homes = _homes(file + "i")

    def get(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("upstate")
        if package == "upstate" and name in _SUBMODULES:
            return import_module(f"upstate.{name}")
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        try:
            value = getattr(import_module(homes[name]), name)
        except ModuleNotFoundError as error:
            if error.name != homes[name].partition(".")[0]:
                raise
            raise UnsupportedError(f"{package}.{name} needs the plugin {error.name}") from None
        setattr(sys.modules[package], name, value)
        return value

    return get, lambda: sorted(homes), sorted(homes)


def _homes(stub: str) -> dict[str, str]:
    """The module that defines each name of a stub, and of the stubs that it imports with `*`."""
    with open(stub, encoding="utf-8") as file:
        text = file.read()
    homes = {name: home for home, name in re.findall(r"from (\S+) import [(\s]*(\w+) as", text)}
    for other in re.findall(r"\.(\w+) import \*", text):
        homes |= _homes(os.path.join(os.path.dirname(stub), f"{other}.pyi"))
    return homes


def lazy(target: str) -> Callable[..., Any]:
    """A function that imports its `target`, written "module:name", only when it is called.

    >>> median = lazy("statistics:median")
    >>> median([1, 5, 9])
    5
    """
    module, _, name = target.partition(":")

    def call(*arguments: Any, **options: Any) -> Any:
        return getattr(import_module(module), name)(*arguments, **options)

    return call
