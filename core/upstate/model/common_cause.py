"""Common-cause groups, with the conventions of Open-PSA MEF."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import comb, isclose, prod
from typing import Any

import attrs

from upstate.errors import LimitError, ModelError, suggestion
from upstate.model.blocks import Component, Module
from upstate.model.holds import holding
from upstate.model.laws import Law
from upstate.model.ops import Op
from upstate.model.quantities import Scenario, Value, number
from upstate.model.wrappers import Share, Worst

MODELS = ("beta", "mgl", "alpha", "phi")
MAX_EVENTS = 5000
_OWN_KEYS = ("label", "cost", "measures", "test_cost", "state_names", "dormancy", "held")


def common_cause(
    members: Sequence[Component],
    model: str,
    factors: Sequence[Value],
    *,
    name: str = "",
    alike: bool = True,
) -> list[Module]:
    """Make a common-cause group, and return the modules to use in place of its `members`.

    The members' unreliability Q is split over independent events, named like "[a b]", each of which
    takes down exactly those members. An event with k of the n members has the probability Q times:

    - "beta", [b]: 1 - b for one member, and b for all.
    - "mgl", [r2, r3, ...]: r2 ... rk (1 - r(k+1)) / C(n-1, k-1).
    - "alpha", [a1, a2, ...], without staggered testing: k ak / (sum of j aj) / C(n-1, k-1).
    - "phi", [f1, f2, ...]: fk.

    A member's cost, measures and dormancy go to its own event, such as "[a]". Its label and test
    cost go to its module. A what-if or a table can give a member new data.

    Args:
        model: "beta", "mgl", "alpha" or "phi".
        factors: The factors of that model, as numbers or as uncertain quantities.
        name: The name of the group in the model file.
        alike: If false, the members may have different data. The Q of each event is then the
            greatest among the members that it takes down.

    >>> from upstate import reliability
    >>> a, b = common_cause([Component(name, unreliability=0.01) for name in "ab"], "beta", [0.1])
    >>> round(reliability(a | b).unreliability, 6)  # independent parts would give 0.0001
    0.001081
    """
    values = tuple(number(factor, "a factor") for factor in factors)
    return CommonCause(tuple(members), model, values, name, alike).modules()


@attrs.frozen(eq=False)
class CommonCause:
    """A group as it was written. The module of each member has it as its `group`."""

    members: tuple[Component, ...]
    model: str
    factors: tuple[Value, ...]
    name: str = ""
    alike: bool = True

    def __attrs_post_init__(self) -> None:
        members = self.members
        names = [member.name for member in members if isinstance(member, Component)]
        if len(set(names)) < max(2, len(members)):
            raise ModelError("a common-cause group needs two or more different components")
        if any(member.states != 2 for member in members) or (
            self.alike and not self.has_equal_data
        ):
            raise ModelError(
                "the members of a common-cause group must be binary, and have equal data"
            )
        if any(member.option_names() and "chosen" not in member.written for member in members):
            raise ModelError("the members of a common-cause group cannot have options or copies")

    @property
    def has_equal_data(self) -> bool:
        """Whether all members have the same law, apart from any hold."""
        first, *others = (member.released() for member in self.members)
        return all(each.law == first.law or _law_keys(each) == _law_keys(first) for each in others)

    def member(self, name: str) -> Component:
        """The member of that `name`, as it was written."""
        return next(member for member in self.members if member.name == name)

    def causes(self) -> dict[str, tuple[str, ...]]:
        """For each cause, by its name: the names of the members that it takes down."""
        names = [member.name for member in self.members]
        sizes = _fractions(self.model, list(self.factors), len(names))
        return {_name(struck): struck for k in sizes for struck in combinations(names, k)}

    def modules(self) -> list[Module]:
        """For each member, the module that is down when any of its causes has occurred."""
        members = [member.released() for member in self.members]
        fractions = _fractions(self.model, list(self.factors), len(members))
        if sum(comb(len(members), k) for k in fractions) > MAX_EVENTS:
            raise LimitError(f"a common-cause group would expand to more than {MAX_EVENTS} events")
        common = members[0].law if self.alike else None
        causes: dict[str, list[Component]] = {member.name: [] for member in members}
        for k, fraction in fractions.items():
            for struck in combinations(members, k):
                law = common or Worst.of([member.law for member in struck])
                cause = _cause(struck, Share(law, fraction))
                for member in struck:
                    causes[member.name].append(cause)
        return [self._module(member, causes[member.name]) for member in self.members]

    def _module(self, member: Component, causes: list[Component]) -> Module:
        notes = {key: getattr(member, key) for key in ("name", "label", "test_cost", "state_names")}
        module = Module(Op.AND, tuple(causes), fault=True, group=self, **notes)
        return module if member.held is None else holding(module, member.held)


def _law_keys(member: Component) -> dict[str, Any]:
    return {key: value for key, value in member.written.items() if key not in _OWN_KEYS}


def _name(struck: Iterable[str]) -> str:
    return f"[{' '.join(struck)}]"


def _cause(struck: Sequence[Component], law: Law) -> Component:
    name, first = _name(member.name for member in struck), struck[0]
    if len(struck) > 1:
        return Component(name, law=law, origin=first.origin)
    own = {key: getattr(first, key) for key in ("origin", "measures", "dormancy")}
    return Component(name, law=law, cost=first.cost or None, **own)


def _fractions(model: str, factors: list[Any], n: int) -> dict[int, Value]:
    """For each k, the fraction of Q that goes to one event with k of the n members."""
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
