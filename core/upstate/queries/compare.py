"""Solve one system with several backends, and see whether they agree."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from functools import partial
from typing import Any

import attrs

from upstate.budget import Budget, format_size
from upstate.dispatch.backend import Backend
from upstate.dispatch.isolation import isolated
from upstate.dispatch.registry import registry
from upstate.errors import LimitError, ModelError, UnsupportedError, UpstateError
from upstate.model.blocks import Operand
from upstate.queries.compiled import Question, System
from upstate.queries.estimate import interval
from upstate.queries.inputs import cases
from upstate.queries.reliability import reliability
from upstate.tables import Result, Table

TOLERANCE = 1e-9
CONFIDENCE = 0.999999  # of the interval with which an estimate must cover the exact value
DEFAULT_TIMEOUT = 30.0


@attrs.frozen
class Run(Result):
    """One backend's row. `status` is "ok", "unsupported", "limit" or "error"."""

    backend: str
    status: str
    reliability: float | None = None
    unreliability: float | None = None
    deviation: float | None = None
    seconds: float | None = None
    compile_seconds: float | None = None
    evaluate_seconds: float | None = None
    size: int | None = None
    peak_memory: int | None = None
    reason: str | None = None
    samples: int | None = None  # only an estimate has any

    def tables(self) -> list[Table]:
        return [_table([self])]


@attrs.frozen
class Comparison(Result):
    """`agree` is None when fewer than two backends finished: one alone confirms nothing."""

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
            return f"The {finished} backends that finished agree, the exact ones to {TOLERANCE:g}."
        odd = ", ".join(self.odd_ones_out)
        return "The backends DISAGREE" + (f": the odd one out is {odd}." if odd else ".")

    def tables(self) -> list[Table]:
        reasons = [f"{run.backend}: {run.reason}" for run in self.results if run.reason]
        reasons += [
            f"{run.backend}: an estimate, which agrees if its {CONFIDENCE:.4%} interval covers"
            for run in self.results
            if run.samples
        ]
        return [_table(self.results)._replace(title=self.top, notes=[*reasons, self.verdict])]


def compare(
    system: System,
    backends: Iterable[str | Backend] | None = None,
    *,
    simplify: bool = True,
    budget: Budget | None = None,
) -> Comparison:
    """Run each backend in a process of its own, with the whole `budget` (30 s by default).

    With `simplify=False` they share no preparation, so that it is checked as well.
    """
    question = Question.about(system, None, simplify, budget)
    cases(question.flat, question.time(None))  # bad input is the caller's error, not each backend's
    if backends is None:
        backends = [name for name in registry().backends if name != "auto"]
    elif isinstance(backends, str):
        backends = backends.split(",")
    chosen = {b if isinstance(b, str) else b.name: registry().backend(b) for b in backends}
    if not chosen:
        raise ModelError("there is no backend to compare")

    runs = []
    for name, backend in chosen.items():
        question.budget.report(name)
        runs.append(_run(name, backend, question))
    finished = [run for run in runs if run.status == "ok"]
    exact = [run for run in finished if run.samples is None]
    camps = [[b for b in finished if _agrees(b, a)] for a in exact]
    largest = max(camps, key=len, default=[])
    agree = (
        None
        if len(finished) < 2 or not exact
        else all(len(camp) == len(finished) for camp in camps)
    )
    majority = 2 * len(largest) > len(finished)
    odd = tuple(run.backend for run in finished if majority and run not in largest)
    runs = [
        attrs.evolve(run, deviation=_deviation(run, exact[camps.index(largest)]))
        if run in finished and largest
        else run
        for run in runs
    ]
    return Comparison(question.top, agree, odd, tuple(runs))


def _run(name: str, backend: Backend, question: Question) -> Run:
    limits = question.budget
    timeout = limits.timeout if math.isfinite(limits.timeout) else DEFAULT_TIMEOUT
    budget = Budget(timeout, limits.max_memory, limits.jobs)
    start = time.perf_counter()
    try:
        finished = isolated(
            partial(_measure, question.system, backend, question.prepare, budget), budget
        )
    except UpstateError as error:
        kinds = {"unsupported": UnsupportedError, "limit": LimitError, "error": UpstateError}
        status = next(status for status, kind in kinds.items() if isinstance(error, kind))
        return Run(name, status, seconds=time.perf_counter() - start, reason=str(error))
    return Run(name, "ok", peak_memory=finished.peak_memory, **finished.value)


def _measure(system: Operand, backend: Backend, simplify: bool, budget: Budget) -> dict[str, Any]:
    start = time.perf_counter()
    question = Question.about(system, backend, simplify, budget)
    compiled = question.compiled(question.flat.certain)
    middle = time.perf_counter()
    result = reliability(compiled, budget=budget)
    end = time.perf_counter()
    return {
        "reliability": result.reliability,
        "unreliability": result.unreliability,
        "seconds": end - start,
        "compile_seconds": middle - start,
        "evaluate_seconds": end - middle,
        "size": compiled.size,
        "samples": result.samples,
    }


def _agrees(run: Run, exact: Run) -> bool:
    if run.samples is None:
        return _deviation(run, exact) <= TOLERANCE
    assert run.unreliability is not None
    assert exact.unreliability is not None
    low, high = interval(round(run.unreliability * run.samples), run.samples, CONFIDENCE)
    return low <= exact.unreliability <= high


def _deviation(a: Run, b: Run) -> float:
    pairs = ((a.reliability, b.reliability), (a.unreliability, b.unreliability))
    return max(
        abs(x - y) / max(x, y) if x != y else 0.0
        for x, y in pairs
        if x is not None and y is not None
    )


def _table(runs: Iterable[Run]) -> Table:
    def shown(value: float | None, spec: str) -> str:
        return "" if value is None else format(value, spec)

    header = ("backend", "status", "reliability", "unreliability", "deviation")
    rows = [
        (
            *attrs.astuple(run)[:4],
            shown(run.deviation, ".1e"),
            shown(run.compile_seconds, ".3f"),
            shown(run.evaluate_seconds, ".3f"),
            run.size,
            None if run.peak_memory is None else format_size(run.peak_memory),
        )
        for run in runs
    ]
    return Table((*header, "compile s", "evaluate s", "size", "memory"), rows)
