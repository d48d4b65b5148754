"""How likely is the system to work?"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from upstate.arrays import DOWN, UP, Array
from upstate.budget import Budget
from upstate.dispatch.backend import Backend
from upstate.errors import ModelError
from upstate.queries.compiled import Compiled, Question, Solved, System
from upstate.queries.inputs import certain, state_probabilities
from upstate.tables import Result, Table


@attrs.frozen(eq=False)
class Reliability(Result):
    """Both probabilities, each accurate in its own right: floats, or arrays for many cases."""

    top: str
    reliability: Any
    unreliability: Any
    backend: str
    exact: bool = True
    explanation: tuple[Solved, ...] = attrs.field(default=(), repr=False)

    def tables(self) -> list[Table]:
        return Analysis((self,)).tables()


@attrs.frozen
class Analysis(Result):
    """The reliability of each top of a model."""

    results: tuple[Reliability, ...]
    _explain: bool = False

    def tables(self) -> list[Table]:
        rows = [(r.top, r.reliability, r.unreliability, r.backend) for r in self.results]
        header = ("backend", "modules", "most inputs", "size", "why")
        reasons = [Table(header, r.explanation, f"How {r.top} was solved") for r in self.results]
        summary = Table(("top", "reliability", "unreliability", "backend"), rows)
        return [summary, *(reasons if self._explain else ())]


def reliability(
    system: System,
    backend: str | Backend | None = None,
    *,
    reliabilities: Mapping[str, Any] | None = None,
    unreliabilities: Mapping[str, Any] | None = None,
    fractions: bool = False,
    simplify: bool | None = None,
    budget: Budget | None = None,
) -> Reliability:
    """The probabilities that `system` is up and that it is down.

    `reliabilities` and `unreliabilities` replace those of the named components, with numbers or
    with arrays of cases. With `fractions`, decimal inputs are taken exactly and nothing is rounded.

    >>> from upstate import Component
    >>> pair = Component("a", reliability=0.9) | Component("b", reliability=0.8)
    >>> reliability(pair, fractions=True).reliability
    Fraction(49, 50)
    >>> reliability(pair, unreliabilities={"a": [0.5, 1e-20]}).unreliability
    array([1.e-01, 2.e-21])
    """
    backend = backend or ("enumeration" if fractions else None)
    question = Question.about(system, backend, simplify, budget)
    p, shape = state_probabilities(question.flat, reliabilities, unreliabilities)
    compiled = question.compiled(certain(question.flat, p))
    question.budget.report("evaluating")
    states: Any
    if fractions:
        states = _fractions(compiled, p, question.budget)
    else:
        states = compiled.probabilities(p, question.budget)
        states = states.reshape(len(states), *shape) if shape else states[:, 0].tolist()
    return Reliability(
        compiled.top, states[UP], states[DOWN], compiled.backend, True, compiled.explanation()
    )


def _fractions(compiled: Compiled, p: Array, budget: Budget) -> list[Any]:
    from fractions import Fraction

    if p.shape[2] != 1:
        raise ModelError("exact fractions are computed for one case at a time")
    rows = []
    for values, component in zip(p[:, :, 0].tolist(), compiled.components, strict=True):
        row = [Fraction(repr(value)) for value in values[: component.states]]
        row[row.index(max(row))] += 1 - sum(row)
        rows.append(row)
    return compiled.compilation.tree.fractions(rows, budget)
