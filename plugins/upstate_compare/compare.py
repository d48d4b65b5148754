"""Solve one system with several backends, and see whether they agree."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from upstate.dispatch.backend import Backend
from upstate.dispatch.installed import find_backend, installed_backends
from upstate.dispatch.reference import Reference
from upstate.errors import ModelError
from upstate.evaluation.cases import cases
from upstate.evaluation.enumeration import StateSpace
from upstate.model.model import Model
from upstate.results.meaning import Meaning
from upstate.results.result import BAD_INPUT, DISAGREEMENT, DONE, LIMIT, Result
from upstate.results.tables import Table
from upstate.runtime.budget import Budget
from upstate.runtime.trial import Trial
from upstate_auto.portfolio import Auto
from upstate_compare.runs import CONFIDENCE, Run, measured, table
from upstate_toolkit.compiling.outside import absence
from upstate_toolkit.evaluation.compiled import Question, System

TOLERANCE = 1e-9
_SMALL, _FEW_BLOCKS = 2**16, 1000  # state vectors and blocks, up to which `reference` joins in
_NOISE = 1e-14  # of the largest Birnbaum measure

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
COLUMNS = ("top", *_FIELDS, "unreliability from", "unreliability to", "agree", "engine")


@attrs.frozen
class Comparison(Result):
    """The result of each backend, and whether they agree.

    `agree` is None unless two independent methods finished, and at least one of them is exact.
    """

    top: str
    agree: bool | None
    odd_ones_out: tuple[str, ...]
    results: tuple[Run, ...]
    _meaning: Meaning = attrs.field(default=Meaning("reliability"), repr=False)

    @property
    def verdict(self) -> str:
        finished = [run for run in self.results if run.status == "ok"]
        if self.agree is None and len(finished) > 1 and _votes("value", finished) == 1:
            return (
                "Not confirmed: the backends that finished all used one engine (the same solving "
                "code), so they do not check each other."
            )
        if self.agree is None:
            which = "only one" if len(finished) == 1 else "no exact"
            return f"Not confirmed: {which} backend finished."
        if self.agree:
            verdict = (
                f"{_votes('value', finished)} backends agree, the exact ones to {TOLERANCE:g}."
            )
            checks = dict.fromkeys(check for run in finished for check in run.checked)
            votes = {check: _votes(check, finished) for check in checks}
            also = ", ".join(f"{check} ({count})" for check, count in votes.items() if count > 1)
            return f"{verdict} So do their {also}." if also else verdict
        what = ", ".join(dict.fromkeys(check for run in self.results for check in run.differs))
        odd = ", ".join(self.odd_ones_out)
        verdict = f"The backends DISAGREE on {what}" + (
            f": the odd one out is {odd}." if odd else "."
        )
        if self.odd_ones_out == (Reference.name,):
            verdict += (
                " Only that backend solves the model as written, so the others may share a fault."
            )
        return verdict

    @property
    def exit_status(self) -> int:
        return status_of(self.agree, self.results)

    def records(self) -> Table:
        """A row for each backend, with a column for each end of an interval."""
        rows = [
            (
                self.top,
                *(getattr(run, field) for field in _FIELDS),
                *(run.unreliability_interval or (None, None)),
                self.agree,
                run.engines.get("value"),
            )
            for run in self.results
        ]
        quantity = self._meaning.quantity
        return Table([name.replace("reliability", quantity) for name in COLUMNS], rows)

    def tables(self) -> list[Table]:
        covering = f"an estimate, which agrees if its {CONFIDENCE:.4%} interval covers the value"
        reasons = [
            f"{r.backend}: {r.reason or covering}" for r in self.results if r.reason or r.samples
        ]
        reasons += [
            f"{run.backend}: its result for {check} comes from {run.engines[check]}, so it does "
            "not count as an independent check"
            for run in self.results
            for check in run.borrowed
        ]
        runs, title = table(self.results, self._meaning), self._meaning.dated(self.top)
        return [runs._replace(title=title, notes=[*reasons, self.verdict])]


def compare(
    system: System,
    backends: Iterable[str | Backend] | None = None,
    *,
    simplify: bool = True,
    cross_check: bool = True,
    budget: Budget | None = None,
) -> Comparison:
    """Solve a system with several backends, and check that they agree.

    Each backend runs in a process of its own, with the whole `budget` (30 s by default). With
    `simplify=False` they share no simplification, so an error in that would show too.

    Args:
        backends: The names of the backends, or `Backend`s. By default all that are installed.
            On a small static model that includes `reference`, which checks the lowering too.
        cross_check: Also compare Birnbaum's measures, posteriors and the number of cut sets.

    >>> from upstate import Component, at_least
    >>> pumps = at_least(2, *(Component(name, reliability=0.9) for name in "abc"))
    >>> compare(pumps, ["obdd", "enumeration"]).agree
    True
    """
    question = Question.about(system, None, simplify, budget)
    cases(question.flat, question.time(None))  # bad input is the caller's error, not each backend's
    if not question.system.block.name:
        question = attrs.evolve(question, system=Model.of(question.system))
    runs = []
    for name, backend in chosen_backends(backends).items():
        if backends is None and isinstance(backend, Reference) and not _is_small(question):
            continue
        question.budget.report(f"{question.top} by {name}")
        runs.append(measured(name, backend, question, cross_check))
    return attrs.evolve(_judged(question.top, runs), meaning=question.meaning())


def _is_small(question: Question) -> bool:
    """Whether `reference` takes the system, and answers in about a second."""
    with Trial(Budget()) as trial:
        space = StateSpace(question.system, question.time(None), trial.budget, below_holds=True)
        return math.prod(space.shape) <= _SMALL and len(space.order) <= _FEW_BLOCKS
    return False


def chosen_backends(backends: Iterable[str | Backend] | None) -> dict[str, Backend]:
    """The backends to compare, by the names that their rows get."""
    if backends is None:
        usable = (name for name, each in installed_backends().items() if not absence(each))
        backends = [name for name in usable if name != Auto.name]
    chosen: dict[str, Backend] = {}
    for choice in backends.split(",") if isinstance(backends, str) else backends:
        backend = find_backend(choice)
        if backend not in chosen.values():  # a backend does not confirm itself
            name = choice if isinstance(choice, str) else backend.name
            chosen[repr(backend) if name in chosen else name] = backend
    if not chosen:
        raise ModelError("there is no backend to compare")
    return chosen


def _judged(top: str, runs: list[Run]) -> Comparison:
    """Compare the runs on each quantity, against the largest group of runs that agree.

    A run is called the odd one out only if that group is a majority.
    """
    differs: dict[Run, list[str]] = {run: [] for run in runs}
    deviations: dict[Run, float | None] = {}
    odd: set[Run] = set()
    for check in dict.fromkeys(check for run in runs for check in run.findings):
        voters = [run for run in runs if check in run.findings]
        camps = {a: [b for b in voters if _agrees(check, b, a)] for a in voters if not a.samples}
        if not camps:
            continue
        standard = max(camps, key=lambda run: _votes(check, camps[run]))
        for voter in voters:
            if check == "value":
                found, expected = voter.findings[check], standard.findings[check]
                is_alike = not (voter.samples and standard.unreliability_interval)
                deviations[voter] = _deviation(found, expected) if is_alike else None
            if voter not in camps[standard]:
                differs[voter].append(check)
                if 2 * _votes(check, camps[standard]) > _votes(check, voters):
                    odd.add(voter)
    agree: bool | None = not any(differs.values())
    if agree and _votes("value", deviations) < 2:
        agree = None
    rows = (
        attrs.evolve(run, deviation=deviations.get(run), differs=tuple(differs[run]))
        for run in runs
    )
    return Comparison(top, agree, tuple(run.backend for run in runs if run in odd), tuple(rows))


def _votes(check: str, runs: Iterable[Run]) -> int:
    """The number of independent results among the runs.

    An engine that did the work for several other backends counts only once.
    """
    voters = [run for run in runs if check in run.findings]
    own = [run.engines[check] for run in voters if check not in run.borrowed]
    lent = [set(run.engines[check].split("+")) for run in voters if check in run.borrowed]
    heard, votes = set(own), len(own)
    for engines in lent:
        if heard.isdisjoint(engines):
            votes += 1
        heard |= engines
    return votes


def status_of(agree: bool | None, runs: Iterable[Run]) -> int:
    """The exit status. If nothing is confirmed, it tells a limit from bad input."""
    if agree is not None:
        return DONE if agree else DISAGREEMENT
    statuses = {run.status for run in runs}
    if "limit" in statuses:
        return LIMIT
    return DONE if statuses == {"ok"} else BAD_INPUT


def _agrees(check: str, run: Run, exact: Run) -> bool:
    found, expected = run.findings[check], exact.findings[check]
    if isinstance(expected, int):
        return bool(found == expected)
    if run.samples and (ends := exact.unreliability_interval):  # of the orders of failures
        nearest = float(np.clip(found[0], *ends))
        return len(found) > 2 or run.covers(np.array([nearest, 1 - nearest]))
    if run.samples:
        return run.covers(expected)
    # Where a component both helps and hurts, its Birnbaum measure is a difference, and may be 0.
    return _deviation(found, expected, _NOISE if check == "importance" else 0) <= TOLERANCE


def _deviation(a: Any, b: Any, noise: float = 0) -> float:
    """The largest relative difference, of those above a share `noise` of the largest value."""
    scale = np.maximum(abs(a), abs(b))
    differing = abs(a - b) > noise * scale.max(initial=0)
    return float((abs(a - b)[differing] / scale[differing]).max(initial=0))
