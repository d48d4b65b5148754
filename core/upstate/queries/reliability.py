"""How likely is the system to work?"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.budget import Budget
from upstate.dispatch.backend import Backend
from upstate.errors import ModelError
from upstate.queries.compiled import Compiled, Question, Solved, System
from upstate.queries.estimate import interval
from upstate.queries.inputs import certain, state_probabilities
from upstate.representations.capabilities import Sampler
from upstate.tables import Result, Table, cell


@attrs.frozen(eq=False, repr=False)
class Reliability(Result):
    """Both probabilities, each accurate in its own right: floats, or arrays for many cases."""

    top: str
    reliability: Any
    unreliability: Any
    backend: str
    exact: bool = True
    explanation: tuple[Solved, ...] = attrs.field(default=(), repr=False)
    samples: int | None = None
    confidence: float | None = None
    confidence_interval: tuple[Any, Any] | None = None
    unreliability_confidence_interval: tuple[Any, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        """Of the later keys, only those that apply."""
        always = ("reliability", "unreliability")
        return {k: v for k, v in super().to_dict().items() if v is not None or k in always}

    def __repr__(self) -> str:
        shown = (field.name for field in attrs.fields(Reliability) if field.repr)
        values = (f"{key}={value!r}" for key in shown if (value := getattr(self, key)) is not None)
        return f"Reliability({', '.join(values)})"

    def notes(self) -> list[str]:
        """What a reader must know beside the two numbers."""
        if self.unreliability_confidence_interval is None:
            return []
        low, high = map(cell, self.unreliability_confidence_interval)
        return [
            f"{self.top} is an ESTIMATE from {self.samples} samples: with confidence "
            f"{self.confidence}, the unreliability is between {low} and {high}."
        ]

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
        notes = [note for result in self.results for note in result.notes()]
        summary = Table(("top", "reliability", "unreliability", "backend"), rows, notes=notes)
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
    if not (question.method.exact or fractions):
        return _estimate(compiled, p, shape, question.budget)
    states: Any
    if fractions:
        states = _fractions(compiled, p, question.budget)
    else:
        states = _shaped(compiled.probabilities(p, question.budget), shape)
    return Reliability(
        compiled.top, states[UP], states[DOWN], compiled.backend, True, compiled.explanation()
    )


def _shaped(rows: Array, shape: tuple[int, ...]) -> Any:
    """Each row as the caller's cases were given: an array, or a float."""
    return rows.reshape(len(rows), *shape) if shape else rows[:, 0].tolist()


def _estimate(compiled: Compiled, p: Array, shape: tuple[int, ...], budget: Budget) -> Reliability:
    [sampler], [part] = compiled.representations, compiled.compilation.tree.parts
    assert isinstance(sampler, Sampler)
    counts = sampler.counts(p[list(part.inputs)], budget)
    samples = int(counts[:, :1].sum())
    bounds = (
        np.array([interval(k, samples, sampler.confidence) for k in counts[DOWN]]).reshape(-1, 2).T
    )
    states = _shaped(counts / samples, shape)
    return Reliability(
        compiled.top,
        _shaped(counts[UP:].sum(axis=0, keepdims=True) / samples, shape)[0],
        states[DOWN],
        compiled.backend,
        exact=False,
        explanation=compiled.explanation(),
        samples=samples,
        confidence=sampler.confidence,
        confidence_interval=tuple(_shaped(1 - bounds[::-1], shape)),
        unreliability_confidence_interval=tuple(_shaped(bounds, shape)),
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
