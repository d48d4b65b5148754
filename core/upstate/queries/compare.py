"""Solve one system with several backends, and see whether they agree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from upstate.budget import Budget
from upstate.dispatch.backend import Backend
from upstate.dispatch.registry import registry
from upstate.errors import ModelError
from upstate.model.model import Model
from upstate.queries.compiled import Question, System
from upstate.queries.estimate import interval
from upstate.queries.inputs import cases
from upstate.queries.runs import Run, measured, table
from upstate.tables import Result, Table

TOLERANCE = 1e-9
CONFIDENCE = 0.999999  # of the interval with which an estimate must cover the exact value

_FIELDS = (
    "backend",
    "status",
    "reliability",
    "unreliability",
    "deviation",
    "seconds",
    "compile_seconds",
    "evaluate_seconds",
    "size",
    "peak_memory",
    "reason",
)
COLUMNS = ("top", *_FIELDS, "unreliability from", "unreliability to", "agree")


@attrs.frozen
class Comparison(Result):
    """`agree` is None unless two backends finished, one of them exact: one confirms nothing."""

    top: str
    agree: bool | None
    odd_ones_out: tuple[str, ...]
    results: tuple[Run, ...]

    @property
    def verdict(self) -> str:
        finished = sum(run.status == "ok" for run in self.results)
        if self.agree is None:
            return f"Not confirmed: {'only one' if finished == 1 else 'no exact'} backend finished."
        if self.agree:
            counts = Counter(check for run in self.results for check in run.checked)
            also = ", ".join(f"{check} ({count})" for check, count in counts.items() if count > 1)
            return (
                f"{finished} backends agree, the exact ones to {TOLERANCE:g}."
                + f" So do their {also}." * bool(also)
            )
        what = ", ".join(dict.fromkeys(check for run in self.results for check in run.differs))
        odd = ", ".join(self.odd_ones_out)
        return f"The backends DISAGREE on {what}" + (f": the odd one out is {odd}." if odd else ".")

    def records(self) -> Table:
        """A row for each backend, with a column for each end of an interval."""
        rows = [
            (
                self.top,
                *(getattr(run, field) for field in _FIELDS),
                *(run.unreliability_interval or (None, None)),
                self.agree,
            )
            for run in self.results
        ]
        return Table(COLUMNS, rows)

    def tables(self) -> list[Table]:
        covering = f"an estimate, which agrees if its {CONFIDENCE:.4%} interval covers the value"
        reasons = [
            f"{r.backend}: {r.reason or covering}" for r in self.results if r.reason or r.samples
        ]
        return [table(self.results)._replace(title=self.top, notes=[*reasons, self.verdict])]


def compare(
    system: System,
    backends: Iterable[str | Backend] | None = None,
    *,
    simplify: bool = True,
    cross_check: bool = True,
    budget: Budget | None = None,
) -> Comparison:
    """Run each backend in a process of its own, with the whole `budget` (30 s by default).

    With `simplify=False` they share no preparation, so that it is checked as well. With
    `cross_check`, so are Birnbaum's measures, posteriors and the number of cut sets.
    """
    question = Question.about(system, None, simplify, budget)
    cases(question.flat, question.time(None))  # bad input is the caller's error, not each backend's
    if not question.system.block.name:
        question = attrs.evolve(question, system=Model.of(question.system))
    runs = []
    for name, backend in chosen_backends(backends).items():
        question.budget.report(f"{question.top} by {name}")
        runs.append(measured(name, backend, question, cross_check))
    return _judged(question.top, runs)


def chosen_backends(backends: Iterable[str | Backend] | None) -> dict[str, Backend]:
    """By the names that their rows get."""
    if backends is None:
        backends = [name for name in registry().backends if name != "auto"]
    chosen: dict[str, Backend] = {}
    for choice in backends.split(",") if isinstance(backends, str) else backends:
        backend = registry().backend(choice)
        if backend not in chosen.values():  # a backend does not confirm itself
            name = choice if isinstance(choice, str) else backend.name
            chosen[repr(backend) if name in chosen else name] = backend
    if not chosen:
        raise ModelError("there is no backend to compare")
    return chosen


def _judged(top: str, runs: list[Run]) -> Comparison:
    """For each finding, the largest camp sets the standard. Only a majority names others odd."""
    differs: dict[Run, list[str]] = {run: [] for run in runs}
    deviations: dict[Run, float] = {}
    odd: set[Run] = set()
    for check in dict.fromkeys(check for run in runs for check in run.findings):
        voters = [run for run in runs if check in run.findings]
        camps = {a: [b for b in voters if _agrees(check, b, a)] for a in voters if not a.samples}
        if not camps:
            continue
        standard = max(camps, key=lambda run: len(camps[run]))
        for voter in voters:
            if check == "value":
                deviations[voter] = _deviation(voter.findings[check], standard.findings[check])
            if voter not in camps[standard]:
                differs[voter].append(check)
                odd |= {voter} if 2 * len(camps[standard]) > len(voters) else set()
    agree = None if len(deviations) < 2 else not any(differs.values())
    rows = (
        attrs.evolve(run, deviation=deviations.get(run), differs=tuple(differs[run]))
        for run in runs
    )
    return Comparison(top, agree, tuple(run.backend for run in runs if run in odd), tuple(rows))


def _agrees(check: str, run: Run, exact: Run) -> bool:
    found, expected = run.findings[check], exact.findings[check]
    if isinstance(expected, int):
        return bool(found == expected)
    if run.samples:
        ends = (interval(round(share * run.samples), run.samples, CONFIDENCE) for share in found)
        return all(low <= value <= high for (low, high), value in zip(ends, expected, strict=True))
    # Where a component both helps and hurts, its Birnbaum measure is a difference, and may be 0.
    return _deviation(found, expected, 1e-14 if check == "importance" else 0) <= TOLERANCE


def _deviation(a: Any, b: Any, noise: float = 0) -> float:
    """The largest relative difference, of those above a share `noise` of the largest value."""
    scale = np.maximum(abs(a), abs(b))
    differing = abs(a - b) > noise * scale.max(initial=0)
    return float((abs(a - b)[differing] / scale[differing]).max(initial=0))
