"""Spares, order and shared repair: dynamic gates, Markov blocks and phased missions.

The modules, from the written model to the numbers:

- `kinds`, `gates`, `phases` and `markov` define what a user writes, and `toml` reads it.
- `flags`, `missions`, `unordered` and `resolve` are the four steps that lower it to static gates.
- `elements` numbers the blocks, and `parts` finds those that need a Markov chain.
- `program`, `symmetry`, `chains` and `transient` build and solve each chain.
- `static` rebuilds the gates outside the chains.
- `simulation` is a second method, which checks the first.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from upstate.plugin import hookimpl, lazy

if TYPE_CHECKING:
    from upstate.plugin import Draft, LawKind, LoweringStep
    from upstate_toolkit.files.formats import BlockKind

_OF_STANDBY = ("n", "k", "rate", "dormancy", "switch_failure", "repair_rate", "mttr", "crews")


@hookimpl
def upstate_blocks() -> list[BlockKind]:
    from upstate_toolkit.files.formats import BlockKind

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


@hookimpl
def upstate_lowerings() -> list[LoweringStep]:
    from upstate.plugin import LoweringStep, Need

    of_chains = Need.PROBABILITY | Need.POSTERIORS | Need.IMPORTANCE
    return [
        LoweringStep(
            "flags of event trees",
            partial(_applies, "has_flags"),
            lazy("upstate_dynamic.flags:with_flags_held"),
            Need.ALL,
            position=10,
        ),
        LoweringStep(
            "phased missions",
            partial(_applies, "has_missions"),
            lazy("upstate_dynamic.missions:without_missions"),
            ~Need.COMPONENTS,
            position=30,
        ),
        LoweringStep(
            "the static form",
            partial(_applies, "has_order"),
            lazy("upstate_dynamic.unordered:without_order"),
            Need.CUT_SETS,
            position=50,
            optional=True,
        ),
        LoweringStep(
            "dynamic gates",
            partial(_applies, "has_gates"),
            lazy("upstate_dynamic.resolve:without_dynamic_gates"),
            of_chains,
            position=60,
        ),
    ]


def _applies(test: str, draft: Draft) -> bool:
    """Run the `test` of that name in `steps`. A static model does not import that module."""
    is_dynamic = any(module.op == "dynamic" for module in draft.special)
    return is_dynamic and bool(lazy(f"upstate_dynamic.steps:{test}")(draft))
