"""A plant's risk: event trees, and the files of SAPHIRE and CAFTA."""

from __future__ import annotations

from typing import TYPE_CHECKING

from upstate.plugin import hookimpl, lazy
from upstate_toolkit.files import Reader

if TYPE_CHECKING:
    from upstate.plugin import Chart
    from upstate_cli.command import Command
    from upstate_toolkit.drawing import Section
    from upstate_toolkit.files.formats import BlockKind


@hookimpl
def upstate_readers() -> list[Reader]:
    return [
        Reader(
            "SAPHSOLVE",
            (".jsinp",),
            lazy("upstate_risk.saphsolve.reader:read"),
            recognises=lambda source: source.begins_like(r'"saphiresolveinput"\s*:'),
        ),
        Reader(
            "CAFTA",
            (".ftp",),
            lazy("upstate_risk.cafta:read"),
            recognises=lambda source: source.begins_like(r"(?im)^(\s*ENDTREE\b|\*\*CHAR)"),
        ),
    ]


@hookimpl
def upstate_commands() -> list[Command]:
    from upstate_risk.command import RISK

    return [RISK]


@hookimpl
def upstate_blocks() -> list[BlockKind]:
    from upstate_toolkit.files.formats import BlockKind

    extend, describe = lazy("upstate_risk.toml:extend"), lazy("upstate_risk.toml:describe")
    return [BlockKind("plant", extend=extend, describe=describe)]


@hookimpl
def upstate_charts() -> list[Chart]:
    from upstate.plugin import Chart
    from upstate_risk.drawing import EventTreeChart, svg

    return [Chart("event tree", EventTreeChart, svg)]


@hookimpl
def upstate_sections() -> list[Section]:
    from upstate_toolkit.drawing import Section

    return [Section("Risk", lazy("upstate_risk.report:section"), whole=True)]
