"""Spares, order and shared repair: dynamic gates, Markov blocks and phased missions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from upstate.plugin import hookimpl, lazy

if TYPE_CHECKING:
    from upstate.plugin import BlockKind, LawKind

_OF_STANDBY = ("n", "k", "rate", "dormancy", "switch_failure", "repair_rate", "mttr", "crews")


@hookimpl
def upstate_blocks() -> list[BlockKind]:
    from upstate.plugin import BlockKind

    return [BlockKind("dynamic", lazy("upstate_dynamic.toml:define"))]


@hookimpl
def upstate_laws() -> list[LawKind]:
    from upstate.plugin import LawKind

    return [
        LawKind(
            "markov",
            lazy("upstate_dynamic.markov:from_table"),
            describe=lazy("upstate_dynamic.markov:describe"),
            parse=lazy("upstate_dynamic.toml:markov"),
        ),
        LawKind("standby", lazy("upstate_dynamic.markov:standby"), _OF_STANDBY),
    ]
