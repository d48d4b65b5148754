"""Everything that a plugin can provide. A plugin is a module in the entry-point group `upstate`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from upstate.dispatch.backend import Backend
    from upstate.dispatch.conversions import Conversion
    from upstate.dispatch.optimizer import Optimizer
    from upstate.files import Reader, Renderer, TableReader, Writer

hookimpl = pluggy.HookimplMarker("upstate")
_hookspec = pluggy.HookspecMarker("upstate")


@_hookspec
def upstate_backends() -> Iterable[Backend]:
    """Methods of compiling a structure."""
    return ()


@_hookspec
def upstate_readers() -> Iterable[Reader]:
    """File formats that hold models."""
    return ()


@_hookspec
def upstate_conversions() -> Iterable[Conversion]:
    """Ways from one representation to another."""
    return ()


@_hookspec
def upstate_table_readers() -> Iterable[TableReader]:
    """File formats that hold a row of data for each component."""
    return ()


@_hookspec
def upstate_writers() -> Iterable[Writer]:
    """File formats that models can be saved in."""
    return ()


@_hookspec
def upstate_optimizers() -> Iterable[Optimizer]:
    """Ways to search designs."""
    return ()


@_hookspec
def upstate_renderers() -> Iterable[Renderer]:
    """Makers of a "drawing" and of a "report"."""
    return ()
