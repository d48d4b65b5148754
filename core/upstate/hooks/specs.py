"""Everything that a plugin can provide. A plugin is a module in the entry-point group `upstate`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from upstate.plugin import (
        Backend,
        BlockKind,
        Chart,
        Command,
        Conversion,
        LawKind,
        Lexicon,
        LoweringStep,
        Optimizer,
        Reader,
        Renderer,
        Route,
        Section,
        TableReader,
        Writer,
    )

hookimpl = pluggy.HookimplMarker("upstate")
_hookspec = pluggy.HookspecMarker("upstate")


@_hookspec
def upstate_backends() -> Iterable[Backend]:
    """Methods of compiling a structure."""
    return ()


@_hookspec
def upstate_conversions() -> Iterable[Conversion]:
    """Ways from one representation to another."""
    return ()


@_hookspec
def upstate_routes() -> Iterable[Route]:
    """Fast ways to answer the core's queries."""
    return ()


@_hookspec
def upstate_commands() -> Iterable[Command]:
    """Commands of the `upstate` program."""
    return ()


@_hookspec
def upstate_laws() -> Iterable[LawKind]:
    """Keys of a component that give its law."""
    return ()


@_hookspec
def upstate_blocks() -> Iterable[BlockKind]:
    """Sections of the model file that define blocks."""
    return ()


@_hookspec
def upstate_lowerings() -> Iterable[LoweringStep]:
    """Steps that take a feature out of the written model, on the way to plain gates."""
    return ()


@_hookspec
def upstate_readers() -> Iterable[Reader]:
    """File formats that hold models."""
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
def upstate_lexicons() -> Iterable[Lexicon]:
    """What the keys, attributes and units in a user's data mean."""
    return ()


@_hookspec
def upstate_optimizers() -> Iterable[Optimizer]:
    """Ways to search designs."""
    return ()


@_hookspec
def upstate_renderers() -> Iterable[Renderer]:
    """Makers of a "drawing" and of a "report"."""
    return ()


@_hookspec
def upstate_charts() -> Iterable[Chart]:
    """Ways to draw results."""
    return ()


@_hookspec
def upstate_sections() -> Iterable[Section]:
    """Sections of the report."""
    return ()
