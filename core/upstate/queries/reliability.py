"""How likely is the system to work?"""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import accumulate
from operator import mul
from typing import Any

import attrs
import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.budget import Budget
from upstate.dispatch.backend import Backend
from upstate.errors import ModelError, UpstateWarning
from upstate.model.laws import Fixed
from upstate.queries.compiled import Compiled, Question, Solved, System
from upstate.queries.estimate import interval
from upstate.queries.inputs import Cases, cases, certain, equally_likely
from upstate.representations.capabilities import Sampler
from upstate.tables import Result, Table, cell, plain, value_or_interval


@attrs.frozen(eq=False, repr=False)
class Reliability(Result):
    """Both probabilities, each accurate in its own right: floats, or arrays for many cases."""

    top: str
    reliability: Any
    unreliability: Any
    backend: str
    exact: bool = True
    explanation: tuple[Solved, ...] = attrs.field(default=(), repr=False)
    states: tuple[Any, ...] | None = None  # these four only if there are more than two
    availabilities: tuple[Any, ...] | None = None  # of state 1 or better, 2 or better, ...
    state_frequencies: tuple[float, ...] | None = None  # shares of all state vectors
    expected_performance: Any = None
    time: Any = None
    quantity: str | None = None  # "availability", if the system can be up again after it was down
    reliability_interval: tuple[Any, Any] | None = None
    unreliability_interval: tuple[Any, Any] | None = None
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
        notes = []
        if self.time is not None:
            kind = "its availability and unavailability" if self.quantity else "these figures"
            notes.append(f"{self.top} has {kind} at time {cell(plain(self.time))}.")
        if self.reliability_interval and not self.exact:
            notes.append(f"The interval of {self.top} encloses the true one, and may be wider.")
        if self.unreliability_confidence_interval:
            low, high = map(cell, self.unreliability_confidence_interval)
            notes.append(
                f"{self.top} is an ESTIMATE from {self.samples} samples: with confidence "
                f"{self.confidence}, the unreliability is between {low} and {high}."
            )
        return notes

    def state_tables(self) -> list[Table]:
        expected = self.expected_performance
        notes = [] if expected is None else [f"Expected performance: {cell(expected)}"]
        columns = [self.states or (), (1, *(self.availabilities or ())), self.state_frequencies]
        rows = [
            (state, *row)
            for state, row in enumerate(zip(*(c for c in columns if c is not None), strict=False))
        ]
        header = ("state", "probability", "this or better", "share of state vectors")[
            : 4 if columns[2] else 3
        ]
        return (
            [Table(header, rows, f"States of {self.top}" if rows else "", notes)] if notes else []
        )

    def tables(self) -> list[Table]:
        return Analysis((self,)).tables()


@attrs.frozen
class Analysis(Result):
    """The reliability of each top of a model."""

    results: tuple[Reliability, ...]
    _explain: bool = False

    def records(self) -> Table:
        """With a column for each end of an interval, and one that marks estimates."""
        ends = {
            r: r.unreliability_interval or r.unreliability_confidence_interval or (None, None)
            for r in self.results
        }
        fields = ["top", "reliability", "unreliability", "backend", "exact", "time"]
        fields += ["expected_performance", "states"]
        rows = [(*(getattr(r, field) for field in fields), *ends[r]) for r in ends]
        return Table((*fields, "unreliability from", "unreliability to"), rows)

    def tables(self) -> list[Table]:
        rows = [
            (
                r.top,
                value_or_interval(r.reliability, r.reliability_interval),
                value_or_interval(r.unreliability, r.unreliability_interval),
                r.backend,
            )
            for r in self.results
        ]
        header = ("backend", "modules", "most inputs", "size", "why")
        reasons = [Table(header, r.explanation, f"How {r.top} was solved") for r in self.results]
        notes = [note for result in self.results for note in result.notes()]
        summary = Table(("top", "reliability", "unreliability", "backend"), rows, notes=notes)
        return [
            summary,
            *(t for r in self.results for t in r.state_tables()),
            *(reasons if self._explain else ()),
        ]


