"""The file formats. Each is imported when a file of its kind is first met."""

from __future__ import annotations

from upstate.plugin import Reader, hookimpl, lazy


@hookimpl
def upstate_readers() -> list[Reader]:
    return [
        Reader("TOML", (".toml",), lazy("upstate_formats.toml.reader:read")),
        Reader("Open-PSA MEF", (".xml", ".mef", ".opsa"), lazy("upstate_formats.mef.reader:read")),
    ]
