"""Drawings and the HTML report."""

from __future__ import annotations

from upstate.plugin import Renderer, hookimpl, lazy


@hookimpl
def upstate_renderers() -> list[Renderer]:
    return [
        Renderer("drawing", lazy("upstate_report.views:draw")),
        Renderer("report", lazy("upstate_report.page:render")),
    ]
