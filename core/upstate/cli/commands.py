"""One function a command. Its docstring is the command's help."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import upstate
from upstate.budget import Budget
from upstate.tables import Result


def analyze(args: Namespace, budget: Budget) -> Result:
    """How likely the system is to work."""
    from upstate.queries.reliability import Analysis

    model = _load(args)
    results = tuple(
        upstate.reliability(
            model.with_top(top), budget=budget, **_pick(args, *_METHOD, "fractions")
        )
        for top in model.tops
    )
    return Analysis(results, explain=args.explain)


def compare(args: Namespace, budget: Budget) -> Result:
    """Solve the system with several backends, and check that they agree."""
    return upstate.compare(_load(args), budget=budget, **_pick(args, "backends", "simplify"))


def backends(args: Namespace, budget: Budget) -> Result:
    """List the installed backends."""
    return upstate.backends()


_METHOD = ("backend", "simplify")


def _load(args: Namespace) -> upstate.Model:
    return upstate.load(args.files, **_pick(args, "top"))


def _pick(args: Namespace, *names: str) -> dict[str, Any]:
    """The options among `names` that were given."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}
