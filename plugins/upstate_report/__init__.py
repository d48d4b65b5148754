"""Drawings and the HTML report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from upstate.plugin import Bars, Chart, Lines, hookimpl, lazy
from upstate_toolkit.files import Renderer

if TYPE_CHECKING:
    from upstate_cli.command import Command
    from upstate_toolkit.drawing import Section


@hookimpl
def upstate_renderers() -> list[Renderer]:
    return [
        Renderer("drawing", lazy("upstate_report.views:draw")),
        Renderer("graph", lazy("upstate_report.graphs:to_networkx")),
        Renderer("plot", lazy("upstate_report.axes:plot")),
        Renderer("report", lazy("upstate_report.page:render")),
    ]


@hookimpl
def upstate_charts() -> list[Chart]:
    return [
        Chart("lines", Lines, lazy("upstate_report.charts:lines")),
        Chart("bars", Bars, lazy("upstate_report.charts:bars")),
    ]


@hookimpl
def upstate_sections() -> list[Section]:
    from upstate_report.sections import SECTIONS

    return SECTIONS


@hookimpl
def upstate_commands() -> list[Command]:
    from upstate_report.commands import DRAW, REPORT

    return [DRAW, REPORT]