def reliability(
    system: System,
    backend: str | Backend | None = None,
    *,
    time: Any = None,
    reliabilities: Mapping[str, Any] | None = None,
    unreliabilities: Mapping[str, Any] | None = None,
    performance: Sequence[float] | None = None,
    fractions: bool = False,
    simplify: bool | None = None,
    budget: Budget | None = None,
) -> Reliability:
    """The probabilities that `system` is up and that it is down.

    `reliabilities` and `unreliabilities` replace those of the named components. They and `time`
    are numbers, or arrays of cases. With `fractions`, decimal inputs are taken exactly and nothing
    is rounded. Components with intervals give intervals, and no single value.

    With more states, "down" is state 0, and `performance` has the output in each: by default the
    model's, or else the state's number.

    >>> from upstate import Component
    >>> pair = Component("a", reliability=0.9) | Component("b", reliability=0.8)
    >>> reliability(pair, fractions=True).reliability
    Fraction(49, 50)
    >>> reliability(pair, unreliabilities={"a": [0.5, 1e-20]}).unreliability
    array([1.e-01, 2.e-21])
    """
    question = Question.about(
        system, backend or ("enumeration" if fractions else None), simplify, budget
    )
    flat, budget, time = question.flat, question.budget, question.time(time)
    budget.spend(memory=flat.fixed.nbytes * getattr(time, "size", 0))
    given = cases(flat, time, reliabilities, unreliabilities)
    if given.intervals or fractions:
        question.exactly()
    if fractions and not all(isinstance(flat.components[v].law, Fixed) for v in flat.varying):
        message = "lifetimes, expressions and intervals are computed in floats, and so are rounded"
        warnings.warn(message, UpstateWarning, stacklevel=2)
    several = flat.structure.gates[-1].states > 2
    performance = _performance(question, performance)
    known = {} if question.ready or several else certain(flat, given.p)
    compiled = question.expecting(given.p.shape[2]).compiled(
        {v: s for v, s in known.items() if v not in given.intervals}
    )
    laws = [flat.components[variable].law for variable in flat.varying]
    timed = any(law.timed for law in laws)
    recovers = any(law.recovers for law in laws) or (timed and not flat.structure.monotone)
    result = partial(
        Reliability,
        compiled.top,
        backend=compiled.backend,
        explanation=compiled.explanation,
        time=time if timed else None,
        quantity="availability" if recovers else None,
    )
    budget.report("evaluating")
    if given.intervals:
        from upstate.queries.intervals import bounds

        low, high, tight = bounds(
            flat.structure, given, partial(compiled.probabilities, budget=budget)
        )
        down, up = zip(given.shaped(low), given.shaped(high), strict=True)
        return result(None, None, exact=tight, reliability_interval=up, unreliability_interval=down)
    if not question.method.exact:
        states, extras = _estimate(compiled, given, budget)
    elif fractions:
        states, extras = _fractions(compiled, given.p, budget), {}
    else:
        states, extras = given.shaped(compiled.probabilities(given.p, budget)), {}
    if several:
        extras["states"] = tuple(states)
        extras["availabilities"] = tuple(accumulate(states[:0:-1]))[::-1]
        if question.method.exact:
            shares = compiled.probabilities(equally_likely(flat.structure), budget)
            extras["state_frequencies"] = tuple(shares[:, 0].tolist())
    if performance is not None or several:
        outputs = range(len(states)) if performance is None else performance
        extras["expected_performance"] = sum(map(mul, outputs, states))
    works = 1 - states[DOWN] if several and np.all(states[DOWN] < 0.5) else sum(states[UP:])
    return result(works, states[DOWN], **extras)


def _performance(question: Question, given: Sequence[float] | None) -> Sequence[float] | None:
    performance = getattr(question.system, "performance", None) if given is None else given
    states = question.flat.structure.gates[-1].states
    if performance is not None and len(performance) != states:
        raise ModelError(f"{question.top} has {states} states, but {len(performance)} performances")
    return performance


def _estimate(compiled: Compiled, given: Cases, budget: Budget) -> tuple[Any, dict[str, Any]]:
    [sampler], [part] = compiled.representations, compiled.compilation.tree.parts
    assert isinstance(sampler, Sampler)
    counts = sampler.counts(given.p[list(part.inputs)], budget)
    samples = int(counts[:, :1].sum())
    bounds = np.reshape([interval(k, samples, sampler.confidence) for k in counts[DOWN]], (-1, 2)).T
    return given.shaped(counts / samples), {
        "exact": False,
        "samples": samples,
        "confidence": sampler.confidence,
        "confidence_interval": tuple(given.shaped(1 - bounds[::-1])),
        "unreliability_confidence_interval": tuple(given.shaped(bounds)),
    }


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
