"""The file formats. Each is imported when a file of its kind is first met."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any

from upstate.plugin import Reader, hookimpl


def _from(module: str, function: str) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        return getattr(import_module(f"{__name__}.{module}"), function)(*arguments, **options)

    return call


@hookimpl
def upstate_readers() -> list[Reader]:
    return [
        Reader("TOML", (".toml",), _from("toml.reader", "read")),
        Reader("Open-PSA MEF", (".xml", ".mef", ".opsa"), _from("mef.reader", "read")),
    ]
