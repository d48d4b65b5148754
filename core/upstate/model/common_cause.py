"""Common-cause groups, with the conventions of Open-PSA MEF."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import comb, isclose, prod
from typing import Any

from upstate.errors import LimitError, ModelError, suggestion
from upstate.model.blocks import Component, Module
from upstate.model.laws import Share
from upstate.model.ops import Op
from upstate.model.options import Options
from upstate.model.quantities import Scenario, Value, number

MODELS = ("beta", "mgl", "alpha", "phi")
MAX_EVENTS = 5000


def common_cause(
    members: Sequence[Component], model: str, factors: Sequence[Value]
) -> list[Module]:
    """Modules to use in the place of `members`, alike components that may fail together.

    Their unreliability Q is split over independent events, named like "[a b]", each of which takes
    down exactly those members. An event with k of the n members has the probability Q times:

    - "beta", [b]: 1 - b for one member, and b for all.
    - "mgl", [r2, r3, ...]: r2 ... rk (1 - r(k+1)) / C(n-1, k-1).
    - "alpha", [a1, a2, ...], without staggered testing: k ak / (sum of j aj) / C(n-1, k-1).
    - "phi", [f1, f2, ...]: fk.

    A member's cost and measures go to its own event, such as "[a]"; its label and test cost to
    its module.

    Args:
        model: One of the four above.
        factors: That model's, as numbers or quantities.
    """
    names = [member.name for member in members if isinstance(member, Component)]
    if len(set(names)) < max(2, len(members)):
        raise ModelError("a common-cause group needs two or more different components")
    if any(member.law != members[0].law or member.states != 2 for member in members):
        raise ModelError("the members of a common-cause group must be binary, and have equal data")
    if isinstance(members[0].law, Options):
        raise ModelError("the members of a common-cause group cannot have options or copies")
    fractions = _fractions(model, [number(f, "a factor") for f in factors], len(members))
    if sum(comb(len(members), k) for k in fractions) > MAX_EVENTS:
        raise LimitError(f"a common-cause group would expand to more than {MAX_EVENTS} events")
    causes: dict[str, list[Component]] = {name: [] for name in names}
    for k, fraction in fractions.items():
        for struck in combinations(members, k):
            event = Component(
                f"[{' '.join(member.name for member in struck)}]",
                law=Share(members[0].law, fraction),
                cost=struck[0].cost if k == 1 else None,
                measures=struck[0].measures if k == 1 else None,
                origin=struck[0].origin,
            )
            for member in struck:
                causes[member.name].append(event)
    return [
        Module(
            Op.AND,
            tuple(causes[member.name]),
            name=member.name,
            fault=True,
            label=member.label,
            test_cost=member.test_cost,
            state_names=member.state_names,
        )
        for member in members
    ]


def _fractions(model: str, factors: list[Any], n: int) -> dict[int, Value]:
    if model not in MODELS:
        raise ModelError(
            f"the model must be one of {', '.join(MODELS)}.{suggestion(model, MODELS)}"
        )
    most = {"beta": 1, "mgl": n - 1}.get(model, n)
    if not 1 <= len(factors) <= most:
        raise ModelError(f"the {model} model of {n} members takes from 1 to {most} factors")
    means = [Scenario().within(factor, "a factor", 1) for factor in factors]
    if model == "phi" and not isclose(sum(means), 1, abs_tol=1e-4):
        raise ModelError("phi factors must add up to 1")
    if model == "alpha" and not any(means):
        raise ModelError("alpha factors cannot all be 0")
    if model == "beta":
        return {1: 1 - factors[0], n: factors[0]}
    if model == "mgl":
        chain = [*factors, 0.0]
        return {
            k: prod(chain[: k - 1]) * (1 - chain[k - 1]) / comb(n - 1, k - 1)
            for k in range(1, len(chain) + 1)
        }
    levels = list(enumerate(factors, 1))
    total = sum(k * factor for k, factor in levels)
    return {k: f if model == "phi" else k * f / total / comb(n - 1, k - 1) for k, f in levels}
